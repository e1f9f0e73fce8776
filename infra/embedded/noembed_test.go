//go:build noembed

package embedded

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestLeftOutServerSaysSo(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "dir")
	_, err := Open(t.Context(), dir)
	require.ErrorIs(t, err, ErrLeftOut)
	_, err = Serve(t.Context(), dir, "127.0.0.1:0", "")
	require.ErrorIs(t, err, ErrLeftOut)
	require.NoDirExists(t, dir)
}
