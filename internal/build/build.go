// Package build says which program is running, and on which processor.
package build

import (
	"runtime"
	"runtime/debug"
	"strings"
	"sync"

	"github.com/klauspost/cpuid/v2"
)

// stamp is set by the linker's -X flag where the source comes without its history,
// as in the container image.
var stamp string

var version = sync.OnceValue(func() string {
	info, _ := debug.ReadBuildInfo()
	return describe(stamp, info)
})

// Version returns the release or pseudo-version of this program, or "devel" if the
// build recorded none.
func Version() string { return version() }

func describe(stamp string, info *debug.BuildInfo) string {
	switch {
	case stamp != "":
		return stamp
	case info == nil || info.Main.Version == "" || info.Main.Version == "(devel)":
		return "devel"
	default:
		return info.Main.Version
	}
}

// CPU returns the processor's model, or its architecture if the model is unknown.
func CPU() string {
	if model := strings.Join(strings.Fields(cpuid.CPU.BrandName), " "); model != "" {
		return model
	}
	return runtime.GOARCH
}
