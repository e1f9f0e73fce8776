// Package testenv finds what tests need from outside the repository. Where it is
// missing, a test is skipped with the reason, or fails when CI is set.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
)

// Root returns the repository's top folder.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..")
}

// Shared returns a path in the folder of outside data: $TIEBREAK_SHARED, or else
// "shared" beside the repository.
func Shared(tb testing.TB, elements ...string) string {
	tb.Helper()
	dir := os.Getenv("TIEBREAK_SHARED")
	if dir == "" {
		dir = filepath.Join(Root(), "..", "shared")
	}
	path := filepath.Join(dir, filepath.Join(elements...))
	if _, err := os.Stat(path); err != nil {
		Missing(tb, "needs "+path+"; TIEBREAK_SHARED names the folder of outside data")
	}
	return path
}

// Program returns the path of an executable on PATH.
func Program(tb testing.TB, name string) string {
	tb.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(tb, "needs "+name+" on PATH; .ci/run installs it")
	}
	return path
}

// Missing ends a test that lacks something from outside.
func Missing(tb testing.TB, reason string) {
	tb.Helper()
	if os.Getenv("CI") != "" {
		tb.Fatal(reason)
	}
	tb.Skip(reason)
}
