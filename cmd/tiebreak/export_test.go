package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

// Nothing bounds x from above, so a big-M has to be guessed.
const exportedInstance = "1 0 -inf inf\n1 1 0 1\nx 0 inf 1 I\ny 0 inf 1 1 C\nr > 2 -1 1\n"

func TestExportWritesEachForm(t *testing.T) {
	dir := t.TempDir()
	path := instanceFile(t, dir, "model.txt", exportedInstance)
	for _, c := range []struct{ out, flag, want, warning string }{
		{"a.lp", "--method=de", ": S1:: ", ""},
		{"a.lp", "--big-m", " tight_O_r\n", "guessed big-M"}, // it replaces an earlier export
		{"b.MPS", "--method=de", "\nSOS\n", ""},
	} {
		out := filepath.Join(dir, c.out)
		stdout, stderr, code := invoke(t, "export", path, "--behaviour", "pessimistic", "--out", out, c.flag)
		require.Zero(t, code, stderr)
		require.Equal(t, out+"\n", stdout)
		require.Contains(t, stderr, c.warning)
		require.Equal(t, c.warning == "", stderr == "")
		model, err := os.ReadFile(out)
		require.NoError(t, err)
		require.Contains(t, string(model), c.want)
	}
}

func TestExportRefusesBadInput(t *testing.T) {
	dir := t.TempDir()
	path := instanceFile(t, dir, "model.txt", exportedInstance)
	precious, out := instanceFile(t, dir, "model.mps", "NAME mine\n"), filepath.Join(dir, "out.lp")
	for want, args := range map[string][]string{
		"must end in .lp or .mps": {"fixed:1", "--out", filepath.Join(dir, "out.txt")},
		"--force":                 {"fixed:1", "--out", precious},
		"does not apply":          {"fixed:1", "--out", out, "--method", "saa"},
		"cannot be exact":         {"proportional", "--out", out, "--beta-error", "0"},
		"must lie between":        {"proportional", "--out", out, "--beta-error", "-1"},
		"is dichotomous":          {"proportional", "--out", out, "--cut", "1"},
		"each leader variable":    {"neutral", "--out", out, "--cut", "1,2"},
	} {
		invokeRefused(t, want, append([]string{"export", path, "--behaviour"}, args...)...)
	}
	require.NoFileExists(t, out)
	kept, err := os.ReadFile(precious)
	require.NoError(t, err)
	require.Equal(t, "NAME mine\n", string(kept))
}
