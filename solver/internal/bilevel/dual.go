package bilevel

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/tiebreak/tiebreak/solver/internal/dd"
	"github.com/tiebreak/tiebreak/solver/internal/lp"
	"github.com/tiebreak/tiebreak/solver/internal/model"
	"github.com/tiebreak/tiebreak/solver/internal/vec"
)

// dual is a zero-sum program as one MILP. With f = −d, the follower minimises f·y. Write
// each side of its rows as
//
//	a·y ≥ b + Σ γₖℓₖ,   γₖ > 0,
//
// where each literal ℓₖ is a binary x or 1 − x. By duality, c·x + F_W is then the least
//
//	c·x − Σ π(b + Σ γₖℓₖ)   over   π ≥ 0 with Σ πa = f,
//
// the bounds on y counting as sides. If some optimal π is at most M whatever x is, a product
// πℓ is the greatest w with w ≤ π and w ≤ Mℓ. multipliers.go proves such bounds.
//
// A side with one literal is stated more briefly: it has one multiplier for ℓ = 0, and one of
// at most Mℓ for ℓ = 1. Where the side then holds one y at a bound of zero, that multiplier
// costs nothing and equals Mℓ, so interdicting y just raises its cost by M.
//
// Numbers that float64s cannot state are rounded so as to lower the objective.
type dual struct {
	model.Linear
	whole bool // every decision's objective is a whole number, but for the offset
}

// constraint is one side of a follower's row: y·y ≥ loose + Σ literals.
type constraint struct {
	row      int
	sign     float64 // −1 for the upper side
	y        model.Vector
	loose    dd.Number
	literals model.Vector // γ for the literal x, and −γ for 1 − x
	equation bool         // it stands for both sides, so its multiplier is free
	limit    float64      // M, or +Inf; a side with one y has it for π|a|
}

func (c *constraint) singleton() bool { return len(c.y.Index) == 1 }

// tight returns the right-hand side with every literal at 1.
func (c *constraint) tight() dd.Number {
	b := c.loose
	for _, gamma := range c.literals.Value {
		b = b.Add(dd.Decimal(math.Abs(gamma)))
	}
	return b
}

// constraints returns the sides of the follower's rows, or false if one holds a variable
// that is not binary.
func (p *Problem) constraints() (all []constraint, ok bool) {
	for i, row := range p.FollowerRows {
		for _, j := range row.X.Index {
			if p.Leader.Lower[j] < 0 || p.Leader.Upper[j] > 1 || !p.Leader.IsInteger(int(j)) {
				return nil, false
			}
		}
		equation := row.Lower == row.Upper && len(row.X.Index) == 0 && len(row.Y.Index) > 1
		for _, side := range [][2]float64{{1, row.Lower}, {-1, -row.Upper}} {
			if side[1] == -inf || equation && side[0] < 0 {
				continue
			}
			c := constraint{row: i, sign: side[0], loose: dd.Decimal(side[1]), equation: equation, limit: inf}
			c.y.Append(row.Y, 0, c.sign)
			c.literals.Append(row.X, 0, -c.sign)
			for _, gamma := range c.literals.Value {
				c.loose = c.loose.Add(dd.Decimal(min(gamma, 0)))
			}
			all = append(all, c)
		}
	}
	return all, true
}

// dualise returns the dual form of a zero-sum program, or nil if the follower sees a
// variable that is not binary, or a multiplier has no proved bound.
func dualise(ctx context.Context, p *Problem) *dual {
	sides, ok := p.constraints()
	endless := func(v float64) bool { return math.IsInf(v, 0) }
	if !ok || slices.ContainsFunc(p.Leader.Lower, endless) || slices.ContainsFunc(p.Leader.Upper, endless) {
		return nil
	}
	b := newDualBuilder(p, sides)
	if !b.boundMultipliers(ctx) {
		return nil
	}
	alwaysFeasible := b.feasibleAt(ctx, (*constraint).tight)
	if !alwaysFeasible && !b.feasibleAt(ctx, func(c *constraint) dd.Number { return c.loose }) {
		return nil // the dual would be unbounded
	}
	return &dual{b.build(!alwaysFeasible), b.network.wholeOptimum(p)}
}

// dualBuilder assembles a dual.
type dualBuilder struct {
	*Problem
	sides   []constraint
	cost    []float64 // f
	network *network  // nil if the follower's matrix is not a network's
	upper   []float64 // of y, without those bounds that some optimum meets anyway
	implied float64   // some optimum has no greater y

	program  model.Linear
	columns  []model.Vector // of the multipliers, over the follower's variables
	penalty  []model.Vector // for each of the follower's variables, its terms in x
	products []product
}

// product bounds a column w by Mℓ and, unless it is −1, by a multiplier's column.
type product struct {
	w, multiplier, x int
	negated          bool
	limit            float64
}

func newDualBuilder(p *Problem, sides []constraint) *dualBuilder {
	b := &dualBuilder{Problem: p, sides: sides, cost: vec.Times(-1, p.D), network: findNetwork(p), upper: slices.Clone(p.Follower.Upper)}
	b.implied = b.network.greatestFlow(p, b.cost)
	for j, u := range b.upper {
		if u >= b.implied {
			b.upper[j] = inf
		}
	}
	return b
}

// feasibleAt reports whether some y is proved to meet all sides at the given right-hand sides.
func (b *dualBuilder) feasibleAt(ctx context.Context, rhs func(*constraint) dd.Number) bool {
	f, y := b.FollowerProgram(), &b.Follower
	clear(f.Cost)
	atZero := !slices.ContainsFunc(y.Lower, func(v float64) bool { return v > 0 }) && !slices.ContainsFunc(y.Upper, func(v float64) bool { return v < 0 })
	for i := range b.sides {
		c := &b.sides[i]
		v := rhs(c).Hi
		if atZero = atZero && (v == 0 || v < 0 && !c.equation); c.sign > 0 {
			f.Lower[f.Columns()+c.row] = v
		} else {
			f.Upper[f.Columns()+c.row] = -v
		}
	}
	if atZero {
		return true
	}
	status, err := lp.Load(ctx, f).Refine(inf)
	return err == nil && status == lp.Optimal
}

// roundUp returns a float64 whose decimal is at least v.
func roundUp(v dd.Number) float64 {
	if dd.Decimal(v.Hi).Less(v) {
		return math.Nextafter(v.Hi, inf)
	}
	return v.Hi
}

// addColumn adds a column with the given entries in the rows Σ πa = f, and the given gain.
func (b *dualBuilder) addColumn(entries model.Vector, gain dd.Number, lower, upper float64) int {
	j := b.program.AddColumns(model.Variables{Names: []string{"a multiplier of the follower"}, Lower: []float64{lower}, Upper: []float64{upper}})
	b.program.Cost[j], b.columns = -roundUp(gain), append(b.columns, entries)
	return j
}

// build returns the MILP. With a primal copy of y, it holds only decisions that leave a response.
func (b *dualBuilder) build(withPrimal bool) model.Linear {
	out, n := &b.program, b.Follower.Len()
	out.AddColumns(b.Leader)
	copy(out.Cost, b.C)
	b.columns, b.penalty = make([]model.Vector, b.Leader.Len()), make([]model.Vector, n)
	for i := range b.sides {
		b.addSide(&b.sides[i])
	}
	for j := range n {
		for _, side := range [][2]float64{{1, b.Follower.Lower[j]}, {-1, -b.upper[j]}} {
			if side[1] != 0 && side[1] > -inf { // that of a zero bound is the row's slack
				b.addColumn(model.Vector{Index: []int32{int32(j)}, Value: []float64{side[0]}}, dd.Decimal(side[1]), 0, inf)
			}
		}
	}
	var y model.Copy
	if withPrimal {
		y.Column = out.AddColumns(b.Follower)
	}
	for _, row := range b.LeaderRows {
		out.AddRow(row.Name, row.Lower, row.Upper, row.X)
	}
	b.addDualRows()
	for _, p := range b.products {
		b.addProductRows(p)
	}
	if withPrimal {
		for _, row := range b.FollowerRows {
			out.AddRow(row.Name, row.Lower, row.Upper, y.Terms(row.X, row.Y))
		}
	}
	return *out
}

func (b *dualBuilder) addSide(c *constraint) {
	limit := c.limit
	if c.singleton() && limit < inf && math.Abs(c.y.Value[0]) != 1 {
		limit = limit / math.Abs(c.y.Value[0]) * (1 + fewRoundings)
	}
	literal := func(w, multiplier, k int) {
		b.products = append(b.products, product{w, multiplier, int(c.literals.Index[k]), c.literals.Value[k] < 0, limit})
	}
	switch {
	case c.equation:
		b.addColumn(c.y, c.loose, -limit, limit)
	case len(c.literals.Index) > 1:
		multiplier := b.addColumn(c.y, c.loose, 0, limit)
		for k, gamma := range c.literals.Value {
			literal(b.addColumn(model.Vector{}, dd.Decimal(math.Abs(gamma)), 0, limit), multiplier, k)
		}
	default:
		if !b.redundant(c) {
			b.addColumn(c.y, c.loose, 0, limit)
		}
		if len(c.literals.Index) == 1 && !b.penalise(c) {
			literal(b.addColumn(c.y, c.tight(), 0, limit), -1, 0)
		}
	}
}

// redundant reports whether a side with its literal at 0 asks no more than a bound on y.
func (b *dualBuilder) redundant(c *constraint) bool {
	if !c.singleton() {
		return false
	}
	j, a := c.y.Index[0], c.y.Value[0]
	bound := b.Follower.Lower[j]
	if a < 0 {
		bound = min(b.upper[j], b.implied)
	}
	return !math.IsInf(bound, 0) && !dd.Decimal(a).Mul(dd.Decimal(bound)).Less(c.loose)
}

// penalise states a side whose literal holds one y at its lower bound of zero as a cost on y,
// and reports whether the side is of that kind.
func (b *dualBuilder) penalise(c *constraint) bool {
	j, x := c.y.Index[0], c.literals.Index[0]
	terms := &b.penalty[j]
	if !c.singleton() || c.y.Value[0] > 0 || b.Follower.Lower[j] != 0 || c.tight().Hi != 0 || slices.Contains(terms.Index, x) {
		return false
	}
	if at, _ := slices.BinarySearch(terms.Index, x); c.limit > 0 {
		terms.Index, terms.Value = slices.Insert(terms.Index, at, x), slices.Insert(terms.Value, at, -math.Copysign(c.limit, c.literals.Value[0]))
	}
	return true
}

// addDualRows adds Σ πa = f, one row for each y. It leaves out a row that a parallel one
// implies, such as that of the slower twin of an interdicted arc.
func (b *dualBuilder) addDualRows() {
	rows := model.Transpose(b.columns, b.Follower.Len())
	keys, uppers := make([]string, len(rows)), make([]float64, len(rows))
	loosest := map[string]dd.Number{} // the least of what the penalised rows with a key allow
	for j, row := range rows {
		upper, most := dd.Decimal(b.cost[j]), dd.Decimal(b.cost[j])
		for _, m := range b.penalty[j].Value {
			upper, most = upper.Add(dd.Decimal(max(m, 0))), most.Add(dd.Decimal(math.Abs(m)))
		}
		if uppers[j] = roundUp(upper); b.upper[j] == 0 {
			uppers[j] = inf
		} else if b.upper[j] == inf && b.Follower.Lower[j] == 0 {
			keys[j] = fmt.Sprint(row)
			if least, ok := loosest[keys[j]]; len(b.penalty[j].Index) > 0 && (!ok || most.Less(least)) {
				loosest[keys[j]] = most
			}
		}
	}
	for j, row := range rows {
		if most, ok := loosest[keys[j]]; ok && len(b.penalty[j].Index) == 0 && !dd.Decimal(b.cost[j]).Less(most) {
			continue
		}
		lower, terms := b.cost[j], b.penalty[j]
		if b.Follower.Lower[j] == 0 {
			lower = -inf
		}
		terms.Append(row, 0, 1)
		b.program.AddRow(b.Follower.Names[j], lower, uppers[j], terms)
	}
}

func (b *dualBuilder) addProductRows(p product) {
	const name = "a bound on a multiplier of the follower"
	var row model.Vector
	upper := 0.0
	if p.negated {
		row.Add(p.x, p.limit)
		upper = p.limit
	} else {
		row.Add(p.x, -p.limit)
	}
	row.Add(p.w, 1)
	b.program.AddRow(name, -inf, upper, row)
	if p.multiplier >= 0 {
		b.program.AddRow(name, -inf, 0, model.Vector{Index: []int32{int32(p.multiplier), int32(p.w)}, Value: []float64{-1, 1}})
	}
}
