package analysis

import (
	"math"

	"github.com/tiebreak/tiebreak/experiments"
	"github.com/tiebreak/tiebreak/experiments/stats"
	"github.com/tiebreak/tiebreak/solver"
)

// AgreementMargin is the relative difference within which two optima agree: each of
// two engines may stop at a gap of 10⁻⁴.
const AgreementMargin = 2e-4

// Pairs holds recorded cells that differ only in method, or only in engine. Only
// such cells can be compared: a mean over all would favour whichever side lacks the
// hard ones.
type Pairs struct{ First, Second Group }

// pair matches the recorded cells of g to the recorded cells that other names.
func pair(g Group, other func(experiments.Cell) experiments.Cell) Pairs {
	recorded := make(map[experiments.Cell]*Cell, len(g))
	for _, c := range g {
		if c.Recorded() {
			recorded[c.Cell] = c
		}
	}
	var p Pairs
	for _, c := range g {
		if match := recorded[other(c.Cell)]; c.Recorded() && match != nil && match != c {
			p.First, p.Second = append(p.First, c), append(p.Second, match)
		}
	}
	return p
}

// MethodPairs matches the saa cells of g, First, to its de cells, Second.
func (g Group) MethodPairs() Pairs {
	return pair(g, func(c experiments.Cell) experiments.Cell { c.Method = solver.DE; return c })
}

// EnginePairs matches the cells of g on engine, First, to those on reference, Second.
func (g Group) EnginePairs(engine, reference solver.Engine) Pairs {
	both := g.Where(func(c *Cell) bool { return c.Engine == engine || c.Engine == reference })
	return pair(both, func(c experiments.Cell) experiments.Cell { c.Engine = reference; return c })
}

// TimeRatio is the solve time of Second over that of First. It is not finite when
// First took none.
func (p Pairs) TimeRatio() float64 { return p.Second.Sum(SolveSeconds) / p.First.Sum(SolveSeconds) }

// UpperBoundGaps returns how much worse de's decision is than saa's, by behaviour
// and over all. p is from MethodPairs.
func (r *Run) UpperBoundGaps(p Pairs) (byBehaviour []Gaps, all Gaps) {
	byBehaviour = make([]Gaps, len(r.Behaviours))
	samples := make([][]float64, len(r.Behaviours))
	for k, saa := range p.First {
		left := &byBehaviour[saa.B].LeftOut
		if saa.Status == solver.Infeasible {
			left.Infeasible++
		} else if gap, ok := left.gap(saa.Value, p.Second[k].Value, r.Instances[saa.I].LeaderMaximises); ok {
			samples[saa.B] = append(samples[saa.B], -gap)
		}
	}
	var pooled []float64
	for b, sample := range samples {
		byBehaviour[b].Summary = stats.Describe(sample)
		all.LeftOut.Add(byBehaviour[b].LeftOut)
		pooled = append(pooled, sample...)
	}
	all.Summary = stats.Describe(pooled)
	return byBehaviour, all
}

// Agreement compares two engines on the cells that both closed.
type Agreement struct {
	Closed   int     // pairs in which both are optimal or infeasible
	Largest  float64 // relative difference between two optima; NaN if there are none
	Disagree Pairs
}

// Agreement compares the objectives of p, which is from EnginePairs.
func (p Pairs) Agreement() Agreement {
	a := Agreement{Largest: math.NaN()}
	for k, first := range p.First {
		second := p.Second[k]
		if first.Status == solver.TimeLimit || second.Status == solver.TimeLimit {
			continue
		}
		a.Closed++
		agree := first.Status == second.Status
		if agree && first.Status == solver.Optimal {
			difference := math.Abs(float64(first.Objective-second.Objective)) / max(1, math.Abs(float64(second.Objective)))
			agree = difference <= AgreementMargin
			if difference > a.Largest || math.IsNaN(a.Largest) {
				a.Largest = difference
			}
		}
		if !agree {
			a.Disagree.First, a.Disagree.Second = append(a.Disagree.First, first), append(a.Disagree.Second, second)
		}
	}
	return a
}
