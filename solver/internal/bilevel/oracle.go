package bilevel

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/tiebreak/tiebreak/solver/internal/dd"
	"github.com/tiebreak/tiebreak/solver/internal/lp"
	"github.com/tiebreak/tiebreak/solver/internal/mip"
	"github.com/tiebreak/tiebreak/solver/internal/model"
	"github.com/tiebreak/tiebreak/solver/internal/vec"
)

const (
	// tieShare is the share of its terms below which a difference in cost is rounding error.
	tieShare = 1e-23
	// offsetShare is how much an offset counts among those terms: it rounds at 10⁻³⁰ of its size.
	offsetShare = 1e-7
	// phiRounding is the usual error of a precise φ, as a share of it.
	phiRounding = 1e-29
)

// Oracle solves the follower's programs at one decision after another, each to
// lp.LP.Refine's precision. It is not safe for concurrent use.
type Oracle struct {
	problem              *Problem
	program              *model.Linear
	optimal, best, worst *subproblem
	coupling             *coupling            // nil if there are no coupling rows
	lo, hi               []float64            // of y, of the rows with their terms in x, and of e·y − φ
	parameters           []float64            // x, then φ in two parts
	optimum              []float64            // a y that attains φ, if the follower is integer or coupled
	cold                 map[*subproblem]bool // the programs whose next solve depends on no earlier decision
	// tied is 1 or −1 if d is that multiple of e and ε is 0, so that the follower's optimum
	// serves as the best and the worst response. Otherwise it is 0.
	tied float64
}

// NewOracle returns an Oracle whose solves end when ctx does.
func NewOracle(ctx context.Context, p *Problem) *Oracle {
	f := p.FollowerProgram()
	o := &Oracle{problem: p, program: f, lo: make([]float64, f.Len()), hi: make([]float64, f.Len())}
	relaxation, columns := lp.Load(ctx, f), p.parameterColumns(nil)
	o.optimal = newSubproblem(ctx, relaxation, f, columns, p.E)
	o.worst = newSubproblem(ctx, relaxation.Twin(), f, columns, vec.Times(-1, p.D))
	if len(p.CouplingRows) == 0 {
		o.best = newSubproblem(ctx, relaxation.Twin(), f, columns, p.D)
	} else {
		o.best = p.followerWith(ctx, p.CouplingRows, p.D)
		o.coupling = &coupling{sides: model.Sides(p.CouplingRows), reach: newSubproblem(ctx, relaxation.Twin(), f, columns, p.E)}
	}
	o.parameters = make([]float64, len(columns))
	for _, sign := range []float64{1, -1} {
		if p.Epsilon == 0 && o.coupling == nil && slices.Equal(p.D, vec.Times(sign, p.E)) {
			o.tied = sign
		}
	}
	o.forget()
	return o
}

// parameterColumns returns the columns of x and of φ's two parts in the follower's program,
// with the given rows added.
func (p *Problem) parameterColumns(added []model.Row) []model.Vector {
	phi := model.Vector{Index: []int32{int32(len(p.FollowerRows))}, Value: []float64{-1}}
	return append(p.LeaderColumns(slices.Concat(p.FollowerRows, []model.Row{{}}, added)), phi, phi)
}

// followerWith returns the follower's program with further rows and another cost.
func (p *Problem) followerWith(ctx context.Context, added []model.Row, cost []float64) *subproblem {
	f := p.FollowerProgram()
	for _, row := range added {
		f.AddRow(row.Name, row.Lower, row.Upper, row.Y)
	}
	return newSubproblem(ctx, lp.Load(ctx, f), f, p.parameterColumns(added), cost)
}

// forget has the next solve for φ start from the problem's first basis, and the others from
// the basis that it ends with.
func (o *Oracle) forget() {
	o.cold = map[*subproblem]bool{o.optimal: true, o.best: true, o.worst: true}
	if o.coupling != nil {
		o.cold[o.coupling.reach] = true
	}
}

func (o *Oracle) solve(p *subproblem, lo, hi []float64, cutoff float64) (lp.Status, error) {
	if p.integer() {
		return p.solve(o.parameters, lo, hi, cutoff, o.optimum)
	}
	setUp(p.LP, o.parameters, lo, hi)
	if o.cold[p] {
		basis := o.problem.basis
		if p != o.optimal {
			basis = o.optimal.States()
		}
		if p.Reset(); len(basis) == p.Size() {
			p.SetStates(basis)
		}
		o.cold[p] = false
	}
	return p.Refine(cutoff)
}

// keepToFace narrows lo and hi to the optimal face of a refined program.
func keepToFace(p *subproblem, lo, hi []float64) {
	for j := range lo {
		if d := p.ReducedCost(j); d > 0 {
			hi[j] = lo[j]
		} else if d < 0 {
			lo[j] = hi[j]
		}
	}
}

// Respond returns the response to x. It forgets earlier decisions, so that the result
// depends on x alone. Its error is ErrNoResponse if Y(x) is empty, and ErrCoupling if no
// response meets the coupling rows.
func (o *Oracle) Respond(x []float64) (Response, error) {
	o.forget()
	return o.respond(x, inf, true, model.RoundedTol, model.TypedTol)
}

// solveFollower finds φ(x). Only if Y(x) is empty does it allow for the rounding of x,
// by each of the tolerances in turn.
func (o *Oracle) solveFollower(x, tolerances []float64) error {
	clear(o.parameters[copy(o.parameters, x):])
	copy(o.lo, o.program.Lower)
	copy(o.hi, o.program.Upper)
	all := len(tolerances)
	for o.optimum = nil; ; {
		switch status, err := o.solve(o.optimal, o.lo, o.hi, inf); {
		case err != nil || status == lp.Optimal:
			return err
		case status == lp.Unbounded:
			return fmt.Errorf("%w: the follower's objective has no limit", mip.ErrUnbounded)
		case len(tolerances) == 0 || !slices.ContainsFunc(x, model.Fractional):
			return ErrNoResponse
		}
		if len(tolerances) == all && o.coupling == nil {
			if found, err := o.solveAtNeighbour(x); found || err != nil {
				return err
			}
		}
		for i, row := range o.problem.FollowerRows {
			if room := tolerances[0] * row.X.RoundedTerms(x); room > 0 {
				j := o.program.Columns() + i
				o.lo[j], o.hi[j] = math.Nextafter(row.Lower-room, -inf), math.Nextafter(row.Upper+room, inf)
			}
		}
		tolerances = tolerances[1:]
	}
}

// solveAtNeighbour moves the fractions of x one last place down, and then up, and keeps the
// first that leaves the follower a response. That is better than widening the rows, which
// lets in responses that no decision has, and a penalty makes them count.
func (o *Oracle) solveAtNeighbour(x []float64) (found bool, err error) {
	for _, towards := range []float64{-inf, inf} {
		for j, v := range x {
			if model.Fractional(v) {
				o.parameters[j] = math.Nextafter(v, towards)
			}
		}
		if status, err := o.solve(o.optimal, o.lo, o.hi, inf); err != nil || status == lp.Optimal {
			return true, err
		}
	}
	copy(o.parameters, x)
	return false, nil
}

// findResponses finds φ(x), and narrows lo and hi to S(x).
func (o *Oracle) findResponses(x, tolerances []float64) (phi dd.Number, err error) {
	if err := o.solveFollower(x, tolerances); err != nil {
		return phi, err
	}
	phi = o.optimal.PreciseObjective()
	integer, last := o.optimal.integer(), len(o.hi)-1
	if integer || o.coupling != nil {
		o.optimum = o.optimal.point()
	}
	if o.problem.Epsilon == 0 && !integer {
		keepToFace(o.optimal, o.lo, o.hi)
		return phi, nil
	}
	parts := phi.Decimals()
	if o.problem.Epsilon == 0 {
		parts = roundedUp(phi)
	}
	copy(o.parameters[len(x):], parts[:])
	if o.hi[last] = o.problem.Epsilon; integer && parts[1] == 0 {
		o.lo[last] = 0 // holds anyway, but not in the relaxation; a rounded φ might cut off the optimum
	}
	return phi, nil
}

// roundedUp returns φ as two decimals. Rounded down, it would leave no response in exact
// arithmetic. A penalty magnifies the usual error, so a φ just below one decimal counts as that.
func roundedUp(phi dd.Number) [2]float64 {
	parts := phi.Decimals()
	if size := math.Abs(parts[0]); parts[1] != 0 {
		if parts[1] > -tieShare*size {
			parts[1] = max(parts[1], 0)
		}
		parts[1] += phiRounding * size
	}
	return parts
}

// respond starts from the last decision's bases. Once c·x + F_S is known to reach
// cutoff it stops, with both costs infinite; the pessimistic one also is unless it is wanted.
func (o *Oracle) respond(x []float64, cutoff float64, wantWorst bool, tolerances ...float64) (Response, error) {
	out := Response{Optimistic: inf, Pessimistic: inf, Spread: inf}
	var err error
	if out.Phi, err = o.findResponses(x, tolerances); err != nil {
		return out, err
	}
	direct := dd.Dot(o.problem.C, x).Add(o.problem.offset)
	if o.tied != 0 {
		if cost := direct.Add(out.Phi.Scale(o.tied)).Hi; cost < cutoff {
			out.Optimistic, out.Pessimistic, out.Spread = cost, cost, 0
		}
		return out, nil
	}
	o.best.Offset, o.worst.Offset = direct, direct.Neg()
	var best dd.Number
	if o.coupling == nil {
		best, err = o.extreme(o.best, cutoff)
	} else if best, err = o.bestCoupled(x, cutoff, tolerances); err == nil && best.Hi < inf {
		out.Broken, err = o.brokenRow(x, slices.Max(tolerances))
	}
	if out.Optimistic = best.Hi; err != nil || !wantWorst || best.Hi == inf {
		return out, err
	}
	worst, err := o.extreme(o.worst, inf)
	out.Pessimistic, out.Spread = -worst.Hi, worst.Neg().Sub(best).Hi
	terms := math.Abs(direct.Hi) * offsetShare
	for j, d := range o.problem.D {
		terms += math.Abs(d) * (math.Abs(o.best.Value(j)) + math.Abs(o.worst.Value(j)))
	}
	if out.Spread <= tieShare*terms {
		out.Pessimistic, out.Spread = out.Optimistic, 0
	}
	return out, err
}

// extreme minimises p over S(x). It returns +Inf if the minimum reaches cutoff.
func (o *Oracle) extreme(p *subproblem, cutoff float64) (dd.Number, error) {
	status, err := o.solve(p, o.lo, o.hi, cutoff)
	return o.minimum(p, cutoff, status, err)
}

// minimum reads the outcome of a solve on a set that cannot be empty.
func (o *Oracle) minimum(p *subproblem, cutoff float64, status lp.Status, err error) (dd.Number, error) {
	switch {
	case err != nil:
		return dd.Float(inf), err
	case status == lp.Infeasible:
		return dd.Float(inf), fmt.Errorf("%w: ε = %g is lost in the rounding of the follower's objective", lp.ErrNumerical, o.problem.Epsilon)
	case status == lp.Unbounded:
		return dd.Float(-inf), nil
	case status == lp.CutOff || p.Objective() >= cutoff:
		return dd.Float(inf), nil
	}
	return p.PreciseObjective(), nil
}

// Set returns the response set of the last Respond.
func (o *Oracle) Set() ResponseSet {
	best, worst := o.best, o.worst
	if o.tied != 0 {
		best, worst = o.optimal, o.optimal
	}
	set := ResponseSet{Best: best.PrecisePoint(), Worst: worst.PrecisePoint(), Optimal: o.optimal.PrecisePoint()}
	for j := range o.lo {
		best.SetBounds(j, o.lo[j], o.hi[j])
		lo, hi := best.PreciseBounds(j)
		set.Lower, set.Upper = append(set.Lower, lo), append(set.Upper, hi)
	}
	return set
}

// FollowerValues returns the response with the least e·y among those that attain F_S, and
// among those that attain F_W, for the Response just returned. It ends the validity of Set.
func (o *Oracle) FollowerValues(response Response) (atBest, atWorst Extreme, err error) {
	onFace := func(p *subproblem, value float64) (Extreme, error) {
		switch {
		case o.tied != 0:
			return Extreme{o.optimal.PrecisePoint(), response.Phi.Hi}, nil
		case math.IsInf(value, 0):
			return Extreme{Follower: math.NaN()}, nil
		case o.problem.Epsilon == 0:
			return Extreme{p.PrecisePoint(), response.Phi.Hi}, nil
		case o.optimum != nil:
			return o.leastAmongOptima(p)
		}
		lo, hi := slices.Clone(o.lo), slices.Clone(o.hi)
		keepToFace(p, lo, hi)
		if last := len(lo) - 1; lo[last] == hi[last] {
			return Extreme{p.PrecisePoint(), response.Phi.Add(dd.Decimal(o.problem.Epsilon)).Hi}, nil
		}
		hi[len(hi)-1] = inf // the face has a point within it
		status, err := o.solve(o.optimal, lo, hi, inf)
		if err != nil || status != lp.Optimal {
			return Extreme{}, cmp.Or(err, lp.ErrNumerical)
		}
		return Extreme{o.optimal.PrecisePoint(), o.optimal.Objective()}, nil
	}
	if atBest, err = onFace(o.best, response.Optimistic); err == nil {
		atWorst, err = onFace(o.worst, response.Pessimistic)
	}
	return atBest, atWorst, err
}

func (o *Oracle) work() int64 {
	work := o.optimal.Work() + o.best.Work() + o.worst.Work()
	if o.coupling != nil {
		work += o.coupling.reach.Work()
	}
	return work
}
