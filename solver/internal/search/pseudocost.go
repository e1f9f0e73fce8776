package search

// pseudoCosts remembers how much the bound rose for each unit by which a branch
// moved a variable, down and up.
type pseudoCosts struct {
	of  [][2]mean
	all [2]mean // stands in for a variable that has not been branched on
}

// mean is an average that forgets, since gains change with depth.
type mean struct{ value, count float64 }

func (m *mean) add(v float64) {
	const memory = 20
	m.count = min(m.count+1, memory)
	m.value += (v - m.value) / m.count
}

func newPseudoCosts(n int) pseudoCosts {
	return pseudoCosts{of: make([][2]mean, n), all: [2]mean{{value: 1}, {value: 1}}}
}

func side(up bool) int {
	if up {
		return 1
	}
	return 0
}

func (p *pseudoCosts) learn(b branch, gain float64) {
	if b.distance > 0 && gain < inf {
		rate := max(gain, 0) / max(b.distance, 0.2) // a tiny move says little of the rate
		p.of[b.j][side(b.up)].add(rate)
		p.all[side(b.up)].add(rate)
	}
}

func (p *pseudoCosts) gain(j int, up bool) float64 {
	if m := p.of[j][side(up)]; m.count > 0 {
		return m.value
	}
	return p.all[side(up)].value
}

// score is the product rule for a variable with the given fractional part.
func (p *pseudoCosts) score(j int, fraction float64) float64 {
	least := 1e-6*(p.all[0].value+p.all[1].value) + 1e-100
	return (p.gain(j, false)*fraction + least) * (p.gain(j, true)*(1-fraction) + least)
}

// typical returns what recent splits have gained for each unit, in either direction.
func (p *pseudoCosts) typical() float64 { return (p.all[0].value + p.all[1].value) / 2 }
