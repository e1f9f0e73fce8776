//go:build unix && !noembed

package embedded

import (
	"flag"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"go.temporal.io/sdk/client"
	"golang.org/x/sync/errgroup"
)

var workflows = flag.Int("workflows", 20, "the number of workflows, of 62 activities each, in BenchmarkActivities")

func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	require.NoError(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkActivities measures what Temporal alone costs: server, client and worker,
// with empty activities.
func BenchmarkActivities(b *testing.B) {
	const each = 62
	dir := b.TempDir()
	c := mustDial(b, mustOpen(b, dir).Address())
	defer startWorker(b, c)()
	before := cpuTime(b)
	for b.Loop() {
		var group errgroup.Group
		group.SetLimit(4)
		for range *workflows {
			group.Go(func() error {
				run, err := c.ExecuteWorkflow(b.Context(), client.StartWorkflowOptions{TaskQueue: queue}, sumOfSquares, each)
				if err != nil {
					return err
				}
				return run.Get(b.Context(), nil)
			})
		}
		require.NoError(b, group.Wait())
	}
	b.ReportMetric((cpuTime(b)-before).Seconds()*1000/float64(b.N**workflows*each), "cpu-ms/activity")
	info, err := os.Stat(filepath.Join(dir, databaseFile))
	require.NoError(b, err)
	b.ReportMetric(float64(info.Size())/1e6, "database-MB")
}

// BenchmarkOpenClose measures a start and a stop on a database that exists.
func BenchmarkOpenClose(b *testing.B) {
	dir := b.TempDir()
	require.NoError(b, mustOpen(b, dir).Close())
	for b.Loop() {
		require.NoError(b, mustOpen(b, dir).Close())
	}
}
