package polytope

import (
	"fmt"
	"math"
)

// mostShrinks is enough to shrink a chord to its rounding error.
const mostShrinks = 100

// advanceBySlices takes steps under a custom tilt, whose quantiles are unknown. Each
// is a slice step on the chord, with shrinkage (Neal, "Slice sampling", 2003).
func (w *walk) advanceBySlices(steps int) error {
	var density lanes
	for lane, v := range w.v {
		var err error
		if density[lane], err = w.density(v); err != nil {
			return err
		}
	}
	for range steps {
		at, column := w.nextCoordinate()
		var by, back, length lanes
		w.chords(at, column, &back, &length)
		for lane := range chains {
			low, high := min(edge*length[lane]-back[lane], 0), max((1-edge)*length[lane]-back[lane], 0)
			level := w.uniform(lane) * density[lane]
			for range mostShrinks {
				step := low + w.uniform(lane)*(high-low)
				there, err := w.density(w.v[lane] + step*column[columnCost])
				if err != nil {
					return err
				}
				if there >= level {
					by[lane], density[lane] = step, there
					break
				}
				if step < 0 {
					low = step
				} else {
					high = step
				}
			}
			// During burn-in a chain may still be looking for where π does not underflow.
			if density[lane] == 0 && w.wait == 1 {
				return fmt.Errorf("%w: π must be positive, but is 0 at u = %g", ErrInvalid, w.v[lane]-0.5)
			}
		}
		w.shift(at, column, &by)
	}
	return nil
}

func (w *walk) density(v float64) (float64, error) {
	v = min(max(v, 0), 1)
	density := w.pi(v)
	if !(density >= 0 && density <= math.MaxFloat64) {
		return 0, fmt.Errorf("%w: π must be positive and finite, but is %g at u = %g", ErrInvalid, density, v-0.5)
	}
	return density, nil
}
