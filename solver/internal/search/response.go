package search

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tiebreak/tiebreak/solver/internal/lp"
)

// ErrNoResponse reports a decision that leaves the follower no feasible y.
var ErrNoResponse = errors.New("it leaves the follower no feasible response")

// Response is what a decision brings about. FS and FW may be infinite.
type Response struct {
	Direct      float64 // c·x
	Phi, FS, FW float64
}

// Cost returns the leader's cost when F_W has weight w.
func (r Response) Cost(w float64) float64 {
	switch w {
	case 0:
		return r.Direct + r.FS
	case 1:
		return r.Direct + r.FW
	}
	return r.Direct + r.FS + w*(r.FW-r.FS)
}

// ResponseSet is S(x): bounds on y, then on the rows of FollowerMatrix, then on e·y,
// with the vertices that attain φ, F_S and F_W.
type ResponseSet struct {
	Lower, Upper         []float64
	Best, Worst, Optimal []float64
}

// Responder solves the follower's programs at one decision after another. It is not
// safe for concurrent use.
type Responder struct {
	m                    *Model
	optimal, best, worst *lp.LP
	lo, hi               []float64 // as in ResponseSet
	support              []int
}

// NewResponder returns a Responder whose solves end when ctx does.
func NewResponder(ctx context.Context, m *Model) *Responder {
	r := &Responder{m: m, optimal: m.followerLP(ctx, m.e), best: m.followerLP(ctx, m.d), worst: m.followerLP(ctx, negated(m.d))}
	r.lo, r.hi = make([]float64, m.followerSize()), make([]float64, m.followerSize())
	return r
}

// followerSize is the number of variables of a followerLP.
func (m *Model) followerSize() int { return m.ny + len(m.followerRows) + 1 }

// followerLP returns a program in y with the follower's rows and, last, the row e·y.
func (m *Model) followerLP(ctx context.Context, cost []float64) *lp.LP {
	rows, _, e := m.FollowerMatrix()
	p := newLP(ctx, m.ny, append(rows, e))
	p.SetCost(cost)
	return p
}

func newLP(ctx context.Context, n int, rows [][]float64) *lp.LP {
	p := lp.New(n, rows)
	p.Interrupt = func() bool { return ctx.Err() != nil }
	return p
}

// setDecision sets lo and hi to Y(x).
func (r *Responder) setDecision(x []float64) {
	m := r.m
	r.support = r.support[:0]
	for j, v := range x {
		if v != 0 {
			r.support = append(r.support, j)
		}
	}
	copy(r.lo, m.yLo)
	copy(r.hi, m.yHi)
	for i := range m.followerRows {
		row, used := &m.followerRows[i], 0.0
		for _, j := range r.support {
			used += float64(row.x[j] * x[j])
		}
		r.lo[m.ny+i], r.hi[m.ny+i] = row.lo-used, row.hi-used
	}
	r.lo[len(r.lo)-1], r.hi[len(r.hi)-1] = -inf, inf
}

func solveWithin(p *lp.LP, lo, hi []float64, cutoff float64) (lp.Status, error) {
	for j := range lo {
		p.SetBounds(j, lo[j], hi[j])
	}
	return p.SolveBelow(cutoff)
}

// keepToFace narrows lo and hi to the optimal face of a solved program.
func keepToFace(p *lp.LP, lo, hi []float64) {
	for j := range lo {
		if d := p.ReducedCost(j); d > 0 && lo[j] > -inf {
			hi[j] = lo[j]
		} else if d < 0 && hi[j] < inf {
			lo[j] = hi[j]
		}
	}
}

// Respond returns the response to x. It starts from nothing, so that the result
// depends on x alone. Its error is ErrNoResponse if Y(x) is empty.
func (r *Responder) Respond(x []float64) (Response, error) {
	r.optimal.Reset()
	r.best.Reset()
	r.worst.Reset()
	return r.respond(x, inf, true)
}

// respond starts from the last decision's bases. Once c·x + F_S is known to reach
// cutoff it stops, with F_S and F_W infinite; F_W also is unless it is wanted.
func (r *Responder) respond(x []float64, cutoff float64, wantWorst bool) (Response, error) {
	out := Response{Direct: dot(r.m.c, x), FS: inf, FW: inf}
	r.setDecision(x)
	switch status, err := solveWithin(r.optimal, r.lo, r.hi, inf); {
	case err != nil:
		return out, err
	case status == lp.Infeasible:
		return out, ErrNoResponse
	case status == lp.Unbounded:
		return out, fmt.Errorf("%w: the follower's objective has no limit", ErrUnbounded)
	}
	out.Phi = r.optimal.Objective()
	if r.m.epsilon > 0 {
		r.hi[len(r.hi)-1] = out.Phi + r.m.epsilon
	} else {
		keepToFace(r.optimal, r.lo, r.hi)
	}
	var err error
	if out.FS, err = r.extreme(r.best, cutoff-out.Direct); err != nil || !wantWorst || out.FS == inf {
		return out, err
	}
	least, err := r.extreme(r.worst, inf)
	out.FW = max(-least, out.FS)
	return out, err
}

// extreme minimises p over S(x). It returns +Inf if the minimum reaches cutoff.
func (r *Responder) extreme(p *lp.LP, cutoff float64) (float64, error) {
	status, err := solveWithin(p, r.lo, r.hi, cutoff)
	if err == nil && status == lp.Infeasible {
		// S(x) holds the follower's optimum, so it is thinner than rounding error.
		// Admit that point as it was computed.
		for j := range r.lo {
			v := r.optimal.Value(j)
			room := 1e-12 * (1 + math.Abs(v))
			r.lo[j], r.hi[j] = min(r.lo[j], v-room), max(r.hi[j], v+room)
		}
		p.Reset()
		status, err = solveWithin(p, r.lo, r.hi, cutoff)
	}
	switch {
	case err != nil:
		return 0, err
	case status == lp.Infeasible:
		return 0, lp.ErrNumerical
	case status == lp.Unbounded:
		return -inf, nil
	case status == lp.CutOff || p.Objective() >= cutoff:
		return inf, nil
	}
	return p.Objective(), nil
}

// Set returns the response set of the last Respond.
func (r *Responder) Set() ResponseSet {
	vertex := func(p *lp.LP) []float64 {
		y := make([]float64, r.m.ny)
		for j := range y {
			y[j] = p.Value(j)
		}
		return y
	}
	return ResponseSet{
		Lower: slices.Clone(r.lo), Upper: slices.Clone(r.hi),
		Best: vertex(r.best), Worst: vertex(r.worst), Optimal: vertex(r.optimal),
	}
}

// FollowerValues returns the least e·y among the responses that attain F_S, and
// among those that attain F_W, for the Response just returned. It ends the validity of Set.
func (r *Responder) FollowerValues(response Response) (atBest, atWorst float64, err error) {
	if r.m.epsilon == 0 {
		return response.Phi, response.Phi, nil
	}
	onFace := func(p *lp.LP, value float64) (float64, error) {
		if math.IsInf(value, 0) {
			return math.NaN(), nil
		}
		lo, hi := slices.Clone(r.lo), slices.Clone(r.hi)
		keepToFace(p, lo, hi)
		status, err := solveWithin(r.optimal, lo, hi, inf)
		if err == nil && status != lp.Optimal {
			return p.Value(len(lo) - 1), nil // the face is p's vertex, to rounding error
		}
		return r.optimal.Objective(), err
	}
	if atBest, err = onFace(r.best, response.FS); err != nil {
		return 0, 0, err
	}
	atWorst, err = onFace(r.worst, response.FW)
	return atBest, atWorst, err
}

func (r *Responder) work() int64 { return r.optimal.Work() + r.best.Work() + r.worst.Work() }

// CheckDecision returns the reason why x breaks a bound, an integrality or a leader row.
func (m *Model) CheckDecision(x []float64) error {
	if len(x) != m.nx {
		return fmt.Errorf("it has %d values, and the leader has %d variables", len(x), m.nx)
	}
	for j, v := range x {
		room := feasibilityTol * (1 + math.Abs(v))
		if math.IsInf(v, 0) || !(v >= m.xLo[j]-room && v <= m.xHi[j]+room) {
			return fmt.Errorf("%s = %g is outside its bounds [%g, %g]", m.xNames[j], v, m.xLo[j], m.xHi[j])
		}
	}
	for _, j := range m.integers {
		if x[j] != math.Round(x[j]) {
			return fmt.Errorf("%s = %g must be a whole number", m.xNames[j], x[j])
		}
	}
	for i := range m.leaderRows {
		r := &m.leaderRows[i]
		if v := dot(r.x, x); v < r.lo || v > r.hi {
			limit := min(max(v, r.lo), r.hi)
			if math.Abs(v-limit) > feasibilityTol*largest(r.x)+1e-12*math.Abs(limit) {
				return fmt.Errorf("row %s comes to %g, past its limit of %g", r.name, v, limit)
			}
		}
	}
	return nil
}
