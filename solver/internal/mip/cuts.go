package mip

import (
	"math"
	"slices"

	"github.com/tiebreak/tiebreak/solver/internal/model"
	"github.com/tiebreak/tiebreak/solver/internal/vec"
)

const (
	// maxIdleCuts is how many rows that bound nothing the relaxation may carry into a dive.
	maxIdleCuts = 16
	// A global cut that has not supported a bound for idleAge nodes may leave the
	// relaxation, and after staleAge nodes it leaves the pool.
	idleAge, staleAge = 100, 1000
	// leastViolation is the share of its largest coefficient by which a point must break
	// a pooled cut for that to return to the relaxation.
	leastViolation = 1e-4
)

// Cut is the row Lower ≤ Row·x ≤ Upper on the columns. It must hold exactly, for the
// decimals that its numbers stand for, at every solution better than the cut-off. A tree
// forgets a global cut that has long been of no use, so a separator must be ready to find
// it again.
type Cut struct {
	Row          model.Vector
	Lower, Upper float64
	// Local says that it holds only in the current node and below it.
	Local bool
	// UntilRestart says that it rests on the cut-off or on the root's bounds.
	UntilRestart bool
}

// PooledCut is a cut with the record of its use.
type PooledCut struct {
	Cut
	Live bool  // its place is not free
	Used int64 // the count of nodes when it last supported a bound
}

// cutPool holds all cuts. Each has a variable in the domain, whose bounds are the cut's
// where it holds, so a node's path says which local cuts it has. A node's work here is in
// proportion to the cuts in the relaxation and the resting ones, not to all.
type cutPool struct {
	cuts      []PooledCut
	variables []int // of each cut in the domain
	rows      []int // of each cut in loaded, or −1
	loaded    []int // the cut in each row of the relaxation after the program's own
	resting   []int // the global cuts that are not loaded
	free      []int
	version   int // changes when rows are dropped
}

// AddCut adds a cut, which takes effect at the next solve of a node.
func (t *Tree) AddCut(c Cut) {
	p := &t.pool
	if len(p.free) == 0 {
		t.growPool()
	}
	cut := p.free[len(p.free)-1]
	p.free, p.cuts[cut] = p.free[:len(p.free)-1], PooledCut{c, true, t.Nodes}
	if change := (Change{p.variables[cut], c.Lower, c.Upper}); c.Local {
		t.Domain.Set(change)
	} else {
		t.Domain.apply(change)
	}
	t.hold(c.bytes())
}

// growPool adds a free place to the pool.
func (t *Tree) growPool() {
	p, d := &t.pool, &t.Domain
	variable := d.addVariable(-inf, inf)
	d.cutOf[variable-d.size] = len(p.cuts)
	p.free = append(p.free, len(p.cuts))
	p.cuts, p.variables, p.rows = append(p.cuts, PooledCut{}), append(p.variables, variable), append(p.rows, -1)
}

// separate adds the resting cuts that the point breaks, or else those of the first
// separator that finds any.
func (t *Tree) separate() (added bool, err error) {
	for i, cut := range t.pool.loaded {
		if t.LP.ReducedCost(t.Program.Len()+i) != 0 {
			t.pool.cuts[cut].Used = t.Nodes
		}
	}
	if t.wakeCuts() {
		return true, nil
	}
	for _, s := range t.Separators {
		cuts, err := s.Separate(t)
		for _, c := range cuts {
			t.AddCut(c)
		}
		if err != nil || len(cuts) > 0 {
			return true, err
		}
	}
	return false, nil
}

// wakeCuts has the resting cuts that the point breaks loaded, and reports whether there are any.
func (t *Tree) wakeCuts() bool {
	p := &t.pool
	if len(p.resting) == 0 {
		return false
	}
	before, x := len(p.resting), t.point()
	p.resting = slices.DeleteFunc(p.resting, func(cut int) bool {
		c := &p.cuts[cut]
		t.work += int64(len(c.Row.Index))
		activity := c.Row.Dot(x)
		violation := math.Max(c.Lower-activity, activity-c.Upper)
		if violation <= 0 || violation <= leastViolation*vec.Largest(c.Row.Value) {
			return false
		}
		t.Domain.changedCuts = append(t.Domain.changedCuts, cut)
		return true
	})
	return len(p.resting) < before
}

// point returns the values of the relaxation's columns, until the next call.
func (t *Tree) point() []float64 {
	t.values = t.values[:0]
	for j := range t.Program.Columns() {
		t.values = append(t.values, t.LP.Value(j))
	}
	return t.values
}

func (t *Tree) holds(cut int) bool {
	j := t.pool.variables[cut]
	return t.Domain.Lower[j] > -inf || t.Domain.Upper[j] < inf
}

// loadCuts brings the relaxation up to date with the cuts whose bounds have changed.
func (t *Tree) loadCuts() {
	p, d := &t.pool, &t.Domain
	var rows []model.Vector
	for _, cut := range d.changedCuts {
		if p.rows[cut] < 0 && t.holds(cut) {
			p.rows[cut], p.cuts[cut].Used = len(p.loaded), t.Nodes
			rows, p.loaded = append(rows, p.cuts[cut].Row), append(p.loaded, cut)
		}
	}
	if len(rows) > 0 {
		t.LP.AddRows(rows)
		p.resting = slices.DeleteFunc(p.resting, func(cut int) bool { return p.rows[cut] >= 0 })
	}
	for _, cut := range d.changedCuts {
		if j := p.variables[cut]; p.rows[cut] >= 0 {
			t.LP.SetBounds(t.Program.Len()+p.rows[cut], d.Lower[j], d.Upper[j])
		}
	}
	d.changedCuts = d.changedCuts[:0]
}

// unloadCuts removes the rows of the idle cuts, if there are more than few.
func (t *Tree) unloadCuts(few int, idle func(cut int) bool) {
	p := &t.pool
	var rows []int
	for i, cut := range p.loaded {
		if idle(cut) {
			rows = append(rows, len(t.Program.Rows)+i)
		}
	}
	if len(rows) <= few {
		return
	}
	t.LP.DropRows(rows)
	p.version++
	for _, i := range rows {
		cut := p.loaded[i-len(t.Program.Rows)]
		if p.rows[cut] = -1; !p.cuts[cut].Local {
			p.resting = append(p.resting, cut)
		}
	}
	p.loaded = slices.DeleteFunc(p.loaded, func(cut int) bool { return p.rows[cut] < 0 })
	for i, cut := range p.loaded {
		p.rows[cut] = i
	}
}

// ageCuts removes the rows of other nodes' local cuts and of idle global ones, once there
// are many, and forgets the stale ones.
func (t *Tree) ageCuts() {
	p := &t.pool
	t.unloadCuts(min(maxIdleCuts, 2+len(t.Program.Rows)/4), func(cut int) bool {
		return !t.holds(cut) || !p.cuts[cut].Local && t.Nodes-p.cuts[cut].Used > idleAge
	})
	p.resting = slices.DeleteFunc(p.resting, func(cut int) bool {
		stale := t.Nodes-p.cuts[cut].Used > staleAge
		if stale {
			t.release(cut)
		}
		return stale
	})
}

// forgetCuts frees the places of cuts, to which no open node's path may refer.
func (t *Tree) forgetCuts(useless func(cut int) bool) {
	p := &t.pool
	t.unloadCuts(0, useless)
	p.resting = slices.DeleteFunc(p.resting, useless)
	for cut := range p.cuts {
		if p.cuts[cut].Live && useless(cut) {
			t.release(cut)
		}
	}
}

func (t *Tree) release(cut int) {
	p, d := &t.pool, &t.Domain
	p.cuts[cut], p.free = PooledCut{}, append(p.free, cut)
	d.Lower[p.variables[cut]], d.Upper[p.variables[cut]] = -inf, inf
}
