//go:build !noembed

package embedded

import (
	"os"
	"testing"

	"github.com/stretchr/testify/require"
	"go.temporal.io/server/common/dynamicconfig"
)

// Temporal ignores a misspelt setting. This test is here as only this package links the server.
func TestComposeTuningIsKnownToTemporal(t *testing.T) {
	data, err := os.ReadFile("../compose/tuning.yaml")
	require.NoError(t, err)
	loaded := dynamicconfig.LoadYamlFile(data)
	require.Empty(t, loaded.Errors)
	require.Empty(t, loaded.Warnings)
	require.NotEmpty(t, dynamicconfig.LoadYamlFile([]byte("frontend.misspelt: [{value: 1}]")).Warnings)
}
