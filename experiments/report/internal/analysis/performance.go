package analysis

import (
	"math"
	"slices"

	"github.com/tiebreak/tiebreak/experiments/stats"
	"github.com/tiebreak/tiebreak/solver"
	"github.com/tiebreak/tiebreak/solver/behaviour"
)

// mostTypes is how many lines a panel, or columns a table, can hold apart.
const mostTypes = 8

// Group is a set of cells, in the order of instances.
type Group []*Cell

// A Measure is a number that describes a cell, or NaN where it does not apply.
type Measure func(*Cell) float64

// SolveSeconds measures the search, without preparation or evaluation.
func SolveSeconds(c *Cell) float64 { return ifRecorded(c, c.SolveSeconds) }

// EvalSeconds measures the evaluation of the cell's decision.
func EvalSeconds(c *Cell) float64 {
	if !c.Decided() {
		return math.NaN()
	}
	return c.EvalSeconds
}

// RHat measures how well the evaluation's chains mixed.
func RHat(c *Cell) float64 { return float64(c.RHat) }

// ESS measures the evaluation's effective sample size.
func ESS(c *Cell) float64 { return float64(c.ESS) }

func ifRecorded(c *Cell, v float64) float64 {
	if !c.Recorded() {
		return math.NaN()
	}
	return v
}

// SAAError measures how much worse a decision is than the approximation said.
func (r *Run) SAAError(c *Cell) float64 {
	return -stats.Gap(float64(c.Objective), float64(c.Value), r.Instances[c.I].LeaderMaximises)
}

// Where returns the cells for which keep holds.
func (g Group) Where(keep func(*Cell) bool) Group {
	var kept Group
	for _, c := range g {
		if keep(c) {
			kept = append(kept, c)
		}
	}
	return kept
}

// Values returns the finite measures of the cells.
func (g Group) Values(m Measure) []float64 {
	var values []float64
	for _, c := range g {
		if v := m(c); !math.IsNaN(v) && !math.IsInf(v, 0) {
			values = append(values, v)
		}
	}
	return values
}

// Describe summarises the measures of the cells.
func (g Group) Describe(m Measure) stats.Summary { return stats.Describe(g.Values(m)) }

// Sum adds the measures of the cells.
func (g Group) Sum(m Measure) float64 {
	sum := 0.0
	for _, v := range g.Values(m) {
		sum += v
	}
	return sum
}

// InstanceMeans returns the mean measure of each instance that has one.
func (g Group) InstanceMeans(m Measure) []float64 {
	var means []float64
	for len(g) > 0 {
		n := 1
		for n < len(g) && g[n].I == g[0].I {
			n++
		}
		if count := len(g[:n].Values(m)); count > 0 {
			means = append(means, g[:n].Sum(m)/float64(count))
		}
		g = g[n:]
	}
	return means
}

// Counts counts the cells.
func (g Group) Counts() Counts {
	var n Counts
	for _, c := range g {
		n.add(c)
	}
	return n
}

// All returns every cell.
func (r *Run) All() Group {
	all := make(Group, len(r.Cells))
	for i := range all {
		all[i] = &r.Cells[i]
	}
	return all
}

// Class is the cells of one kind of behaviour under one method.
type Class struct {
	Kind   behaviour.Kind
	Method solver.Method
	Cells  Group
}

// Classes divides g into the classes that it has, in the study's order.
func (r *Run) Classes(g Group) []Class {
	var classes []Class
	for _, kind := range []behaviour.Kind{behaviour.Fixed, behaviour.Dependent, behaviour.Generalized} {
		for _, method := range []solver.Method{solver.SAA, solver.DE} {
			cells := g.Where(func(c *Cell) bool { return c.Method == method && r.Behaviours[c.B].Kind() == kind })
			if len(cells) > 0 {
				classes = append(classes, Class{kind, method, cells})
			}
		}
	}
	return classes
}

// Type is a family of behaviours, or a single behaviour that stands alone.
type Type struct {
	Name  string
	Cells Group
}

// Types divides a class by family. Fixed and custom behaviours have little in common
// with their family, so each is a type of its own where there is room.
func (r *Run) Types(class Class) []Type {
	present := make([]bool, len(r.Behaviours))
	for _, c := range class.Cells {
		present[c.B] = true
	}
	type key struct {
		name  string
		alone bool
	}
	place := make([]int, len(r.Behaviours))
	var keys []key
	for _, split := range []bool{true, false} {
		keys = nil
		for b, model := range r.Behaviours {
			if !present[b] || len(keys) > mostTypes {
				continue
			}
			k := key{name: model.Family()}
			if split && (model.Kind() == behaviour.Fixed || k.name == "custom") {
				k = key{model.String(), true}
			}
			if place[b] = slices.Index(keys, k); place[b] < 0 {
				place[b], keys = len(keys), append(keys, k)
			}
		}
		if len(keys) <= mostTypes {
			break
		}
	}
	types := make([]Type, len(keys))
	for i, k := range keys {
		types[i].Name = k.name
	}
	for _, c := range class.Cells {
		types[place[c.B]].Cells = append(types[place[c.B]].Cells, c)
	}
	return types
}

// ByInstance divides g by instance.
func (r *Run) ByInstance(g Group) []Group {
	groups := make([]Group, len(r.Instances))
	for _, c := range g {
		groups[c.I] = append(groups[c.I], c)
	}
	return groups
}

// PreparationSeconds returns the time spent preparing all the instances.
func (r *Run) PreparationSeconds() float64 {
	sum := 0.0
	for _, inst := range r.Instances {
		sum += r.PrepareSeconds[inst.Name]
	}
	return sum
}
