package model

import "slices"

// Component is a part of a program that shares only fixed columns with the rest.
type Component struct {
	Linear
	Origin []int // the program's column for each of its own
}

// Components splits a program whose integers are all columns. The columns that are in no row
// make up one component. A row whose columns are all fixed, or which has no limit, is in none.
func (p *Linear) Components() []Component {
	n := p.Columns()
	free := func(j int32) bool { return p.Lower[j] < p.Upper[j] }
	columns, reached, taken := Transpose(p.Rows, n), make([]bool, n), make([]bool, len(p.Rows))
	for i := range taken {
		taken[i] = p.Lower[n+i] == -inf && p.Upper[n+i] == inf
	}
	var all []Component
	var alone []int
	for first := range n {
		if reached[first] || !free(int32(first)) {
			continue
		}
		reached[first] = true
		members, rows := []int{first}, []int(nil)
		for next := 0; next < len(members); next++ {
			for _, i := range columns[members[next]].Index {
				if taken[i] || !free(int32(members[next])) {
					continue
				}
				taken[i], rows = true, append(rows, int(i))
				for _, j := range p.Rows[i].Index {
					if !reached[j] {
						reached[j], members = free(j), append(members, int(j))
					}
				}
			}
		}
		if rows == nil {
			alone = append(alone, first)
		} else {
			all = append(all, p.part(members, rows))
		}
	}
	if alone != nil {
		all = append(all, p.part(alone, nil))
	}
	return all
}

func (p *Linear) part(columns, rows []int) Component {
	slices.Sort(columns)
	slices.Sort(rows)
	c := Component{Origin: slices.Compact(columns)}
	for k, j := range c.Origin {
		v := Variables{Names: p.Names[j : j+1], Lower: p.Lower[j : j+1], Upper: p.Upper[j : j+1]}
		if p.IsInteger(j) {
			v.Integers = []int{0}
		}
		c.AddColumns(v)
		c.Cost[k] = p.Cost[j]
	}
	for _, i := range rows {
		var row Vector
		for k, j := range p.Rows[i].Index {
			place, _ := slices.BinarySearch(c.Origin, int(j))
			row.Add(place, p.Rows[i].Value[k])
		}
		c.AddRow(p.Names[p.Columns()+i], p.Lower[p.Columns()+i], p.Upper[p.Columns()+i], row)
	}
	return c
}
