package model

import (
	"math"
	"math/big"
	"slices"

	"github.com/tiebreak/tiebreak/solver/internal/dd"
)

// At returns the program within the given bounds, once its rows have gained the parameters'
// columns at the given values. A row's terms in the parameters pass into its limits if those
// can then be stated exactly. Otherwise they stay, as fixed columns after the program's own.
//
// A row of integers has its limits rounded to the values that it can take. It may miss a
// limit by the share tol of the terms that made it up.
func (p *Linear) At(columns []Vector, values, lower, upper []float64, tol float64) *Linear {
	n := p.Columns()
	q := &Linear{}
	q.AddColumns(Variables{Names: p.Names[:n], Lower: lower[:n], Upper: upper[:n], Integers: p.Integers})
	copy(q.Cost, p.Cost)
	rows, limits, place := slices.Clone(p.Rows), make([][2]float64, len(p.Rows)), map[int32]int{}
	var kept []int32
	terms := Transpose(columns, len(p.Rows))
	for i := range rows {
		var exact bool
		if limits[i], exact = p.shiftedLimits(rows[i], terms[i], values, [2]float64{lower[n+i], upper[n+i]}, tol); exact {
			terms[i] = Vector{}
		}
		kept = append(kept, terms[i].Index...)
	}
	slices.Sort(kept)
	for _, k := range slices.Compact(kept) {
		place[k] = q.AddColumns(Variables{Names: []string{""}, Lower: values[k : k+1], Upper: values[k : k+1]})
	}
	for i, row := range rows {
		row = Vector{slices.Clip(row.Index), slices.Clip(row.Value)}
		for k, j := range terms[i].Index {
			row.Add(place[j], terms[i].Value[k])
		}
		q.AddRow(p.Names[n+i], limits[i][0], limits[i][1], row)
	}
	return q
}

// shiftedLimits returns the limits less terms·values, or else as they are.
func (p *Linear) shiftedLimits(row, terms Vector, values []float64, limits [2]float64, tol float64) (shifted [2]float64, exact bool) {
	sum := new(big.Rat)
	for k, j := range terms.Index {
		if values[j] != 0 {
			sum.Add(sum, new(big.Rat).Mul(dd.Rat(terms.Value[k]), dd.Rat(values[j])))
		}
	}
	var unit *big.Rat
	if !slices.ContainsFunc(row.Index, func(j int32) bool { return !p.IsInteger(int(j)) }) {
		if step := CommonDivisor(row.Value); step > 0 {
			unit = dd.Rat(step)
		}
	}
	for side, outwards := range [2]float64{-1, 1} {
		limit := finiteRat(limits[side])
		if shifted[side] = limits[side]; limit == nil {
			continue
		}
		if limit.Sub(limit, sum); unit != nil {
			signed := new(big.Rat).Mul(unit, dd.Rat(outwards))
			limit.Add(limit, dd.Rat(outwards*tol*(math.Abs(limits[side])+terms.Terms(values))))
			limit.Mul(limit.SetInt(floor(limit.Quo(limit, signed))), signed)
		}
		if shifted[side], _ = limit.Float64(); math.IsInf(shifted[side], 0) || dd.Rat(shifted[side]).Cmp(limit) != 0 {
			return limits, false
		}
	}
	return shifted, true
}
