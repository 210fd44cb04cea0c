package try

import (
	"github.com/hitcurve/hitcurve/internal/access/accesslog"
	"github.com/hitcurve/hitcurve/internal/command/try/trial"
	"github.com/hitcurve/hitcurve/internal/command/try/twin"
	"github.com/hitcurve/hitcurve/internal/command/try/visits"
	"github.com/hitcurve/hitcurve/internal/server"
)

// A replay plays the sample's lines through a twin of each configuration. It asks the real servers about each visit
// when its first line comes.
type replay struct {
	log              *visits.Log
	trial            *trial.Trial
	outcomes         map[uint64]*trial.Outcome
	today, candidate []*twin.Zone
	tally            tally

	countsFrom int64 // earlier lines only warm the caches
	now        int64
	seconds    secondSpreader
	meanSize   float64
}

func zonesOf(contained *server.Contained, log *visits.Log) (zones []*twin.Zone) {
	for _, zone := range contained.Zones {
		zones = append(zones, twin.New(&zone.Settings, log.Fields.Has(accesslog.HasTime)))
	}
	return zones
}

func (r *replay) take(line *visits.Line, draw visits.Draw) (err error) {
	r.now = max(r.now, r.seconds.spread(line.Time))
	outcome := r.outcomes[line.ID]
	if outcome == nil && r.trial.Requests < 3*visits.Budget {
		outcome, err = r.trial.Try(r.log.Visit(line, draw))
		if err != nil {
			return err
		}
		r.outcomes[line.ID] = outcome
	}
	today, candidate := play{reason: loggedReason(line), weight: 1}, play{reason: loggedReason(line), weight: 1}
	mismatch := unasked
	if outcome != nil {
		mismatch = outcome.Mismatch
		outcome.Observe(line)
	}
	if mismatch == trial.Reproduced {
		today = r.play(r.today, &outcome.Today, line, draw, nil)
		candidate = r.play(r.candidate, &outcome.Candidate, line, draw, &today)
	}
	if line.IsPurge() { // the server answers it by itself
		mismatch, today, candidate = trial.Reproduced, play{weight: 1}, play{weight: 1}
	}
	if r.now >= r.countsFrom {
		r.tally.add(line, draw, mismatch, today, candidate)
	}
	return nil
}

// result takes today's origin ratio from the log, where the twin is known to have drifted from it.
func (r *replay) result() *Result {
	t := &r.tally
	before := (t.before - t.drift) / t.requests
	return &Result{
		Move:       Move{Before: before, After: min(max(before-t.gain(), 0), 1), Gain: t.gain()},
		Error:      t.samplingError() + t.twinError() + t.hashError() + t.lifetimeError() + t.passError(),
		Reproduced: max(t.mismatches[trial.Reproduced]-t.disagreements, 0) / t.requests,
		Parts:      t.movedParts(), Reasons: t.movedReasons(), Untested: []string{},
		Requests: r.log.Requests, Replayed: t.lines, ServerRequests: r.trial.Requests,
	}
}
