package harm

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/hitcurve/hitcurve/internal/lab"
)

var (
	seeds     = flag.Uint64("seeds", 4, "how many mixtures of hazards to try on each server")
	firstSeed = flag.Uint64("first-seed", 1, "the seed of the first mixture")
)

// A draw may give visitors each other's pages by itself, as when an error page meets a key without $uri. It is then
// drawn again, up to this often.
const maxDraws = 20

func pick[T any](random *rand.Rand, from []T) T { return from[random.IntN(len(from))] }

// drawNginx mixes a shape, two to four traits and a layout.
func drawNginx(random *rand.Rand) nginxHazard {
	mixture := pick(random, slices.Concat(nginxShapes, nginxFaults))
	// Under a key that lacks $uri, a subrequest gets the page itself in any order, and with ssi without end.
	allowsSubrequests := mixture.gateway == "" && (mixture.key == "" || strings.Contains(mixture.key, "$uri")) &&
		!strings.Contains(mixture.pass, "$request_uri")
	for _, i := range random.Perm(len(nginxTraits))[:2+random.IntN(3)] {
		if !slices.Contains([]string{"ssi", "addition"}, nginxTraits[i].name) || allowsSubrequests {
			mixture = mixture.with(nginxTraits[i])
		}
	}
	return mixture.with(pick(random, nginxLayouts))
}

// drawVCL puts two or three VCLs one after the other. Varnish joins the subroutines of one name.
func drawVCL(random *rand.Rand) (mixture vclHazard) {
	for _, i := range random.Perm(len(vclHazards))[:2+random.IntN(2)] {
		hazard := vclHazards[i]
		mixture.name = strings.TrimPrefix(mixture.name+"+"+hazard.name, "+")
		mixture.urls = append(mixture.urls, hazard.urls...)
		mixture.ttl = max(mixture.ttl, hazard.ttl)
		mixture.vcl += hazard.vcl + "\n"
		mixture.beside = mixture.beside.with(hazard.beside)
	}
	return mixture
}

func TestMixturesOnNginx(t *testing.T) {
	withEachNginx(t, func(t *testing.T, program string) {
		tryMixtures(t, func(t *testing.T, random *rand.Rand) (string, *rig) {
			mixture := drawNginx(random)
			return mixture.name, newNginxRig(t, program, mixture)
		})
	})
}

func TestMixturesOnVarnish(t *testing.T) {
	t.Parallel()
	tryMixtures(t, func(t *testing.T, random *rand.Rand) (string, *rig) {
		mixture := drawVCL(random)
		return mixture.name, newVarnishRig(t, mixture)
	})
}

// dependsOnWhoIsFirst plays the script visitor by visitor, in both directions. Shuffled, one visitor may be both the
// first and the last to ask for a page.
func (r *rig) dependsOnWhoIsFirst() bool {
	sorted := *r
	sorted.script = slices.Clone(r.script)
	slices.SortStableFunc(sorted.script, func(a, b lab.Request) int {
		return strings.Compare(a.Visitor.Name, b.Visitor.Name)
	})
	answers, err := sorted.play(sorted.script)
	check(r.t, err)
	return sorted.dependsOnOrder(answers) != nil
}

// asEditor repeats the member's requests without a query. So a mixture that stores such pages shows that it does.
func asEditor(script []lab.Request) (repeated []lab.Request) {
	for _, request := range script {
		if request.Visitor.Name == member.Name && !strings.Contains(request.URL, "?") {
			request.Visitor = editor
			repeated = append(repeated, request)
		}
	}
	return repeated
}

// tryMixtures also shuffles each mixture's script.
func tryMixtures(t *testing.T, draw func(*testing.T, *rand.Rand) (name string, r *rig)) {
	count := newTally(t)
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		t.Run(fmt.Sprint("seed-", seed), func(t *testing.T) {
			t.Parallel()
			random := rand.New(rand.NewPCG(seed, 0))
			for range maxDraws {
				name, r := draw(t, random)
				r.script = append(r.script, asEditor(r.script)...)
				random.Shuffle(len(r.script), func(i, j int) { r.script[i], r.script[j] = r.script[j], r.script[i] })
				before, err := r.play(r.script)
				switch {
				case err != nil:
					t.Logf("passed over %s: %v", name, err)
				case r.dependsOnOrder(before) != nil, r.dependsOnWhoIsFirst():
					t.Logf("passed over %s, which gives visitors each other's pages by itself", name)
				default:
					t.Log("drew", name)
					r.tryEveryKind(before, 0, false, count)
					return
				}
			}
			t.Errorf("none of %d draws was sound", maxDraws)
		})
	}
}
