package tiebreak_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const module = "github.com/tiebreak/tiebreak/"

// importOrder lists every package outside the top-level internal folder. A package may
// import only those on later lines, and the leaves in that folder. The leaves import only
// each other. Tests may import anything.
var importOrder = [][]string{
	{"e2e", "scripts", "experiments/agreement"},
	{"cmd/tiebreak"},
	{"cmd/tiebreak/internal/launch", "cmd/tiebreak/internal/studydata"},
	{"worker"},
	{"workflows"},
	{"activities"},
	{"experiments/report"},
	{"experiments/report/internal/analysis", "experiments/report/internal/chart", "experiments/report/internal/table"},
	{"internal/summary"}, // no leaf, since released programs see its path and its fields' types
	{"experiments", "experiments/stats"},
	{"solver"},
	{"solver/internal/external", "solver/internal/oracle"},
	{"solver/internal/bilevel"},
	{"solver/internal/polytope"},
	{"solver/internal/mip"},
	{"solver/internal/lp"},
	{"solver/internal/model"},
	{"solver/instance", "solver/behaviour"},
	{"solver/internal/density", "solver/internal/lu"},
	{"solver/internal/dd", "solver/internal/vec"},
	{"infra", "infra/connect", "infra/embedded", "infra/store"},
}

func isLeaf(pkg string) bool { return strings.HasPrefix(pkg, "internal/") && pkg != "internal/summary" }

// line returns a package's place in importOrder, or −1. The leaves come last.
func line(pkg string) int {
	if isLeaf(pkg) {
		return len(importOrder)
	}
	return slices.IndexFunc(importOrder, func(packages []string) bool { return slices.Contains(packages, pkg) })
}

// The files are parsed, not built, so that those of every system and build tag count.
func TestImportOrder(t *testing.T) {
	checked := 0
	require.NoError(t, filepath.WalkDir(".", func(file string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && file != "." && (entry.Name() == "testdata" || strings.HasPrefix(entry.Name(), ".")):
			return fs.SkipDir
		case !strings.HasSuffix(file, ".go") || strings.HasSuffix(file, "_test.go"):
			return nil
		}
		parsed, err := parser.ParseFile(token.NewFileSet(), file, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		pkg := path.Dir(filepath.ToSlash(file))
		if !assert.NotEqual(t, -1, line(pkg), "%s: add its package to importOrder", file) {
			return nil
		}
		for _, spec := range parsed.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value) // the parser has checked it
			assert.NotEqual(t, "C", imported, "%s uses cgo", file)
			if imported, ours := strings.CutPrefix(imported, module); ours {
				checked++
				assert.True(t, line(imported) > line(pkg) || isLeaf(imported), "%s imports %s, which is not below it", file, imported)
				assert.False(t, strings.HasPrefix(pkg, "solver") && strings.HasPrefix(imported, "infra"),
					"%s imports %s, but the solver knows nothing of stores or Temporal", file, imported)
			}
		}
		return nil
	}))
	require.Positive(t, checked, "no import starts with %s", module)
}
