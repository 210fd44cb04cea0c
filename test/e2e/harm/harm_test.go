// Package harm applies every kind of advice to hazardous configs, and plays one script of requests on the real server
// before and after. No answer may differ, except in what the advice names.
//
// If HITCURVE_OTHER_NGINX names a second nginx, such as the newest release, the nginx tests run with that one too.
package harm

import (
	"flag"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hitcurve/hitcurve/internal/lab"
	"github.com/hitcurve/hitcurve/test/need"
)

var thorough = flag.Bool("thorough", false, "play each kind by itself on every config, with the whole script")

// Every config plays all kinds together, and one on top of the other. To save time, only the first so many also play
// each kind by itself, and with the short script.
const (
	singlyOnNginx   = 30
	singlyOnVarnish = 10
)

func TestAdviceDoesNoHarmOnNginx(t *testing.T) {
	hazards := slices.Concat(nginxLayouts, []nginxHazard{nginxSnippets}, nginxShapes, nginxTraits, nginxMistakes,
		nginxFaults)
	withEachNginx(t, func(t *testing.T, program string) {
		count := newTally(t)
		for i, hazard := range hazards {
			t.Run(hazard.name, func(t *testing.T) {
				t.Parallel()
				r := newNginxRig(t, program, hazard)
				if i >= len(hazards)-len(nginxFaults) && hazard.patched&(exemptQuery|lifetime) == 0 && !*thorough {
					r.script = r.script[:r.short] // the rest is about odd URLs and the origin's headers
				}
				before, err := r.play(r.script)
				if isWithoutSlice(err) {
					t.Skip("this nginx was built without slice")
				}
				check(t, err)
				r.requireSound(before)
				r.tryEveryKind(before, hazard.patched, i < singlyOnNginx, count)
			})
		}
	})
}

func TestAdviceDoesNoHarmOnVarnish(t *testing.T) {
	t.Parallel()
	count := newTally(t)
	for i, hazard := range slices.Concat(vclHazards, vclFaults) {
		t.Run(hazard.name, func(t *testing.T) {
			t.Parallel()
			r := newVarnishRig(t, hazard)
			before, err := r.play(r.script)
			check(t, err)
			r.requireSound(before)
			r.tryEveryKind(before, hazard.patched, i < singlyOnVarnish, count)
		})
	}
}

func withEachNginx(t *testing.T, test func(t *testing.T, program string)) {
	t.Parallel()
	programs := map[string]string{"installed": need.Program(t, "nginx")}
	if other := os.Getenv("HITCURVE_OTHER_NGINX"); other != "" {
		programs["other"] = other
	}
	for name, program := range programs {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, program)
		})
	}
}

func isWithoutSlice(err error) bool {
	return err != nil && strings.Contains(err.Error(), `unknown directive "slice"`)
}

// tally counts what was compared, since a config that gets no patch passes without a comparison.
type tally struct{ configs, patched, refused, answers atomic.Int64 }

func newTally(t *testing.T) *tally {
	var count tally
	t.Cleanup(func() {
		if count.configs.Load() > 0 {
			t.Logf("%d configs ran with %d patches, and %d answers were compared. %d changes got no patch.",
				count.configs.Load(), count.patched.Load(), count.answers.Load(), count.refused.Load())
		}
	})
	return &count
}

func (r *rig) requireSound(before []lab.Answer) {
	played := result{answers: before}
	if probe := played.last("/probe/small"); !isHit(probe) && !isHit(played.last("/short/probe")) {
		r.t.Fatalf("the hazard caches nothing: %+v", probe)
	}
	if !*thorough {
		return
	}
	if differences := r.dependsOnOrder(before); differences != nil {
		r.t.Fatalf("the hazard gives visitors each other's pages by itself: %s", firstFew(differences))
	}
}

// tryEveryKind asks for each kind by itself, and then for all that got a patch.
func (r *rig) tryEveryKind(answers []lab.Answer, required kinds, playsSingly bool, count *tally) {
	count.configs.Add(1)
	cache := r.discover()
	// try plays so many requests if the kind gets a patch. It leaves the files as they were.
	try := func(kind kind, mustGetPatch bool, requests int) (isPatched bool) {
		patch, refusal := r.advise(kind)
		if refusal != "" && mustGetPatch {
			r.t.Errorf("%s got no patch: %s", kind.name, refusal)
		}
		if patch == "" {
			count.refused.Add(1)
			return false
		}
		defer r.write(r.original)
		if requests > 0 {
			if faults := r.faultsOf(kind, result{answers[:requests], cache}, required&kind.id); faults != nil {
				r.t.Errorf("%s: %s\n%s", kind.name, strings.Join(faults, "\n"), patch)
			}
			count.patched.Add(1)
			count.answers.Add(int64(requests))
		}
		return true
	}

	var patched []kind
	var refused []string
	for _, kind := range allKinds {
		singleRequests := 0
		switch {
		case kind.id == statusesPassing && slices.ContainsFunc(patched, isStatuses):
			continue // it would hide the hits that the other must keep
		case *thorough:
			singleRequests = len(answers)
		case kind.id == lock: // requests in turn never meet it
		case playsSingly && kind.id&remedies == 0, required&remedies&kind.id != 0:
			singleRequests = r.short
		}
		if try(kind, required&kind.id != 0, singleRequests) {
			patched = append(patched, kind)
		} else if kind.id&r.usualLines != 0 {
			refused = append(refused, kind.name)
		}
	}
	if refused != nil {
		r.t.Log("no patch for", strings.Join(refused, ", "))
	}
	if patched != nil {
		try(together(patched), true, len(answers))
		try(oneByOne(patched), false, len(answers))
	}
}

func isStatuses(k kind) bool { return k.id == statuses }

// advise applies a kind's patches to the files. It returns them, and why the last change without one has none.
func (r *rig) advise(kind kind) (patches, refusal string) {
	for _, change := range kind.changes {
		if change.TTL.To > 0 && !change.TTL.IsOrigins {
			change.TTL.From = r.ttl
		}
		lines := r.profile.Advice(r.discover()).Lines(&change)
		if lines.Patch == "" {
			refusal = fmt.Sprintf("%q", lines.NoConfig+lines.NoPatch)
			continue
		}
		r.apply(lines.Patch)
		patches += lines.Patch
	}
	return patches, refusal
}

// faultsOf plays the requests that were played before on the patched files.
func (r *rig) faultsOf(kind kind, before result, mustWork kinds) (faults []string) {
	after := result{cache: r.discover()}
	err := r.serve(func(address string) {
		after.answers = r.playAt(address, r.script[:len(before.answers)])
		if kind.id == stale && r.keepsDeletedPage(address) {
			faults = append(faults, "it keeps serving a page that was deleted")
		}
	})
	if err != nil {
		return []string{err.Error()}
	}
	if differences := kind.differences(before.answers, after.answers); len(differences) > 0 {
		faults = append(faults, firstFew(differences))
	}
	if lost := kind.lostHits(before.answers, after.answers); lost != nil && !kind.storesLess() {
		faults = append(faults, "these are no longer hits: "+firstFew(lost))
	}
	for _, part := range allKinds {
		switch {
		case mustWork&part.id == 0 || part.works == nil:
		case part.works(before):
			faults = append(faults, "the effect of "+part.name+" cannot be seen, since it was there before")
		case !part.works(after):
			faults = append(faults, part.name+" has no effect")
		}
	}
	return faults
}

// keepsDeletedPage stores a page for a second, deletes it at the origin, and asks until the cache says so too.
func (r *rig) keepsDeletedPage(address string) bool {
	// The page expires within 2 s. The rest is for a busy machine.
	const patience, pause = 5 * time.Second, 100 * time.Millisecond
	ask := func() lab.Answer {
		return r.playAt(address, []lab.Request{{Visitor: anonymous, Host: "shop.test", URL: "/brief/a"}})[0]
	}
	if ttl, _ := strconv.ParseFloat(ask().Header.Get(lab.TTLHeader), 64); ttl > 1 {
		return false // the config gives it a TTL of its own, so it does not get stale here
	}
	r.site.hasDeleted.Store(true)
	defer r.site.hasDeleted.Store(false)
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(pause) {
		if ask().Status == http.StatusNotFound {
			return false
		}
	}
	return true
}

func firstFew[T fmt.Stringer](items []T) string {
	const shown = 5
	text := fmt.Sprintf("%d in all", len(items))
	for _, item := range items[:min(shown, len(items))] {
		text += "\n" + item.String()
	}
	return text
}
