package search

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"math"
	"slices"
)

// Goal is one objective of a search.
type Goal struct {
	// Weight is the weight of F_W at t. It must never fall as t rises.
	Weight func(t float64) float64
	// Ceiling is set when the weight must be found by sampling. It then lies between
	// Weight(t) and Ceiling(t), and the leader must be discrete.
	Ceiling func(t float64) float64
}

// Sampler prices x under the sampled goals. On entry costs[g] is the cost to beat,
// or NaN if goal g is not wanted. The sampler replaces each wanted entry by x's cost,
// or by +Inf if x does not beat it.
type Sampler func(ctx context.Context, x, costs []float64) error

// The relative gaps at which a search is closed. A continuous leader's is wider,
// because its bound approaches the optimum only as fast as the range of φ shrinks.
const (
	discreteGap   = 1e-9
	continuousGap = 1e-6
)

// goal is a Goal and what is known of it.
type goal struct {
	Goal
	x       []float64
	best    float64 // the cost of x
	ceiling float64 // no optimum costs more; below best while candidates wait
	cutoff  float64 // ceiling less the gap
	floor   float64 // no decision that is yet to be seen costs less
	leak    float64 // the least bound of a node that could be neither closed nor split
}

func (g *goal) open() bool { return g.floor < g.cutoff }

// candidate is a decision that waits to be sampled. Waiting lets better ones turn
// up, and rule it out for nothing.
type candidate struct {
	x []float64
	Response
}

// maxSeen bounds the memory of decisions already sampled. Forgetting costs only time.
const maxSeen = 1 << 19

// tolerance is the amount by which a cost must beat v to count.
func (s *search) tolerance(v float64) float64 { return s.gap * max(math.Abs(v), s.unit) }

func (s *search) lowerCeiling(g *goal, cost float64) {
	if cost < g.ceiling {
		g.ceiling, g.cutoff = cost, cost-s.tolerance(cost)
	}
}

// cutoff is the value of c·x + F_S from which a decision is of use to no goal.
func (s *search) cutoff() float64 {
	cutoff := -inf
	for _, g := range s.goals {
		if g.cutoff > cutoff && g.open() {
			cutoff = g.cutoff
		}
	}
	return cutoff
}

// offer prices x under every goal.
func (s *search) offer(x []float64) error {
	if slices.Equal(x, s.last) && s.last != nil {
		return nil
	}
	r, err := s.responder.respond(x, s.cutoff(), s.wantWorst)
	if err != nil && !errors.Is(err, ErrNoResponse) {
		return err
	}
	s.last = append(s.last[:0], x...)
	if r.FS < inf && s.m.CheckDecision(x) == nil {
		s.record(x, r)
	}
	return nil
}

func (s *search) record(x []float64, r Response) {
	t, wanted := s.m.T(r.Phi), false
	for _, g := range s.goals {
		toBeat := g.cutoff
		if !s.discrete {
			toBeat = g.best // gains within the gap still sharpen x
		}
		if r.Direct+r.FS >= toBeat {
			continue
		}
		cost := r.Cost(g.Weight(t))
		switch {
		case cost >= toBeat:
		case s.cautious && r.Cost(g.Weight(s.m.T(r.Phi+s.m.phiNoise(r.Phi)))) > cost+s.tolerance(cost):
		case g.Ceiling == nil:
			g.x, g.best = append(make([]float64, 0, len(x)), x...), cost
			s.lowerCeiling(g, cost)
		default:
			wanted = true
			s.lowerCeiling(g, r.Cost(g.Ceiling(t)))
		}
	}
	if wanted && s.firstSight(x) {
		s.waiting = append(s.waiting, candidate{append(make([]float64, 0, len(x)), x...), r})
	}
}

func (s *search) firstSight(x []float64) bool {
	s.key = s.key[:0]
	for _, j := range s.m.integers {
		s.key = binary.AppendVarint(s.key, int64(x[j]))
	}
	if _, seen := s.seen[string(s.key)]; seen {
		return false
	}
	if len(s.seen) >= maxSeen {
		clear(s.seen)
	}
	s.seen[string(s.key)] = struct{}{}
	return true
}

// sampleWaiting prices the waiting candidates, the most promising first.
func (s *search) sampleWaiting(ctx context.Context) error {
	slices.SortStableFunc(s.waiting, func(a, b candidate) int { return cmp.Compare(b.Cost(0.5), a.Cost(0.5)) })
	costs := make([]float64, len(s.goals))
	for len(s.waiting) > 0 {
		c := s.waiting[len(s.waiting)-1]
		t, wanted := s.m.T(c.Phi), false
		for i, g := range s.goals {
			costs[i] = math.NaN()
			if g.Ceiling == nil {
				continue
			}
			if least := c.Cost(g.Weight(t)); least < g.best && least <= g.ceiling {
				costs[i], wanted = min(g.best, g.ceiling+s.tolerance(g.ceiling)), true
			}
		}
		if wanted {
			if err := s.sample(ctx, c.x, costs); err != nil {
				return err
			}
			for i, g := range s.goals {
				if costs[i] < g.best {
					g.x, g.best = c.x, costs[i]
					s.lowerCeiling(g, g.best)
				}
			}
			s.report()
		}
		s.waiting = s.waiting[:len(s.waiting)-1]
	}
	return nil
}
