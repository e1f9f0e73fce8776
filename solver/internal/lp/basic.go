package lp

import (
	"math"

	"github.com/tiebreak/tiebreak/solver/internal/dd"
	"github.com/tiebreak/tiebreak/solver/internal/vec"
)

// This file solves the equations of one basis in double-double arithmetic. The simplex
// method's factorisation only proposes corrections; each equation is judged by its own terms.

const (
	// solvedTol is the share of its own terms to which an equation is solved.
	solvedTol = 1e-28
	// maxCorrections is enough for each correction to gain three digits.
	maxCorrections = 12
	// firmRounds is how many corrections aim at solvedTol.
	firmRounds = 4
	// negligibleShare is the error of a solution, relative to its largest entry.
	negligibleShare = 1e-26
	// cancelledShare is the error of a correction, likewise.
	cancelledShare = 1e-11
	// hiddenShare is the share of a row below which one term gets too few digits.
	hiddenShare = 1e-20
	// clearShare is the share of its terms by which a row is clearly within a bound.
	clearShare = 1e-12
	// preciseWork is the work of one double-double product.
	preciseWork = 2
)

// correct adds step to v. A true zero would only ever shrink, so values that are
// probably rounding error are set to zero. If that was wrong, an equation stays unsolved,
// and the later rounds are more careful.
func correct(v []dd.Number, step []float64, round int) {
	least, size := cancelledShare*vec.Largest(step), 0.0
	for j, s := range step {
		if s != 0 {
			if v[j] = v[j].Add(dd.Float(s)); math.Abs(v[j].Hi) <= least {
				v[j] = dd.Number{}
			}
		}
		if a := math.Abs(v[j].Hi); a > size {
			size = a
		}
	}
	for j := 0; j < len(v) && round < maxCorrections/2; j++ {
		if step[j] != 0 && math.Abs(v[j].Hi) <= negligibleShare*size {
			v[j] = dd.Number{}
		}
	}
}

// unsolved returns a residual, or zero if it is rounding error beside terms of the given
// size. The first rounds ask for more digits than are needed.
func unsolved(residual, size float64, round int) float64 {
	tol := solvedTol
	if round >= firmRounds {
		tol = preciseTol / 10
	}
	if math.Abs(residual) <= tol*size {
		return 0
	}
	return residual
}

// solvePrimal sets the precise x and its sizes from the basis, and reports whether it could.
func (p *LP) solvePrimal() bool {
	s := &p.precise
	columns, rows, sizes := s.x[:p.n], s.x[p.n:], s.size[p.n:]
	target := s.d // free until solveDual
	for j, state := range s.states {
		switch state {
		case Basic:
			target[j] = dd.Float(p.x[j])
		case AtLower:
			target[j], _ = p.preciseBounds(j)
		case AtUpper:
			_, target[j] = p.preciseBounds(j)
		case AtZero:
			target[j] = dd.Number{}
		}
	}
	copy(columns, target)
	for round := range maxCorrections {
		clear(rows)
		clear(sizes)
		for j, x := range columns {
			if s.size[j] = math.Abs(x.Hi); x.Hi != 0 {
				column := p.byColumn[j]
				for k, i := range column.index {
					rows[i] = rows[i].AddProduct(column.value[k], x)
					sizes[i] += math.Abs(column.value[k].Hi * x.Hi)
				}
				p.work += preciseWork * int64(len(column.index))
			}
		}
		residual, solved := s.residual[:len(rows)], true
		for i := range rows {
			if residual[i] = 0; s.states[p.n+i] != Basic {
				residual[i] = unsolved(target[p.n+i].Sub(rows[i]).Hi, sizes[i]+p.shiftSize(p.n+i), round)
				rows[i], solved = target[p.n+i], solved && residual[i] == 0
			}
		}
		if solved {
			return !p.hidesTerms()
		}
		p.simplex.SolveKernel(residual, s.step[:p.n])
		correct(columns, s.step[:p.n], round)
	}
	return false
}

// hidesTerms reports whether a row that is at a bound has a term too small beside its others
// for double-doubles to judge, in a program small enough for exact arithmetic to be quick.
func (p *LP) hidesTerms() bool {
	s := &p.precise
	least := inf
	for _, x := range s.x[:p.n] {
		if a := math.Abs(x.Hi); a > 0 && a < least {
			least = a
		}
	}
	for i := 0; i < len(p.rows) && len(p.rows) <= fewRows; i++ {
		j := p.n + i
		size := s.size[j] + p.shiftSize(j)
		if least*p.leastEntry >= hiddenShare*size || min(s.x[j].Hi-p.lo[j], p.hi[j]-s.x[j].Hi) > clearShare*size {
			continue
		}
		for k, column := range p.byRow[i].index {
			if term := math.Abs(p.byRow[i].value[k].Hi * s.x[column].Hi); term > 0 && term < hiddenShare*size {
				return true
			}
		}
	}
	return false
}

// solveDual sets the precise d and its sizes, so that every basic variable has a reduced
// cost of zero, but for the variable j, if there is one, whose reduced cost is given. It
// reports whether it could.
func (p *LP) solveDual(cost []dd.Number, j int, given float64) bool {
	s := &p.precise
	y, residual := s.d[p.n:], s.residual[:p.n]
	clear(s.d)
	if j >= 0 {
		s.d[j] = dd.Float(given)
	}
	for round := range maxCorrections {
		solved := true
		for j := range residual {
			if residual[j] = 0; s.states[j] != Basic {
				continue
			}
			column, sum := p.byColumn[j], cost[j].Sub(s.d[j])
			size := math.Abs(sum.Hi)
			for k, i := range column.index {
				if y[i].Hi != 0 {
					sum, size = sum.AddProduct(column.value[k], y[i].Neg()), size+math.Abs(column.value[k].Hi*y[i].Hi)
				}
			}
			p.work += int64(len(column.index))
			residual[j] = unsolved(sum.Hi, size, round)
			solved = solved && residual[j] == 0
		}
		if solved {
			p.reducedCosts(cost)
			return true
		}
		p.simplex.SolveKernelTransposed(residual, s.step[:len(y)])
		correct(y, s.step[:len(y)], round)
	}
	return false
}

// reducedCosts sets the columns' precise d from the rows'.
func (p *LP) reducedCosts(cost []dd.Number) {
	s := &p.precise
	d := s.d[:p.n]
	for j, c := range cost {
		d[j], s.size[j] = c, math.Abs(c.Hi)
	}
	for i, y := range s.d[p.n:] {
		if s.size[p.n+i] = math.Abs(y.Hi); y.Hi != 0 {
			row := p.byRow[i]
			for k, j := range row.index {
				d[j] = d[j].AddProduct(row.value[k], y.Neg())
				s.size[j] += math.Abs(row.value[k].Hi * y.Hi)
			}
			p.work += preciseWork * int64(len(row.index))
		}
	}
	for j := range d {
		if math.Abs(d[j].Hi) <= preciseTol*s.size[j] {
			d[j] = dd.Number{}
		}
	}
}
