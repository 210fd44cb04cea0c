package estimator

import (
	"slices"

	"github.com/hitcurve/hitcurve/estimator/che"
	"github.com/hitcurve/hitcurve/internal/core/sample"
	"github.com/hitcurve/hitcurve/internal/state"
)

// stretch holds the answers for the lookups between two clocks.
type stretch struct {
	from, to uint64
	answers  []che.Answer
}

// maxStretches bounds the past. A span may begin inside a stretch, which then
// counts in proportion, so they have to stay short beside the whole.
const maxStretches = 64

// past is the answers for requests that have left the journal. They may still
// be being worked out; once they are, they never change.
type past struct {
	done  chan struct{}
	value []stretch
}

func known(stretches []stretch) *past {
	p := &past{done: make(chan struct{}), value: stretches}
	close(p.done)
	return p
}

// extended returns the earlier stretches that end after since, followed by a workload's.
func extended(earlier []stretch, since uint64, workload *che.Measured, rules sample.Rules, questions []che.Question) *past {
	const partsPerWorkload = 16
	p := &past{done: make(chan struct{})}
	go func() {
		defer close(p.done)
		all := slices.Concat(earlier, solve(workload, rules, questions, partsPerWorkload))
		p.value = slices.DeleteFunc(all, func(s stretch) bool { return s.to <= since })
		for len(p.value) > maxStretches {
			p.value = mergeShortest(p.value)
		}
	}()
	return p
}

// stretches waits for the answers.
func (p *past) stretches() []stretch {
	<-p.done
	return p.value
}

// solve answers the questions for a workload, in at most the given number of parts.
func solve(workload *che.Measured, rules sample.Rules, questions []che.Question, parts int) []stretch {
	segments := workload.Segments()
	if segments == 0 {
		return nil
	}
	parts = min(parts, segments)
	stretches := make([]stretch, parts)
	for i := range stretches {
		stretches[i] = stretch{
			from: workload.Boundary(i * segments / parts), to: workload.Boundary((i + 1) * segments / parts),
			answers: make([]che.Answer, len(questions)),
		}
	}
	replay := che.NewReplay(workload, rules)
	for q, question := range questions {
		answers := replay.Answer(question)
		for i := range stretches {
			for _, answer := range answers[i*segments/parts : (i+1)*segments/parts] {
				stretches[i].answers[q].Add(answer, 1)
			}
		}
	}
	return stretches
}

func mergeShortest(stretches []stretch) []stretch {
	at := 0
	for i := range len(stretches) - 1 {
		if stretches[i+1].to-stretches[i].from < stretches[at+1].to-stretches[at].from {
			at = i
		}
	}
	merged := stretch{stretches[at].from, stretches[at+1].to, slices.Clone(stretches[at].answers)}
	for q, answer := range stretches[at+1].answers {
		merged.answers[q].Add(answer, 1)
	}
	return slices.Replace(stretches, at, at+2, merged)
}

func (s *stretch) persist(c *state.Codec, questions int) {
	state.Ints(c, &s.from, &s.to)
	state.Slice(c, &s.answers, questions, func(a *che.Answer) { a.Persist(c) })
	c.Require(s.from < s.to && len(s.answers) == questions, "model answers")
}
