package milp

import (
	"context"
	"fmt"
	"math"
	"sort"

	"github.com/tiebreak/tiebreak/solver/behaviour"
	"github.com/tiebreak/tiebreak/solver/instance"
)

// addDichotomous completes the objective as c·x + F_W − βΔ.
//
// Since Δ ≥ 0 and β never rises with t, minimising takes the greatest β that τ
// allows. So the rows need only bound β from above, and a τ below 0 needs no clamp.
func (b *builder) addDichotomous(ctx context.Context) {
	m := b.model
	optimum := b.addOptimum(ctx)
	if beta, ok := b.constantBeta(); ok {
		m.Note(fmt.Sprintf("The objective is c.x + %g F_S + %g F_W.", beta, 1-beta))
		if beta > 0 {
			best := b.addOptimist(optimum)
			m.variables[best].cost = beta
		}
		if beta < 1 {
			worst := b.addPessimist(ctx)
			m.variables[worst].cost = 1 - beta
		}
		return
	}
	best, worst := b.addOptimist(optimum), b.addPessimist(ctx)
	m.variables[worst].cost = 1
	width := b.Phi.Upper - b.Phi.Lower
	s := stake{
		delta:     b.define("Delta", []float64{1, -1}, []int{worst, best}),
		mostDelta: b.need(b.relaxation.spread(ctx, b.Epsilon)),
		tau:       m.addVariable("tau", -inf, inf),
		mostTau:   (b.need(b.relaxation.most(ctx, nil, b.e))-b.Phi.Lower)/width + b.margin,
	}
	m.variables[s.delta].lower = 0
	m.addRow("def_tau", instance.Equal, b.Phi.Lower, term{b.phi, 1}, term{s.tau, -width})
	if b.Draws != nil {
		b.addThresholds(s)
	} else {
		b.addLinearisation(s)
	}
}

// stake holds the variables Δ and τ, with upper bounds on them.
type stake struct {
	delta, tau         int
	mostDelta, mostTau float64
}

// constantBeta returns the weight of F_S if it is the same for every x.
func (p Problem) constantBeta() (float64, bool) {
	weight := func(t float64) float64 {
		beta := p.Behaviour.Beta(t)
		if p.Draws == nil {
			return beta
		}
		return float64(sort.Search(len(p.Draws), func(i int) bool { return p.Draws[i] > beta })) / float64(len(p.Draws))
	}
	return weight(0), p.Phi.Upper <= p.Phi.Lower || weight(0) == weight(1)
}

// linearised reports whether the model's β only approximates the behaviour's.
func (p Problem) linearised() bool {
	if p.Behaviour.Kind() != behaviour.Dependent || p.Draws != nil {
		return false
	}
	_, constant := p.constantBeta()
	return !constant
}

// addThresholds adds the SAA. z_i says that the i least draws cooperate, which
// needs τ ≤ β⁻¹(ζ_i), and w_i is z_i Δ.
//
// At most one z_i is 1, so the paper's N threshold rows are written as their sum, as
// are the N McCormick rows w_i ≤ Δ. The integer points are the same.
func (b *builder) addThresholds(s stake) {
	m := b.model
	m.Note(fmt.Sprintf("The objective is c.x + F_W - sum of (i/%d) w_i, where w_i = z_i (F_W - F_S), and z_i = 1 "+
		"if the i least draws cooperate.", len(b.Draws)))
	var one []term
	threshold, shared := []term{{s.tau, 1}}, []term{{s.delta, -1}}
	for i, zeta := range b.Draws {
		if zeta > b.Behaviour.Beta(0) {
			break
		}
		limit := s.mostTau
		if zeta > b.Behaviour.Beta(1) {
			t := inverse(b.Behaviour, zeta)
			limit = min(limit, t-min(b.margin, t))
		}
		z := m.addBinary(fmt.Sprint("z_", i+1))
		w := b.addProduct(fmt.Sprint("w_", i+1), z, s.mostDelta, float64(i+1)/float64(len(b.Draws)))
		one, shared = append(one, term{z, 1}), append(shared, term{w, 1})
		threshold = append(threshold, term{z, s.mostTau - limit})
	}
	m.addRow("one_z", instance.AtMost, 1, one...)
	m.addRow("threshold", instance.AtMost, s.mostTau, threshold...)
	m.addRow("mccormick", instance.AtMost, 0, shared...)
}

// inverse returns the greatest t with β(t) ≥ zeta, given β(0) ≥ zeta > β(1).
func inverse(b behaviour.Behaviour, zeta float64) float64 {
	low, high := 0.0, 1.0
	for range 60 {
		if middle := (low + high) / 2; b.Beta(middle) >= zeta {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// addProduct adds w, which stands for factor·Δ and earns weight, with the McCormick
// row w ≤ mostDelta·factor. The caller adds w ≤ Δ. The envelope's lower side would
// never bind.
func (b *builder) addProduct(name string, factor int, mostDelta, weight float64) int {
	w := b.model.addVariable(name, 0, inf)
	b.model.variables[w].cost = -weight
	b.model.addRow("on_"+name, instance.AtMost, 0, term{w, 1}, term{factor, -mostDelta})
	return w
}

// addLinearisation adds the deterministic equivalent. A piecewise-linear β still
// leaves the product βΔ, so β is also written in binary digits, whose products with Δ
// are exact, and a continuous remainder, whose product is relaxed. Both steps err
// upwards, by BetaError in all, so the model's bound is valid for the true β.
func (b *builder) addLinearisation(s stake) {
	m := b.model
	m.Note(fmt.Sprintf("The objective is c.x + F_W - beta (F_W - F_S), with beta overestimated by at most %g.", b.BetaError))
	digits := int(math.Ceil(math.Log2(2 / b.BetaError)))
	var beta []term
	for k := 1; k <= digits+1; k++ {
		weight := math.Ldexp(1, -min(k, digits))
		digit := m.addBinary(fmt.Sprint("digit_", k))
		m.variables[digit].integer = k <= digits
		w := b.addProduct(fmt.Sprint("w_", k), digit, s.mostDelta, weight)
		m.addRow(fmt.Sprint("mccormick_", k), instance.AtMost, 0, term{w, 1}, term{s.delta, -1})
		beta = append(beta, term{digit, weight})
	}
	points := envelope(b.Behaviour.Beta, b.BetaError-math.Ldexp(1, -digits))
	if last := points[len(points)-1]; s.mostTau > 1 {
		points = append(points, point{s.mostTau, last.beta})
	}
	b.addPieces(s.tau, beta, points)
}

// addPieces bounds beta by the line through the points, at τ. Each piece has a share
// that is travelled. Along a concave stretch the gentler pieces come first anyway, so
// binaries are needed only between stretches.
func (b *builder) addPieces(tau int, beta []term, points []point) {
	m := b.model
	travelled := []term{{tau, 1}}
	var stretch []int
	gate, previous := -1, 0.0
	for k := 1; k < len(points); k++ {
		length, drop := points[k].t-points[k-1].t, points[k-1].beta-points[k].beta
		if drop/length < previous {
			gate = m.addBinary(fmt.Sprint("past_", k-1))
			for _, piece := range stretch {
				m.addRow("full_"+m.variables[piece].name, instance.AtMost, 0, term{gate, 1}, term{piece, -1})
			}
			stretch = nil
		}
		piece := m.addVariable(fmt.Sprint("piece_", k), 0, 1)
		if gate >= 0 {
			m.addRow(fmt.Sprint("open_piece_", k), instance.AtMost, 0, term{piece, 1}, term{gate, -1})
		}
		stretch, previous = append(stretch, piece), drop/length
		if k == 1 {
			length -= min(b.margin, length)
		}
		travelled, beta = append(travelled, term{piece, -length}), append(beta, term{piece, drop})
	}
	m.addRow("travelled", instance.AtMost, 0, travelled...)
	m.addRow("beta", instance.AtMost, points[0].beta, beta...)
}
