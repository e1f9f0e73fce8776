package experiments

import (
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/tiebreak/tiebreak/solver"
	"github.com/tiebreak/tiebreak/solver/behaviour"
)

// manifest is a grid as it is stored, with its instances resolved. It never changes.
type manifest struct {
	Name       string          `json:"name"`
	Created    time.Time       `json:"created"`
	Revision   int             `json:"solver_revision"`
	TimeLimit  float64         `json:"time_limit_seconds"`
	Share      bool            `json:"share"`
	Settings   solver.Settings `json:"settings"`
	Methods    []solver.Method `json:"methods"`
	Engines    []solver.Engine `json:"engines"`
	Behaviours []behaviourSpec `json:"behaviours"`
	Instances  []InstanceInfo  `json:"instances"`
}

// variant is what tells apart the cells of one instance.
type variant struct {
	behaviour int
	method    solver.Method
	engine    solver.Engine
}

// expand returns the behaviours, and the variants in the order of their cells.
func (m *manifest) expand() ([]behaviour.Behaviour, []variant, error) {
	behaviours := make([]behaviour.Behaviour, len(m.Behaviours))
	var variants []variant
	for i, spec := range m.Behaviours {
		var err error
		if behaviours[i], err = spec.build(); err != nil {
			return nil, nil, err
		}
		methods := solver.Methods(behaviours[i])
		for _, method := range methods {
			if len(methods) > 1 && !slices.Contains(m.Methods, method) {
				continue
			}
			for _, engine := range m.Engines {
				variants = append(variants, variant{i, method, engine})
			}
		}
	}
	return behaviours, variants, nil
}

// difference says how the grid of other departs from m's, or returns "". The time
// limit is no part of a grid's identity.
func (m *manifest) difference(other *manifest) string {
	if len(m.Instances) != len(other.Instances) {
		return fmt.Sprintf("it has %d instances, not %d", len(m.Instances), len(other.Instances))
	}
	for i, info := range m.Instances {
		switch now := other.Instances[i]; {
		case info.Name != now.Name:
			return fmt.Sprintf("its instance %d is %s, not %s", i+1, info.Name, now.Name)
		case info.SHA256 != now.SHA256:
			return fmt.Sprintf("its instance %s has other content", info.Name)
		}
	}
	switch {
	case !reflect.DeepEqual(m.Behaviours, other.Behaviours):
		return "its behaviours differ"
	case !slices.Equal(m.Methods, other.Methods):
		return fmt.Sprintf("its methods are %v", m.Methods)
	case !slices.Equal(m.Engines, other.Engines):
		return fmt.Sprintf("its engines are %v", m.Engines)
	case m.Share != other.Share:
		return fmt.Sprintf("it has share=%t", m.Share)
	case m.Settings != other.Settings:
		return "its settings are " + settingsText(m.Settings)
	}
	return ""
}
