package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tiebreak/tiebreak/experiments"
	"github.com/tiebreak/tiebreak/infra/store"
	"github.com/tiebreak/tiebreak/internal/summary"
	"github.com/tiebreak/tiebreak/internal/testenv"
)

func TestAReportStoredByRevision1GetsItsWarning(t *testing.T) {
	folder, out := t.TempDir(), t.TempDir()
	require.NoError(t, os.CopyFS(folder, os.DirFS(filepath.Join(testenv.Root(), "experiments", "testdata", "format1", "store"))))
	s, err := store.Open(t.Context(), folder)
	require.NoError(t, err)
	run, err := experiments.Open(t.Context(), s, "fixture")
	require.NoError(t, err)
	results, err := run.Results(t.Context())
	require.NoError(t, err)
	publish := func(summaryJSON string) {
		files := map[string][]byte{"index.html": []byte("the stored page"), "summary.json": []byte(summaryJSON)}
		require.NoError(t, summary.Publish(t.Context(), s, run.Folder(), summary.Of(results), files))
	}
	report := func() (page, stderr string) {
		_, stderr, code := invoke(t, "report", "fixture", "--store", folder, "--out", out)
		require.Zero(t, code, stderr)
		data, err := os.ReadFile(filepath.Join(out, "index.html"))
		require.NoError(t, err)
		return string(data), stderr
	}

	publish(`{"version": 1, "warnings": []}`)
	page, stderr := report()
	require.Equal(t, "the stored page", page)
	require.NotContains(t, stderr, "can be wrong")
	require.Empty(t, storedReportWarnings(t.Context(), s, run))

	publish(`{"version": 1}`)
	page, stderr = report()
	require.Contains(t, page, "tiebreak run --from fixture")
	require.Contains(t, stderr, "tiebreak run --from fixture")
	require.Contains(t, storedReportWarnings(t.Context(), s, run), "can be wrong")

	// Without the records, the stored report is all that is left of the results.
	require.NoError(t, os.RemoveAll(filepath.Join(folder, "results")))
	page, stderr = report()
	require.Equal(t, "the stored page", page)
	require.Contains(t, stderr, "can be wrong")
}
