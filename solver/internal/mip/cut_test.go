package mip

import (
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tiebreak/tiebreak/solver/internal/dd"
	"github.com/tiebreak/tiebreak/solver/internal/model"
	"github.com/tiebreak/tiebreak/solver/internal/vec"
)

// generateKnapsacks returns a binary program with a few rows of large coefficients.
func generateKnapsacks(rng *rand.Rand, items, rows int) *model.Linear {
	p := &model.Linear{}
	for j := range items {
		p.AddColumns(model.Variables{Names: []string{fmt.Sprint("x", j)}, Lower: []float64{0}, Upper: []float64{1}, Integers: []int{0}})
		p.Cost[j] = -float64(1 + rng.IntN(30))
	}
	for i := range rows {
		var row model.Vector
		size, total := []int{4, 30, 5000}[rng.IntN(3)], 0.0
		for j := range items {
			a := float64(rng.IntN(size) - size/5)
			row.Add(j, a)
			total += a
		}
		p.AddRow(fmt.Sprint("r", i), -inf, float64(int(total*rng.Float64())), row)
	}
	return p
}

// generateFixedCharges returns two periods of lot sizing: each makes an amount if it is set
// up, and the first may store some for the second.
func generateFixedCharges(rng *rand.Rand) *model.Linear {
	p := &model.Linear{}
	p.AddColumns(model.Variables{
		Names: []string{"setUp1", "setUp2", "make1", "make2", "store"}, Integers: []int{0, 1},
		Lower: make([]float64, 5), Upper: []float64{1, 1, 4, 3, 2},
	})
	for j := range p.Cost {
		p.Cost[j] = float64(1 + rng.IntN(9))
	}
	for period, stored := range []float64{-1, 1} {
		demand, bigM := float64(1+rng.IntN(2)), []float64{3, 7, 500, 1e6}[rng.IntN(4)]
		p.AddRow("balance", demand, demand+float64(rng.IntN(2)), model.Vector{Index: []int32{int32(2 + period), 4}, Value: []float64{float64(1 + rng.IntN(2)), stored}})
		p.AddRow("setUp", -inf, 0, model.Vector{Index: []int32{int32(period), int32(2 + period)}, Value: []float64{-bigM, 1}})
	}
	return p
}

// generateSmall returns a program of whole numbers that can be enumerated, of one of three kinds.
func generateSmall(rng *rand.Rand) *model.Linear {
	switch rng.IntN(3) {
	case 0:
		return generate(rng, 2+rng.IntN(4), 0, 1+rng.IntN(5), 4)
	case 1:
		return generate(rng, 2+rng.IntN(2), 1+rng.IntN(2), 1+rng.IntN(5), 3)
	}
	return generateKnapsacks(rng, 4+rng.IntN(6), 1+rng.IntN(3))
}

// disguise returns the same program with its rows in decimals, and some bounds as rows.
func disguise(rng *rand.Rand, p *model.Linear) *model.Linear {
	q, n := &model.Linear{}, p.Columns()
	q.AddColumns(model.Variables{Names: p.Names[:n], Lower: p.Lower[:n], Upper: p.Upper[:n], Integers: p.Integers})
	copy(q.Cost, p.Cost)
	for i, row := range p.Rows {
		power, scaled := []float64{1, 1, 10, 1000, 1e9}[rng.IntN(5)], model.Vector{}
		for k, j := range row.Index {
			scaled.Add(int(j), row.Value[k]/power)
		}
		q.AddRow(p.Names[n+i], p.Lower[n+i]/power, p.Upper[n+i]/power, scaled)
	}
	for j := range n {
		if rng.IntN(8) == 0 {
			q.AddRow("bounds", p.Lower[j], p.Upper[j], model.Unit(j))
			if q.Upper[j] = inf; rng.IntN(2) == 0 {
				q.Lower[j] = -inf
			}
		}
	}
	return q
}

// feasiblePoints lists the solutions whose continuous values are multiples of a quarter.
func feasiblePoints(p *model.Linear, x []float64) (points [][]float64) {
	j := len(x)
	if j == p.Columns() {
		if enumerate(p, x) < inf {
			return [][]float64{slices.Clone(x)}
		}
		return nil
	}
	step := 0.25
	if p.IsInteger(j) {
		step = 1
	}
	for v := p.Lower[j]; v <= p.Upper[j]; v += step {
		points = append(points, feasiblePoints(p, append(x, v))...)
	}
	return points
}

// satisfies checks lower ≤ row·x ≤ upper, in rationals if it is close.
func satisfies(row model.Vector, lower, upper float64, x []float64) bool {
	if v, room := row.Dot(x), 1e-9*vec.Largest(row.Value); v-lower > room && upper-v > room {
		return true
	}
	sum := new(big.Rat)
	for k, j := range row.Index {
		sum.Add(sum, new(big.Rat).Mul(dd.Rat(row.Value[k]), dd.Rat(x[j])))
	}
	return (lower == -inf || sum.Cmp(dd.Rat(lower)) >= 0) && (upper == inf || sum.Cmp(dd.Rat(upper)) <= 0)
}

// noIncumbent keeps the cut-off infinite, so that a cut must hold at every solution.
type noIncumbent struct{}

func (noIncumbent) Offer([]float64) (bool, error) { return false, nil }
func (noIncumbent) Cutoff() float64               { return inf }
func (noIncumbent) Work() int64                   { return 0 }

// everyCut passes on all that its families find, for some rounds.
type everyCut struct {
	rootCuts
	cuts []Cut
}

func (s *everyCut) Separate(t *Tree) (cuts []Cut, err error) {
	if t.Node.Round < 6 {
		for _, c := range s.find(t, newWholeProgram(t.Program, s.integral)) {
			cuts = append(cuts, c.Cut)
		}
	}
	s.cuts = append(s.cuts, cuts...)
	return cuts, nil
}

func TestNoCutRemovesASolution(t *testing.T) {
	for name, family := range map[string]cutFamily{"cover": coverCuts, "aggregation": aggregationCuts, "Gomory": gomoryCuts} {
		checked := 0
		for trial := range uint64(1000) {
			rng := rand.New(rand.NewPCG(5, trial))
			plain := generateSmall(rng)
			if trial >= 700 {
				plain = generateFixedCharges(rng)
			}
			p := disguise(rng, plain)
			tree, s := NewTree(t.Context(), p), &everyCut{rootCuts: rootCuts{integral: p.DeclaredIntegral(), families: []cutFamily{family}}}
			tree.Parts = Parts{Incumbent: noIncumbent{}, Decisions: p.Columns(), Separators: []Separator{s}}
			require.NoError(t, tree.Dive())
			points := feasiblePoints(plain, nil)
			for _, c := range s.cuts {
				broken := slices.IndexFunc(points, func(x []float64) bool { return !satisfies(c.Row, c.Lower, c.Upper, x) })
				require.Equal(t, -1, broken, "%s, trial %d: %v", name, trial, c)
				checked += min(len(points), 1)
			}
		}
		require.Greater(t, checked, 150, name)
	}
}

// A tree that is hard from the start has cuts and strong branching at once.
func TestAHardTreeAgreesWithEnumeration(t *testing.T) {
	trials := int64(0)
	for trial := range uint64(600) {
		rng := rand.New(rand.NewPCG(6, trial))
		p := generateKnapsacks(rng, 6+rng.IntN(6), 2+rng.IntN(4))
		if trial%2 == 0 {
			p = generate(rng, 3+rng.IntN(4), 0, 1+rng.IntN(6), 4)
		}
		tree, best := assemble(t.Context(), disguise(rng, p))
		tree.TakeOver(nil)
		require.NoError(t, rootCuts{tree.Program.Integral(), cutFamilies}.Search(tree))
		require.NoError(t, tree.Run(), "trial %d", trial)
		require.Equal(t, enumerate(p, nil), best.cost, "trial %d", trial)
		trials += min(tree.Effort.Trials, 1)
	}
	require.Greater(t, trials, int64(20))
}
