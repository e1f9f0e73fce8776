package build

import (
	"runtime/debug"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestVersionPrefersStampThenModule(t *testing.T) {
	module := func(version string) *debug.BuildInfo {
		return &debug.BuildInfo{Main: debug.Module{Version: version}}
	}
	require.Equal(t, "v2.0.0", describe("v2.0.0", module("v1.0.0")))
	require.Equal(t, "v1.0.0", describe("", module("v1.0.0")))
	require.Equal(t, "devel", describe("", module("(devel)")))
	require.Equal(t, "devel", describe("", nil))
}
