package oracle

import (
	"iter"
	"math"
	"math/big"
	"slices"
)

const (
	// rowRounding is the share of a row's own terms by which a continuous decision may miss it.
	rowRounding = 1e-12
	// decisionRounding is the relative error in a continuous variable that was computed
	// in doubles: a few units in the last place.
	decisionRounding = 1e-15
)

// Value is a correctly rounded result, in its player's own sense. At a continuous
// decision it is the range of results over the rounding error in that decision.
type Value struct {
	Lower, Upper float64
	// Terms is the sum of the sizes of c·x, the weighted F_S and F_W, and the constant.
	// Adding those in doubles gives an error in proportion to it.
	Terms float64
}

func (v *Value) include(r *big.Rat) {
	v.Lower, v.Upper = min(v.Lower, rounded(r)), max(v.Upper, rounded(r))
}

func noValue() Value { return Value{Lower: math.Inf(1), Upper: math.Inf(-1)} }

func (a *Analysis) value(points []point, b Behaviour) Value {
	v := noValue()
	for _, p := range points {
		v.include(a.ofLeader(a.cost(p, b)))
		size := math.Abs(rounded(a.constant))
		for _, term := range a.costTerms(p, b) {
			size += math.Abs(rounded(term))
		}
		v.Terms = max(v.Terms, size)
	}
	return v
}

// Decision is a leader decision that is feasible, at least to rounding error.
type Decision struct {
	// Exact is false if the decision misses a row by rounding error. Its values are
	// then those of the nearest feasible decision.
	Exact bool

	analysis *Analysis
	points   []point
}

// Value returns the leader's objective under b.
func (d *Decision) Value(b Behaviour) Value { return d.analysis.value(d.points, b) }

// Feasible reports whether the coupling rows allow the decision under b.
func (d *Decision) Feasible(b Behaviour) bool {
	return !slices.ContainsFunc(d.points, func(p point) bool { return !p.feasible(b) })
}

// FollowerValue returns E[e·y] under b. It is known only for an all-integer follower, all of
// whose responses meet the coupling rows.
func (d *Decision) FollowerValue(b Behaviour) (v Value, known bool) {
	v, p := noValue(), d.points[0]
	_, mean := b.means(p, d.analysis.t(p))
	if mean != nil {
		v.include(withSign(mean, d.analysis.followerSign))
		for _, r := range p.responses {
			v.Terms = max(v.Terms, math.Abs(rounded(r.e)))
		}
	}
	return v, mean != nil
}

// Phi returns the follower's optimal value.
func (d *Decision) Phi() Value {
	v := noValue()
	for _, p := range d.points {
		v.include(withSign(p.phi, d.analysis.followerSign))
	}
	return v
}

// Decide solves the follower's programs at a decision. It returns nil if the decision
// is infeasible.
func (a *Analysis) Decide(decision []float64) *Decision {
	x := a.withinBounds(decision)
	if x == nil || !a.Feasible() {
		return nil
	}
	d := &Decision{Exact: true, analysis: a}
	nearby := [][]*big.Rat{x}
	if j := a.continuous; j >= 0 {
		span, result := a.spanAt(x)
		if result != optimal {
			return nil
		}
		nearest := clamp(x[j], span.lower, span.upper)
		if d.Exact = nearest == x[j]; !d.Exact && !a.missesByRounding(x, with(x, j, nearest)) {
			return nil
		}
		step := mul(nearest, exact(decisionRounding))
		nearby = nil
		for _, s := range []*big.Rat{sub(nearest, step), nearest, add(nearest, step)} {
			nearby = append(nearby, with(x, j, clamp(s, span.lower, span.upper)))
		}
		nearby = append(nearby, a.breakpointsBetween(nearby[0], nearby[2])...)
	}
	for _, x := range nearby {
		if !a.meetsLeaderRows(x) || a.solve(a.phi, x, zero) != optimal {
			return nil
		}
		p := point{x: x, phi: a.phi.objective()}
		if err := a.respond(&p, a.epsilon); err != nil {
			panic(err) // Analyse found F_S and F_W finite, and rays do not depend on x
		}
		if p.best == nil {
			return nil
		}
		d.points = append(d.points, p)
	}
	return d
}

// withinBounds returns the decision in rationals, or nil if it breaks a bound or integrality.
func (p *program) withinBounds(decision []float64) []*big.Rat {
	if len(decision) != p.nx {
		return nil
	}
	x := make([]*big.Rat, p.nx)
	for j, v := range decision {
		x[j] = exact(v)
		if x[j] == nil || p.integer[j] && !x[j].IsInt() || clamp(x[j], p.columns[j].lower, p.columns[j].upper) != x[j] {
			return nil
		}
	}
	return x
}

// breakpointsBetween returns the paths' decisions on the segment from u to v.
func (a *Analysis) breakpointsBetween(u, v []*big.Rat) [][]*big.Rat {
	var found [][]*big.Rat
points:
	for _, p := range slices.Concat(a.paths...) {
		for j := range p.x {
			if p.x[j].Cmp(u[j])*p.x[j].Cmp(v[j]) > 0 {
				continue points
			}
		}
		found = append(found, p.x)
	}
	return found
}

// missesByRounding reports whether x is feasible once each row is relaxed by
// rowRounding of its terms. The terms are taken at a feasible decision nearby.
func (a *Analysis) missesByRounding(x, feasible []*big.Rat) bool {
	if a.solve(a.phi, feasible, zero) != optimal { // the span allows an integer follower fractions
		return false
	}
	rows := a.allRows()
	for i, r := range rows {
		terms := zero
		for j, coefficient := range r.coefficients {
			terms = add(terms, abs(mul(coefficient, a.phi.value[j])))
		}
		slack := func(rhs *big.Rat) *big.Rat { return mul(exact(rowRounding), add(terms, abs(rhs))) }
		if r.lower != nil {
			rows[i].lower = sub(r.lower, slack(r.lower))
		}
		if r.upper != nil {
			rows[i].upper = add(r.upper, slack(r.upper))
		}
	}
	return a.solve(newSimplex(zeros(len(a.columns)), a.parametric(-1), rows), x, zero) == optimal
}

// Coupled reports whether the program has coupling rows.
func (a *Analysis) Coupled() bool { return len(a.couplingRows) > 0 }

// Grid yields the decisions with a response whose continuous variable is a multiple of an eighth,
// or at a breakpoint of φ, F_S or F_W.
func (a *Analysis) Grid() iter.Seq2[[]float64, *Decision] {
	if a.grid == nil {
		j, eighth := a.continuous, exact(0.125)
		for _, path := range a.paths {
			a.grid = append(a.grid, path...)
			for v := ceil(quo(path[0].x[j], eighth)); mul(v, eighth).Cmp(path[len(path)-1].x[j]) < 0; v = add(v, one) {
				p := point{x: with(path[0].x, j, mul(v, eighth))}
				a.mustSolve(a.phi, p.x, zero)
				p.phi = a.phi.objective()
				if a.respond(&p, a.epsilon) == nil {
					a.grid = append(a.grid, p)
				}
			}
		}
	}
	return func(yield func([]float64, *Decision) bool) {
		for _, p := range a.grid {
			if !yield(roundedAll(p.x), &Decision{Exact: true, analysis: a, points: []point{p}}) {
				return
			}
		}
	}
}

func roundedAll(x []*big.Rat) []float64 {
	out := make([]float64, len(x))
	for j := range x {
		out[j] = rounded(x[j])
	}
	return out
}
