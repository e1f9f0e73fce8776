package instance

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// boundsGiven holds the lines of BOUNDS that bear on a column, or 0.
type boundsGiven struct {
	last         int
	lower, upper int // those that gave a number
	lowerSet     bool
}

var (
	boundsWithValue    = []string{"LO", "UP", "FX", "LI", "UI"}
	boundsWithoutValue = []string{"FR", "MI", "PL", "BV"}
)

func (p *mpsParser) bound() error {
	kind, words := strings.ToUpper(p.fields[0]), p.fields[1:]
	valued := slices.Contains(boundsWithValue, kind)
	// The set's name may be left out, and a type that needs no value may have one.
	named := len(words) == 3
	if len(words) == 2 {
		_, firstIsColumn := p.columnNames.find(words[0])
		_, secondIsColumn := p.columnNames.find(words[1])
		named = secondIsColumn && (!valued || !firstIsColumn) || !valued && !firstIsColumn
	}
	if named {
		if err := p.oneSet(words[0]); err != nil {
			return err
		}
		words = words[1:]
	}
	if len(words) == 0 || len(words) > 2 {
		return fmt.Errorf("expected a bound's type, set, column and value, but found %d fields", len(p.fields))
	}
	j, ok := p.columnNames.find(words[0])
	if !ok {
		return fmt.Errorf("BOUNDS: column %w", p.columnNames.unknown(words[0], "COLUMNS"))
	}
	values, err := parseAll(words[1:], parseNumber)
	switch {
	case err != nil:
	case kind == "SC" || kind == "SI":
		err = fmt.Errorf("type %s makes it semi-continuous, which the model does not cover; use a binary leader variable and two rows", kind)
	case valued && len(values) == 0:
		err = fmt.Errorf("type %s needs a value", kind)
	case valued:
		err = p.setBound(j, kind, values[0])
	case slices.Contains(boundsWithoutValue, kind):
		p.setBoundKind(j, kind)
	default:
		err = fmt.Errorf("the type is %s, not one of %s", quote(p.fields[0]), strings.Join(slices.Concat(boundsWithValue, boundsWithoutValue), ", "))
	}
	if err != nil {
		return fmt.Errorf("bound of column %s: %w", clip(words[0]), err)
	}
	p.bounded[j].last = p.line
	return nil
}

func (p *mpsParser) setBound(j int, kind string, v float64) error {
	c, given := &p.columns[j], &p.bounded[j]
	c.integer = c.integer || kind == "LI" || kind == "UI"
	if kind != "UP" && kind != "UI" {
		if given.lower != 0 && c.lower != v {
			return fmt.Errorf("line %d gave another lower bound; keep one", given.lower)
		}
		c.lower, given.lower, given.lowerSet = v, p.line, true
	}
	if kind != "LO" && kind != "LI" {
		if given.upper != 0 && c.upper != v {
			return fmt.Errorf("line %d gave another upper bound; keep one", given.upper)
		}
		c.upper, given.upper = v, p.line
	}
	return nil
}

func (p *mpsParser) setBoundKind(j int, kind string) {
	c := &p.columns[j]
	switch kind {
	case "FR":
		c.lower, c.upper = math.Inf(-1), math.Inf(1)
	case "MI":
		c.lower = math.Inf(-1)
	case "PL":
		c.upper = math.Inf(1)
	case "BV":
		c.lower, c.upper, c.integer = 0, 1, true
	}
	p.bounded[j].lowerSet = p.bounded[j].lowerSet || kind != "PL"
}

// settleBounds applies the defaults, which depend on all of a column's bounds.
func (p *mpsParser) settleBounds() error {
	for j, given := range p.bounded {
		c, at := &p.columns[j], place{p.file, given.last}
		switch {
		case c.integer && given.last == 0:
			c.upper = 1 // as for CBC, which reads MibS's files, and HiGHS
		case c.upper < 0 && !given.lowerSet:
			c.lower = math.Inf(-1)
			p.warn(at, "column %s has a negative upper bound and no lower one, which is taken to be -inf and not 0; an MI bound says so", clip(c.name))
		}
		if err := checkVariable(c.lower, c.upper); err != nil {
			return at.errorf("column %s: %w", clip(c.name), err)
		}
	}
	return nil
}
