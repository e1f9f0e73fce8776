package workflows_test

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tiebreak/tiebreak/experiments"
	"github.com/tiebreak/tiebreak/internal/summary"
	"github.com/tiebreak/tiebreak/solver"
)

// Programs see these types through Study's result, but apidiff skips internal packages.
func TestStudyResultKeepsItsReleasedTypes(t *testing.T) {
	var result summary.Summary
	require.NoError(t, json.Unmarshal([]byte(`{"rows": [{"method": "de", "engine": "native", "optimal": 2}],
		"failures": [{"instance": "a", "method": "saa", "cause": "b"}]}`), &result))
	assert.Equal(t, solver.DE, result.Rows[0].Method)
	assert.Equal(t, solver.Native, result.Rows[0].Engine)
	assert.Equal(t, 2, result.Rows[0].Optimal)
	assert.Equal(t, []experiments.Failure{{Cell: experiments.Cell{Instance: "a", Method: solver.SAA}, Cause: "b"}}, result.Failures)
}
