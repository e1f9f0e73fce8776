package bilevel

import (
	"slices"

	"github.com/tiebreak/tiebreak/solver/internal/dd"
	"github.com/tiebreak/tiebreak/solver/internal/lp"
	"github.com/tiebreak/tiebreak/solver/internal/model"
)

// solveByComponents solves each independent part of the fixed program alone, which adds their
// trees' sizes where one search multiplies them. If it is not done, that search is needed.
//
// A row that holds e·y to φ links no parts, since it holds each part to its own least e·y.
// Those values are read from start, if that meets the row.
func (s *subproblem) solveByComponents(fixed *model.Linear, rowAtPhi int, start []float64) (done bool, err error) {
	program := *fixed
	if rowAtPhi >= 0 {
		j := program.Columns() + rowAtPhi
		program.Lower, program.Upper = slices.Clone(program.Lower), slices.Clone(program.Upper)
		program.Lower[j], program.Upper[j] = -inf, inf
	}
	presolved := program.Presolved()
	components := presolved.Components()
	if len(components) < 2 || rowAtPhi >= 0 && start == nil {
		return false, nil
	}
	var e []float64
	if rowAtPhi >= 0 {
		if feasible, err := s.Offer(start); !feasible {
			return false, err
		}
		e = s.program.Rows[rowAtPhi].Dense(fixed.Columns())
	}
	point := slices.Clone(presolved.Lower[:fixed.Columns()])
	for _, c := range components {
		if status, err := s.solveComponent(&c, e, point); err != nil || status != lp.Optimal {
			return status == lp.Infeasible && e == nil, err
		}
	}
	return s.Offer(point[:s.program.Columns()])
}

// solveComponent writes a part's optimum into point. If e is not nil, the part keeps the e·y
// that it has at the point of the subproblem's LP.
func (s *subproblem) solveComponent(c *model.Component, e, point []float64) (lp.Status, error) {
	var columns []model.Vector
	var parameters, start []float64
	if e != nil {
		var row model.Vector
		var phi dd.Number
		start = slices.Clone(c.Lower[:c.Columns()])
		for k, j := range c.Origin {
			if c.Lower[k] < c.Upper[k] {
				row.Add(k, e[j])
				phi, start[k] = phi.AddProduct(dd.Decimal(e[j]), s.PreciseValue(j)), s.Value(j)
			}
		}
		level := model.Vector{Index: []int32{int32(len(c.Rows))}, Value: []float64{-1}}
		c.AddRow(model.FollowerObjective, -inf, 0, row)
		parts := roundedUp(phi)
		columns, parameters = []model.Vector{level, level}, parts[:]
	}
	part := newSubproblem(s.ctx, lp.Load(s.ctx, &c.Linear), &c.Linear, columns, c.Cost)
	status, err := part.solve(parameters, c.Lower, c.Upper, inf, start)
	if s.hardWork += part.Work(); err == nil && status == lp.Optimal {
		for k, j := range c.Origin {
			point[j] = part.Value(k)
		}
	}
	return status, err
}
