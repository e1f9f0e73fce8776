package search

import "math"

// trend forecasts a tree's work from how its bound has risen. Trees grow
// exponentially in their bound, so each doubling of the work gains about as much as
// the last ones did.
type trend struct {
	start int64
	marks []mark // one for each doubling of the work, and last the present
}

type mark struct{ work, floor float64 }

func (r *trend) note(work int64, floor float64) {
	now := mark{float64(work - r.start), floor}
	if n := len(r.marks); n >= 2 && r.marks[n-1].work < 2*r.marks[n-2].work {
		r.marks[n-1] = now
	} else {
		r.marks = append(r.marks, now)
	}
}

// spent returns the work so far.
func (r *trend) spent() float64 {
	if len(r.marks) == 0 {
		return 0
	}
	return r.marks[len(r.marks)-1].work
}

// doublings returns how often the work must double for the bound to reach cutoff, or
// NaN if it is too early to tell.
func (r *trend) doublings(cutoff float64) float64 {
	n := len(r.marks)
	if n < 3 || cutoff == inf {
		return math.NaN()
	}
	then, now := r.marks[max(n-4, 0)], r.marks[n-1]
	return (cutoff - now.floor) / (now.floor - then.floor) * math.Log2(now.work/then.work)
}
