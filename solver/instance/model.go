package instance

import (
	"fmt"
	"math"
	"strings"
)

// model is the single-level program of an MPS file, with sparse columns.
type model struct {
	file      string
	columns   []column
	rows      []modelRow // without the objective and other N rows, as AUX indices count them
	constant  float64
	maximises bool

	columnNames, rowNames nameIndex
	warnings
}

type column struct {
	name         string
	line         int
	lower, upper float64
	cost         float64
	integer      bool
	entries      []entry
}

type entry struct {
	row   int
	value float64
}

type modelRow struct {
	name   string
	line   int
	sense  Sense
	rhs    float64
	ranged bool
	span   float64 // its entry in RANGES
}

// sides returns the row as up to two one-sided rows or an equation, without coefficients.
func (r modelRow) sides() []Row {
	first := Row{Name: r.name, Sense: r.sense, RHS: r.rhs}
	if first.vacuous() {
		return nil
	}
	if !r.ranged {
		return []Row{first}
	}
	second := Row{Name: r.name + "_range"}
	switch {
	case r.span == 0:
		first.Sense = Equal
		return []Row{first}
	case r.sense == AtMost, r.sense == Equal && r.span < 0:
		first.Sense, second.Sense, second.RHS = AtMost, AtLeast, r.rhs-math.Abs(r.span)
	default:
		first.Sense, second.Sense, second.RHS = AtLeast, AtMost, r.rhs+math.Abs(r.span)
	}
	if second.vacuous() {
		return []Row{first}
	}
	return []Row{first, second}
}

// warnings become Instance.Warnings.
type warnings []string

func (w *warnings) warn(at place, format string, args ...any) {
	const most = 10
	switch {
	case len(*w) < most:
		*w = append(*w, at.errorf(format, args...).Error())
	case len(*w) == most:
		*w = append(*w, at.file+": further warnings are left out")
	}
}

// nameIndex finds a row or column by name. Letter case counts only where it tells
// two names apart.
type nameIndex struct {
	names  []string
	exact  map[string]int
	folded map[string]string // "" where several names fold alike
}

func (n *nameIndex) add(name string, index int) {
	if n.exact == nil {
		n.exact, n.folded = map[string]int{}, map[string]string{}
	}
	n.names, n.exact[name] = append(n.names, name), index
	key := strings.ToLower(name)
	if _, taken := n.folded[key]; taken {
		name = ""
	}
	n.folded[key] = name
}

func (n *nameIndex) find(name string) (index int, ok bool) {
	if index, ok = n.exact[name]; !ok {
		index, ok = n.exact[n.folded[strings.ToLower(name)]]
	}
	return index, ok
}

// shift moves every index that is not negative.
func (n *nameIndex) shift(by int) {
	for name, index := range n.exact {
		if index >= 0 {
			n.exact[name] = index + by
		}
	}
}

func (n *nameIndex) unknown(name, where string) error {
	return fmt.Errorf("%s is not in %s%s", quote(name), where, nearest(name, n.names))
}
