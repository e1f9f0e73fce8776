package lp

import (
	"math"
	"slices"

	"github.com/tiebreak/tiebreak/solver/internal/model"
	"github.com/tiebreak/tiebreak/solver/internal/vec"
)

// The dense method's tolerances. They steer it and decide no result, since LP checks
// what it claims.
const (
	// leastTol is how far a variable may pass a bound, and a reduced cost zero, unless
	// rounding error is greater.
	leastTol = 1e-9
	// primalNoise is the rounding error of a value, relative to the largest.
	primalNoise = 1e-14
	// dualNoise is the rounding error of a reduced cost, relative to the largest multiplier.
	dualNoise = 1e-12
	// pivotTol is the least pivot taken freely; a smaller one magnifies errors.
	pivotTol = 1e-7
	// zeroTol is the relative size below which a computed number is rounding error.
	zeroTol = 1e-11
	// perturbation separates equal reduced costs, on which the dual method stalls.
	perturbation = 1e-6
	// maxUpdates is how many pivots the inverse absorbs before it is rebuilt.
	maxUpdates = 400
	// rebuildWork is that of the allocations when rows change.
	rebuildWork = 5000
)

// dense is a bounded dual simplex method with steepest-edge pricing, Harris's ratio
// test and cost perturbation, and a primal method that finishes what the perturbation
// leaves. Of a basis it inverts only the kernel, of order k. A pivot therefore costs
// O(k(m + n)), and slack rows cost little.
type dense struct {
	matrix    []model.Vector
	interrupt func() bool

	// Inside, row i is variable np+i, so that columns and rows are each padded.
	n, m, np, mp int
	a, at        []float64 // the matrix by rows and by columns
	lo, hi       []float64
	cost         []float64
	rowCosts     bool // some row has a cost
	costVersion  int
	jitter       []float64 // each variable's perturbation

	denseBasis
	stride             int     // between the rows of inv
	free               []int32 // non-basic variables with no bound
	primalTol, dualTol float64
	objective          float64
	pivotsLeft         int
	work               int64

	// After Infeasible, the variable that cannot reach its bounds; after Unbounded, the
	// one that can move for ever. side is +1 if it must or can rise.
	conflict int
	side     float64

	// The pivot's row and column, and scratch space.
	rho, alpha     []float64
	colK, colM     []float64
	tauK, tauM     []float64
	vecK, coef     []float64
	index, ordinal []int32
}

func newDense(n int, rows []model.Vector, interrupt func() bool) Simplex {
	m := len(rows)
	np, mp := vec.Pad(n), vec.Pad(m)
	size, stride := np+mp, vec.Pad(min(m, n)+1)
	floats := func(n int) []float64 { return make([]float64, n) }
	p := &dense{
		matrix: rows, interrupt: interrupt, n: n, np: np, mp: mp, stride: stride, dualTol: leastTol,
		a: floats(mp * np), at: floats(n * mp), lo: floats(size), hi: floats(size), cost: floats(size), jitter: floats(size),
		rho: floats(stride), alpha: floats(np), colK: floats(stride), colM: floats(mp),
		tauK: floats(stride), tauM: floats(mp), vecK: floats(stride), coef: floats(max(np, mp)),
		index: make([]int32, max(np, mp)), ordinal: make([]int32, stride),
		denseBasis: denseBasis{
			cols: make([]int32, stride), rows: make([]int32, stride), pos: make([]int32, size),
			inv: floats(stride * stride), x: floats(size), d: floats(size), dir: floats(size), weight: floats(size),
		},
	}
	if interrupt == nil {
		p.interrupt = func() bool { return false }
	}
	for q := range p.ordinal {
		p.ordinal[q] = int32(q)
	}
	for j := range n {
		p.initialise(j)
	}
	for _, row := range rows {
		p.appendRow(row)
	}
	p.Reset()
	return p
}

// initialise makes variable j free.
func (p *dense) initialise(j int) {
	p.SetBounds(j, -inf, inf)
	_, fraction := math.Modf(float64(j+1) * math.Phi)
	p.jitter[p.inside(j)] = perturbation * (1 + fraction)
}

func (p *dense) appendRow(row model.Vector) {
	for k, j := range row.Index {
		p.a[p.m*p.np+int(j)], p.at[int(j)*p.mp+p.m] = row.Value[k], row.Value[k]
	}
	p.initialise(p.n + p.m)
	p.m++
}

func (p *dense) inside(j int) int {
	if j >= p.n {
		return j - p.n + p.np
	}
	return j
}

func (p *dense) SetBounds(j int, lower, upper float64) {
	j = p.inside(j)
	p.lo[j], p.hi[j] = lower, upper
}

func (p *dense) SetCost(cost []float64) {
	clear(p.cost)
	columns := copy(p.cost[:p.n], cost)
	p.rowCosts = copy(p.cost[p.np:], cost[columns:]) > 0
	p.costVersion++
}

// AddRows keeps the inverse, since the kernel does not change.
func (p *dense) AddRows(rows []model.Vector) {
	if m := p.m + len(rows); m <= p.mp && min(m, p.n) < p.stride { // they fit in the padding
		p.matrix = slices.Concat(p.matrix, rows)
		for _, row := range rows {
			j := p.np + p.m
			p.pos[j], p.x[j], p.d[j], p.dir[j], p.weight[j] = -1, 0, 0, 0, 1
			p.appendRow(row)
		}
		return
	}
	saved := p.Save(nil)
	p.rebuild(slices.Concat(p.matrix, rows), nil)
	p.Restore(saved)
}

func (p *dense) DropRows(rows []int) {
	states := make([]State, p.n+p.m)
	p.States(states)
	p.rebuild(without(p.matrix, 0, rows), rows)
	p.SetStates(without(states, p.n, rows))
}

// rebuild lays the method out anew for other rows, and keeps its bounds and costs.
func (p *dense) rebuild(matrix []model.Vector, dropped []int) {
	variables := make([]int, p.n+p.m)
	for j := range variables {
		variables[j] = p.inside(j)
	}
	old := *p
	*p = *newDense(p.n, matrix, p.interrupt).(*dense)
	for j, was := range without(variables, p.n, dropped) {
		p.SetBounds(j, old.lo[was], old.hi[was])
		p.cost[p.inside(j)] = old.cost[was]
	}
	p.rowCosts, p.costVersion, p.dualTol, p.work = old.rowCosts, old.costVersion, old.dualTol, old.work+rebuildWork+int64(4*len(p.a))
}

func (p *dense) Values(v []float64) {
	copy(v, p.x[:p.n])
	copy(v[p.n:], p.x[p.np:])
}

func (p *dense) Multipliers(y []float64) {
	if p.dualsFor != p.costVersion {
		p.computeDuals()
	}
	for i := range y {
		y[i] = p.d[p.np+i] - p.cost[p.np+i]
	}
	dropNoise(y)
}

func (p *dense) Conflict() (j int, below bool) {
	if j = p.conflict; j >= p.np {
		j += p.n - p.np
	}
	return j, p.side > 0
}

func (p *dense) Ray(direction []float64) {
	clear(direction)
	p.pivotColumn(p.conflict)
	for r, c := range p.cols[:p.k] {
		direction[c] = p.side * p.colK[r]
	}
	if p.conflict < p.np {
		direction[p.conflict] = p.side
	}
}

func (p *dense) SolveKernel(b, x []float64) {
	for q, i := range p.rows[:p.k] {
		p.vecK[q] = b[i]
	}
	vec.Dots(p.colK[:p.k], p.inv, p.stride, padded(p.vecK, p.k))
	clear(x)
	for r, c := range p.cols[:p.k] {
		x[c] = p.colK[r]
	}
}

func (p *dense) SolveKernelTransposed(c, y []float64) {
	for r, j := range p.cols[:p.k] {
		p.vecK[r] = c[j]
	}
	tight := p.tauK[:vec.Pad(p.k)]
	clear(tight)
	vec.Combine(tight, p.inv, p.stride, p.ordinal[:p.k], p.vecK)
	clear(y)
	for q, i := range p.rows[:p.k] {
		y[i] = tight[q]
	}
}

func (p *dense) Combine(y, sum, size []float64) {
	count := 0
	for i, v := range y {
		if v != 0 {
			p.index[count], p.coef[count] = int32(i), v
			count++
		}
	}
	clear(p.alpha)
	vec.Combine(p.alpha, p.a, p.np, p.index[:count], p.coef)
	copy(sum, p.alpha)
	clear(p.alpha)
	vec.CombineAbs(p.alpha, p.a, p.np, p.index[:count], p.coef)
	copy(size, p.alpha)
	p.work += int64(count * p.n / 4)
}

func (p *dense) Work() int64 { return p.work }
