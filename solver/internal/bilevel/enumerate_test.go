package bilevel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/tiebreak/tiebreak/solver/instance"
	"github.com/tiebreak/tiebreak/solver/internal/vec"
)

// smallInstance has mixed signs, every sense of row, negative bounds, and enough
// zeros and repeats to make ties and degeneracy the rule. Where a bound on y is
// infinite, a row takes its place, or else only the follower's cost holds y back.
func smallInstance(rng *rand.Rand, continuous bool) *instance.Instance {
	packing := rng.IntN(4) == 0
	number := func() float64 { return float64((rng.IntN(9) - 4) * min(rng.IntN(4), 1)) }
	numbers := func(n int) []float64 {
		v := make([]float64, n)
		for j := range v {
			if v[j] = number(); packing {
				v[j] = math.Abs(v[j])
			}
		}
		return v
	}
	nx, ny := 1+rng.IntN(3), 1+rng.IntN(3)
	inst := &instance.Instance{}
	var x, y []float64 // a point near which the rows pass
	for j := range nx {
		lo := float64(rng.IntN(4) - 2)
		v := instance.LeaderVariable{Name: fmt.Sprint("x", j), Lower: lo, Upper: lo + float64(rng.IntN(5)), Cost: number(), Integer: !continuous || j > 0}
		inst.Leader, x = append(inst.Leader, v), append(x, math.Floor((v.Lower+v.Upper)/2))
	}
	for j := range ny {
		lo := float64(rng.IntN(4) - 2)
		v := instance.FollowerVariable{Name: fmt.Sprint("y", j), Lower: lo, Upper: lo + float64(rng.IntN(7)), LeaderCost: number(), Cost: number()}
		y = append(y, (v.Lower+v.Upper)/2)
		unit := make([]float64, ny)
		unit[j] = 1
		if rng.IntN(3) == 0 {
			inst.FollowerRows = append(inst.FollowerRows, instance.Row{Sense: instance.AtMost, RHS: v.Upper, X: numbers(nx), Y: unit})
			v.Upper = inf
		} else if v.Cost > 0 && j == 0 && rng.IntN(2) == 0 {
			v.Upper = inf
		}
		if !packing && rng.IntN(6) == 0 {
			inst.FollowerRows = append(inst.FollowerRows, instance.Row{Sense: instance.AtLeast, RHS: v.Lower, X: make([]float64, nx), Y: unit})
			v.Lower = -inf
		}
		inst.Follower = append(inst.Follower, v)
	}
	newRow := func(ny int) instance.Row {
		r := instance.Row{Sense: instance.Sense("<<<>>="[rng.IntN(6)]), X: numbers(nx), Y: numbers(ny)}
		if packing {
			r.Sense = instance.AtMost
		}
		room := map[instance.Sense]float64{instance.AtMost: 1, instance.AtLeast: -1}[r.Sense]
		r.RHS = floats.Dot(r.X, x) + floats.Dot(r.Y, y[:ny]) + room*float64(rng.IntN(7)-1)
		return r
	}
	for range rng.IntN(2) {
		inst.LeaderRows = append(inst.LeaderRows, newRow(0))
	}
	for range 1 + rng.IntN(3) {
		inst.FollowerRows = append(inst.FollowerRows, newRow(ny))
	}
	return inst
}

// halfSpace is a·y ≤ b.
type halfSpace struct {
	a []float64
	b float64
}

func halfSpaces(r instance.Row, x []float64) (all []halfSpace) {
	b := r.RHS - floats.Dot(r.X, x)
	if r.Sense != instance.AtLeast {
		all = append(all, halfSpace{r.Y, b})
	}
	if r.Sense != instance.AtMost {
		all = append(all, halfSpace{vec.Times(-1, r.Y), -b})
	}
	return all
}

// extremes returns the least and greatest cost over a polytope by trying every vertex.
func extremes(set []halfSpace, cost []float64) (least, most float64) {
	n := len(cost)
	least, most = inf, -inf
	a, b, y := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
	var lu mat.LU
	for _, chosen := range combin.Combinations(len(set), n) {
		for i, k := range chosen {
			a.SetRow(i, set[k].a)
			b.SetVec(i, set[k].b)
		}
		if lu.Factorize(a); math.Abs(lu.Det()) < 0.5 || lu.SolveVecTo(y, false, b) != nil {
			continue
		}
		point := y.RawVector().Data
		if !slices.ContainsFunc(set, func(h halfSpace) bool { return floats.Dot(h.a, point) > h.b+1e-10 }) {
			v := floats.Dot(cost, point)
			least, most = min(least, v), max(most, v)
		}
	}
	return least, most
}

// bruteResponse shares no code with the Responder.
func bruteResponse(inst *instance.Instance, epsilon float64, x []float64) (r Response, feasible bool) {
	for _, row := range inst.LeaderRows {
		if slices.ContainsFunc(halfSpaces(row, x), func(h halfSpace) bool { return h.b < -1e-9 }) {
			return r, false
		}
	}
	var set []halfSpace
	var d, e []float64
	for j, v := range inst.Follower {
		unit := make([]float64, len(inst.Follower))
		unit[j] = 1
		if v.Upper < inf {
			set = append(set, halfSpace{unit, v.Upper})
		}
		if v.Lower > -inf {
			set = append(set, halfSpace{vec.Times(-1, unit), -v.Lower})
		}
		d, e = append(d, v.LeaderCost), append(e, v.Cost)
	}
	for _, row := range inst.FollowerRows {
		set = append(set, halfSpaces(row, x)...)
	}
	direct := 0.0
	for j, v := range inst.Leader {
		direct += v.Cost * x[j]
	}
	if r.Phi.Hi, _ = extremes(set, e); r.Phi.Hi == inf {
		return r, false
	}
	best, worst := extremes(append(set, halfSpace{e, r.Phi.Hi + epsilon}), d)
	r.Optimistic, r.Pessimistic, r.Spread = direct+best, direct+worst, worst-best
	return r, true
}

// decisions lists the integer points of the leader's box, and quarters for a
// continuous variable.
func decisions(inst *instance.Instance) [][]float64 {
	all := [][]float64{nil}
	for _, v := range inst.Leader {
		step := 0.25
		if v.Integer {
			step = 1
		}
		var next [][]float64
		for _, x := range all {
			for value := v.Lower; value <= v.Upper; value += step {
				next = append(next, append(slices.Clone(x), value))
			}
		}
		all = next
	}
	return all
}
