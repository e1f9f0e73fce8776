package bilevel

import (
	"fmt"
	"slices"

	"github.com/tiebreak/tiebreak/solver/internal/model"
)

const (
	// maxTransportGaps is how many times larger than the arcs a table of all customers and depots may be.
	maxTransportGaps = 20
	// maxCustomers bounds the search for cuts, which looks at each two of them.
	maxCustomers = 1000
)

// transport is the part of a follower's program that is a transportation problem. A customer is
// a row that sums some variables, its arcs, to at most a demand. Arcs come from the same depot
// if their columns are alike in all other rows. So two customers can swap equal amounts between
// two depots, and no row changes.
type transport struct {
	demands []float64
	arcs    [][]int // the variable of each customer and depot, or −1
}

// findTransport returns nil if there are no two customers with two depots between them.
func findTransport(p *Problem) *transport {
	if !slices.ContainsFunc(p.FollowerRows, p.sumsArcs) {
		return nil
	}
	rows := make([]model.Vector, len(p.FollowerRows))
	for i, row := range p.FollowerRows {
		rows[i] = row.Y
	}
	columns, taken := model.Transpose(rows, len(p.E)), make([]bool, len(p.E))
	t, depots, arcs := &transport{}, map[string]int{}, 0
	var customers []map[int]int
	for i, row := range p.FollowerRows {
		demand := p.demand(i, columns)
		if !(demand > 0 && demand < inf) || slices.ContainsFunc(row.Y.Index, func(j int32) bool { return taken[j] }) {
			continue
		}
		from := map[int]int{}
		for _, j := range row.Y.Index {
			at := slices.Index(columns[j].Index, int32(i))
			key := fmt.Sprint(slices.Delete(slices.Clone(columns[j].Index), at, at+1), slices.Delete(slices.Clone(columns[j].Value), at, at+1))
			if _, ok := depots[key]; !ok {
				depots[key] = len(depots)
			}
			if taken[j] = true; p.Follower.Upper[j] >= demand { // it has room for any swap
				from[depots[key]] = int(j)
			}
		}
		t.demands, customers, arcs = append(t.demands, demand), append(customers, from), arcs+len(from)
	}
	if len(customers) < 2 || len(customers) > maxCustomers || len(depots) < 2 || len(depots) == arcs || len(customers)*len(depots) > maxTransportGaps*arcs {
		return nil
	}
	for _, from := range customers {
		row := slices.Repeat([]int{-1}, len(depots))
		for depot, j := range from {
			row[depot] = j
		}
		t.arcs = append(t.arcs, row)
	}
	return t
}

// sumsArcs reports whether a row is a plain sum of several of the follower's non-negative variables.
func (p *Problem) sumsArcs(row model.Row) bool {
	for k, j := range row.Y.Index {
		if row.Y.Value[k] != 1 || p.Follower.Lower[j] != 0 {
			return false
		}
	}
	return len(row.X.Index) == 0 && len(row.Y.Index) > 1
}

// demand returns what row i sums to at most, in any optimal response, or 0 if it is no customer.
func (p *Problem) demand(i int, columns []model.Vector) float64 {
	row := &p.FollowerRows[i]
	if !p.sumsArcs(*row) {
		return 0
	}
	wasteful := true // shipping more than the row asks for
	for _, j := range row.Y.Index {
		wasteful = wasteful && p.E[j] > 0
		for q, other := range columns[j].Index {
			r, a := &p.FollowerRows[other], columns[j].Value[q]
			wasteful = wasteful && (int(other) == i || a > 0 && r.Lower == -inf || a < 0 && r.Upper == inf)
		}
	}
	if wasteful && row.Lower > 0 {
		return row.Lower
	}
	return row.Upper
}
