package experiments

import (
	"encoding/json"
	"math"

	"github.com/tiebreak/tiebreak/solver"
)

// Number is a float64 that may be undefined. NaN and the infinities are written
// to JSON as null, which is read back as NaN.
type Number float64

// Defined reports whether n is finite.
func (n Number) Defined() bool { return !math.IsNaN(float64(n)) && !math.IsInf(float64(n), 0) }

// MarshalJSON implements json.Marshaler.
func (n Number) MarshalJSON() ([]byte, error) {
	if !n.Defined() {
		return []byte("null"), nil
	}
	if n == 0 {
		return []byte("0"), nil // never −0
	}
	return json.Marshal(float64(n))
}

// UnmarshalJSON implements json.Unmarshaler.
func (n *Number) UnmarshalJSON(data []byte) error {
	*n = Number(math.NaN()) // null leaves it so
	return json.Unmarshal(data, (*float64)(n))
}

// Cell names one program of a grid.
type Cell struct {
	Instance  string        `json:"instance"`
	Behaviour string        `json:"behaviour"`
	Method    solver.Method `json:"method"`
	Engine    solver.Engine `json:"engine"`
}

// Outcome is a solved cell, as `solve --json`, stored records and results.csv
// show it. The fields are those of solver.Result.
type Outcome struct {
	Cell
	Status           solver.Status `json:"status"`
	Value            Number        `json:"value"`
	StdErr           Number        `json:"stderr"`
	Objective        Number        `json:"objective"`
	Bound            Number        `json:"bound"`
	Gap              Number        `json:"gap"`
	X                []float64     `json:"x"`
	Phi              Number        `json:"phi"`
	FollowerValue    Number        `json:"follower_value"`
	OptimisticValue  Number        `json:"optimistic_value"`
	PessimisticValue Number        `json:"pessimistic_value"`
	Nodes            int64         `json:"nodes"`
	SolveSeconds     float64       `json:"solve_seconds"`
	EvalSeconds      float64       `json:"eval_seconds"`
	RHat             Number        `json:"rhat"`
	ESS              Number        `json:"ess"`
	PoorlyMixed      bool          `json:"poorly_mixed"`
	Shared           bool          `json:"shared"`
	Condition        string        `json:"condition,omitempty"`
}

// NewOutcome labels a result with the names of its instance and behaviour.
func NewOutcome(instance, behaviour string, r solver.Result) Outcome {
	return Outcome{
		Cell:             Cell{Instance: instance, Behaviour: behaviour, Method: r.Method, Engine: r.Engine},
		Status:           r.Status,
		Value:            Number(r.Value),
		StdErr:           Number(r.StdErr),
		Objective:        Number(r.Objective),
		Bound:            Number(r.Bound),
		Gap:              Number(r.Gap),
		X:                r.X,
		Phi:              Number(r.Phi),
		FollowerValue:    Number(r.FollowerValue),
		OptimisticValue:  Number(r.OptimisticValue),
		PessimisticValue: Number(r.PessimisticValue),
		Nodes:            r.Nodes,
		SolveSeconds:     r.SolveTime.Seconds(),
		EvalSeconds:      r.EvalTime.Seconds(),
		RHat:             Number(r.RHat),
		ESS:              Number(r.ESS),
		PoorlyMixed:      r.PoorlyMixed,
		Shared:           r.Shared,
		Condition:        r.Condition,
	}
}
