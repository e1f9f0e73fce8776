package main

import (
	"fmt"
	"runtime"

	"github.com/tiebreak/tiebreak/internal/build"
	"github.com/tiebreak/tiebreak/solver"
)

// version is what --version prints. A run and its workers must agree on the solver revision.
func version() string {
	return fmt.Sprintf("%s (solver revision %d, %s, %s/%s)",
		build.Version(), solver.Revision, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
