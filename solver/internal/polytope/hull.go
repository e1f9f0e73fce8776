package polytope

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// noise is the share of its terms' size below which a slack is zero. Erring
	// either way is harmless unless v varies across the sliver in doubt, because a
	// sliver's cross-section is constant; findHull checks for that.
	noise = 1e-11
	// strayNoise is the share of a vertex's largest entry that may turn up in an
	// entry that should be zero.
	strayNoise = 1e-13
	// mostViolation is the share by which the given vertices may break a bound.
	// It is well above a simplex method's feasibility tolerance.
	mostViolation = 1e-5
	// leastPivot is the smallest entry, in the family's units, that shows a tight
	// row to depend on a key.
	leastPivot = 1e-10
	// mostLostSpan is the share of F_W − F_S that may lie outside the hull found.
	mostLostSpan = 1e-4
)

// findHull sets the tableau to s in coordinates of its affine hull, at a point of
// its relative interior.
//
// The mean of the given vertices lies in s, so the implicit equalities of s are
// those of the cone of constraints that are tight there.
func (w *workspace) findHull(ctx context.Context, f *Family, s Set) error {
	t := &w.tableau
	for _, strictness := range [...]float64{1, 1e-4, 0} {
		if err := w.load(f, s, strictness); err != nil {
			return err
		}
		if err := t.keyTightRows(ctx, f.unit); err != nil {
			return err
		}
		if err := w.enterCone(ctx, f.unit); err != nil {
			return err
		}
		span := 0.0
		for j, slope := range t.line(costLine) {
			span += slope * w.span[t.keys[j].id]
		}
		if math.Abs(span-1) <= mostLostSpan {
			return nil
		}
	}
	return fmt.Errorf("%w: the response set is too thin to tell its best response from its worst", ErrNumerical)
}

// load sets the tableau to s at the mean of its vertices, with y as the keys.
// Slacks below strictness times the noise become zero.
func (w *workspace) load(f *Family, s Set, strictness float64) error {
	t, n := &w.tableau, len(f.d)
	w.span = resized(w.span, len(f.unit))
	w.newton.resize(n, firstRowLine+len(f.rows))
	point, size := w.newton.direction, w.newton.residual
	largest := 0.0
	for j := range n {
		point[j] = (s.Best[j] + s.Worst[j] + s.Optimal[j]) / 3
		size[j] = max(math.Abs(s.Best[j]), math.Abs(s.Worst[j]), math.Abs(s.Optimal[j]))
		largest = max(largest, size[j]/f.unit[j])
		w.span[j] = s.Worst[j] - s.Best[j]
	}
	span := w.span[:n]
	width := floats.Dot(f.d, span)
	if !(width > 0) || !(largest < far) {
		return fmt.Errorf("%w: the vertices must be finite, with F_S < F_W", ErrInvalid)
	}
	place := func(id int, value, size float64) (bounded, error) {
		b := bounded{id: id, below: value - s.Lower[id], above: s.Upper[id] - value}
		if least := -mostViolation * (1 + size + largest*f.unit[id]); !(b.below >= least && b.above >= least) {
			return b, fmt.Errorf("%w: the vertices put constraint %d at %g, outside [%g, %g]",
				ErrInvalid, id, value, s.Lower[id], s.Upper[id])
		}
		zero := strictness * (noise*size + strayNoise*largest*f.unit[id])
		equality := s.Lower[id] >= s.Upper[id]
		if b.below <= zero || equality {
			b.below = 0
		}
		if b.above <= zero || equality {
			b.above = 0
		}
		return b, nil
	}

	t.keys, t.rows, t.stride = resized(t.keys, n), t.rows[:0], n
	t.entries = resized(t.entries, (firstRowLine+len(f.rows))*n)
	e := f.rows[len(f.rows)-1]
	floats.ScaleTo(t.line(costLine), 1/width, f.d)
	copy(t.line(followerLine), e)
	t.v, t.follower = 0, floats.Dot(e, point)
	for j := range n {
		t.v += f.d[j] * (span[j] + (s.Optimal[j] - s.Best[j])) / (3 * width)
		var err error
		if t.keys[j], err = place(j, point[j], size[j]); err != nil {
			return err
		}
	}
	for i, row := range f.rows {
		var value, terms, change float64
		for j, a := range row {
			value += a * point[j]
			terms += math.Abs(a) * size[j]
			change += a * span[j]
		}
		w.span[n+i] = change
		b, err := place(n+i, value, terms)
		if err != nil {
			return err
		}
		if b.slack() < far {
			t.rows = append(t.rows, b)
			copy(t.row(len(t.rows)-1), row)
		}
	}
	return nil
}

func (b *bounded) tight() bool { return b.below == 0 || b.above == 0 }

func (b *bounded) fixed() bool { return b.below == 0 && b.above == 0 }

// largestEntry returns the key with the largest entry in row i among those that
// are eligible, or −1. It clears the entries that are too small to pivot on.
func (t *tableau) largestEntry(i int, unit []float64, eligible func(key *bounded, entry float64) bool) int {
	least := leastPivot * unit[t.rows[i].id]
	best, largest := -1, 0.0
	row := t.row(i)
	for j, entry := range row {
		size := math.Abs(entry) * unit[t.keys[j].id]
		if size < least {
			row[j] = 0
		} else if size > largest && eligible(&t.keys[j], entry) {
			best, largest = j, size
		}
	}
	return best
}

// keyTightRows eliminates the stated equalities, then pivots until the tight rows
// depend on tight keys alone.
func (t *tableau) keyTightRows(ctx context.Context, unit []float64) error {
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
		if j := t.largestEntry(i, unit, func(*bounded, float64) bool { return true }); j >= 0 {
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
		if j := t.largestEntry(i, unit, func(key *bounded, _ float64) bool { return !key.tight() }); j >= 0 {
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
func (w *workspace) enterCone(ctx context.Context, unit []float64) error {
	t := &w.tableau
	w.goal = resized(w.goal, len(unit))
	t.setGoals(w.goal, unit)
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
			if room := t.room(direction, rates); room < math.Inf(1) {
				t.move(0.7*room, direction, rates)
			} else if floats.Norm(direction, 1) > 0 {
				return errUnbounded
			}
			return nil
		}
		sign := t.rows[i].inward()
		raises := func(key *bounded, entry float64) bool { return key.tight() && sign*entry*key.inward() > 0 }
		j := t.largestEntry(i, unit, raises)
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
