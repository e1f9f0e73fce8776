package polytope

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// leastEntry is the smallest entry, in the family's units, that shows a tight row to
// depend on a key.
const leastEntry = 1e-10

func (b *bounded) tight() bool { return b.below == 0 || b.above == 0 }

func (b *bounded) fixed() bool { return b.below == 0 && b.above == 0 }

// clean clears the entries of row i that are only rounding error, and reports
// whether there were any. In a tight row they would pass for a constraint.
func (w *workspace) clean(f *Family, i int) bool {
	t, n := &w.tableau, len(f.d)
	id := t.rows[i].id
	// An entry is the product of the constraint's normal and an edge in y.
	w.terms = resized(w.terms, len(t.keys))
	clear(w.terms)
	for r := range t.rows {
		if y := t.rows[r].id; id >= n && y < n && f.rows[id-n][y] != 0 {
			for j, entry := range t.row(r) {
				w.terms[j] += math.Abs(f.rows[id-n][y] * entry)
			}
		}
	}
	row, cleared := t.row(i), false
	for j, entry := range row {
		if size := math.Abs(entry); size > 0 && (size < noise*w.terms[j] || size*f.unit[t.keys[j].id] < leastEntry*f.unit[id]) {
			row[j], cleared = 0, true
		}
	}
	return cleared
}

// largestEntry cleans row i, and returns the eligible key with the largest entry in
// it, or −1.
func (w *workspace) largestEntry(f *Family, i int, eligible func(key *bounded, entry float64) bool) int {
	w.clean(f, i)
	t := &w.tableau
	best, largest := -1, 0.0
	for j, entry := range t.row(i) {
		if size := math.Abs(entry) * f.unit[t.keys[j].id]; size > largest && eligible(&t.keys[j], entry) {
			best, largest = j, size
		}
	}
	return best
}

// keyTightRows eliminates the stated equalities, then pivots until the tight rows
// depend on tight keys alone.
func (w *workspace) keyTightRows(ctx context.Context, f *Family) error {
	t := &w.tableau
	for j := len(t.keys) - 1; j >= 0; j-- {
		if t.keys[j].fixed() {
			t.fixKey(j)
		}
	}
	for i := len(t.rows) - 1; i >= 0; i-- {
		if !t.rows[i].fixed() {
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if j := w.largestEntry(f, i, func(*bounded, float64) bool { return true }); j >= 0 {
			t.pivot(i, j)
			t.fixKey(j)
		} else {
			t.dropRow(i)
		}
	}
	for i := range t.rows {
		if !t.rows[i].tight() {
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if j := w.largestEntry(f, i, func(key *bounded, _ float64) bool { return !key.tight() }); j >= 0 {
			t.pivot(i, j)
		}
	}
	return nil
}

// enterCone fixes the tight keys that cannot be loosened, and moves the point so
// that nothing else is tight.
//
// It gives every tight constraint a positive goal and runs the dual simplex method
// for a direction that loosens each by its goal or more. A row that no key can
// raise is a positive sum of slacks that equals zero: all of them are equalities.
func (w *workspace) enterCone(ctx context.Context, f *Family) error {
	t := &w.tableau
	w.goal = resized(w.goal, len(f.unit))
	t.setGoals(w.goal, f.unit)
	// The largest pivot is the stable choice; Bland's rule is the one that cannot cycle.
	patience := 10 * (len(t.keys) + len(t.rows))
	for round := 0; ; round++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		if round > 100*patience {
			return fmt.Errorf("%w: no interior point of the response set was found", ErrNumerical)
		}
		w.newton.resize(len(t.keys), t.lines())
		direction, rates := w.newton.direction, w.newton.rates
		for j := range t.keys {
			direction[j] = w.goal[t.keys[j].id] * t.keys[j].inward()
		}
		t.apply(rates, direction)
		i := t.shortRow(rates, w.goal, round > patience)
		if i < 0 {
			cleared := false
			for i := range t.rows {
				cleared = t.rows[i].tight() && w.clean(f, i) || cleared
			}
			if cleared {
				continue
			}
			if room := t.room(direction, rates); room < math.Inf(1) {
				t.move(0.7*room, direction, rates)
			} else if floats.Norm(direction, 1) > 0 {
				return errUnbounded
			}
			return nil
		}
		sign := t.rows[i].inward()
		raises := func(key *bounded, entry float64) bool { return key.tight() && sign*entry*key.inward() > 0 }
		j := w.largestEntry(f, i, raises)
		if j < 0 {
			for l := len(t.keys) - 1; l >= 0; l-- {
				if t.keys[l].tight() && t.row(i)[l] != 0 {
					t.fixKey(l)
				}
			}
			t.dropRow(i)
			continue
		}
		if round > patience {
			for l, entry := range t.row(i) {
				if t.keys[l].id < t.keys[j].id && raises(&t.keys[l], entry) {
					j = l
				}
			}
		}
		t.pivot(i, j)
	}
}

// setGoals sets how far to loosen each constraint: a tight key as far as the loose
// rows would let it go alone, a tight row by a little, and the others not at all.
func (t *tableau) setGoals(goal, unit []float64) {
	clear(goal)
	for j := range t.keys {
		key := &t.keys[j]
		if !key.tight() {
			continue
		}
		sign := key.inward()
		room := key.room(sign)
		for i := range t.rows {
			if !t.rows[i].tight() {
				room = min(room, t.rows[i].room(sign*t.row(i)[j]))
			}
		}
		if room > far {
			room = unit[key.id]
		}
		goal[key.id] = room
	}
	for i := len(t.rows) - 1; i >= 0; i-- {
		if !t.rows[i].tight() {
			continue
		}
		reach := 0.0
		for j, entry := range t.row(i) {
			reach += math.Abs(entry) * goal[t.keys[j].id]
		}
		goal[t.rows[i].id] = 0.01 * reach
		if reach == 0 {
			t.dropRow(i)
		}
	}
}

// shortRow returns a tight row whose rate falls well short of its goal, or −1: the
// one that falls shortest, or under Bland's rule the one with the least id.
func (t *tableau) shortRow(rates, goal []float64, bland bool) int {
	best, least := -1, math.Inf(1)
	for i := range t.rows {
		row := &t.rows[i]
		if !row.tight() {
			continue
		}
		rank := row.inward() * rates[firstRowLine+i] / goal[row.id]
		if rank > 0.999 {
			continue
		}
		if bland {
			rank = float64(row.id)
		}
		if rank < least {
			best, least = i, rank
		}
	}
	return best
}
