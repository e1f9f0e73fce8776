//go:build unix

package e2e

import (
	"bytes"
	"fmt"
	"io"
	"log"
	"math"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tiebreak/tiebreak/internal/s3test"
)

const heartbeatTimeout = 3 * time.Second

// cluster is our Temporal server and an S3 server, with a laptop to launch from. Its
// processes share no folder.
type cluster struct {
	testing.TB
	s3      *s3test.Server
	env     []string
	address string
	head    *machine // runs the server
	server  *process
	laptop  *machine
	prefix  string // of the store in the bucket
}

// newCluster starts the servers. Clients reach S3 at endpoint.
func newCluster(tb testing.TB, s3 *s3test.Server, endpoint string) *cluster {
	c := &cluster{TB: tb, s3: s3, address: s3test.FreeAddress(tb), head: newMachine(tb), prefix: "tiebreak"}
	c.env = append(s3test.Environment(endpoint), "TIEBREAK_HEARTBEAT_TIMEOUT="+heartbeatTimeout.String())
	c.laptop = newMachine(tb, c.env...)
	c.startServer()
	return c
}

func (c *cluster) startServer() {
	c.server = c.head.start("server", "--listen", c.address, "--ui", "off").says("Temporal: " + c.address)
}

func (c *cluster) store() string { return "s3://" + s3test.Bucket + "/" + c.prefix }
func (c *cluster) shelf() shelf  { return shelf(filepath.Join(c.s3.Dir, c.prefix)) }

// with adds the flags that name the cluster.
func (c *cluster) with(args ...string) []string {
	return append(args, "--temporal", c.address, "--store", c.store())
}

func (c *cluster) startWorker(slots int) *process {
	return newMachine(c.TB, c.env...).start(c.with("worker", "--slots", strconv.Itoa(slots))...).says("polling")
}

func (c *cluster) requireFinished() {
	c.Helper()
	require.Equal(c, finished, c.laptop.status(c.with()...))
	c.shelf().requireOneRecordACell(c)
	requireUndisturbed(c.TB, c.store(), c.env...)
}

// turnstile stands before an S3 server. It counts attempts to store a record, and so
// the cells solved, and can hold a run still for as long as a test needs.
type turnstile struct {
	endpoint string
	attempts atomic.Int64
	// admit is how many attempts pass before the rest wait.
	admit atomic.Int64
}

func newTurnstile(tb testing.TB, s3 *s3test.Server, admit int64) *turnstile {
	target, err := url.Parse(s3.Endpoint())
	require.NoError(tb, err)
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.ErrorLog = log.New(io.Discard, "", 0) // killed clients
	g := &turnstile{}
	g.admit.Store(admit)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPut && strings.Contains(r.URL.Path, "/record-") {
			// The server notices that a client has gone only once the body is read.
			body, _ := io.ReadAll(r.Body)
			r.Body = io.NopCloser(bytes.NewReader(body))
			for turn := g.attempts.Add(1); turn > g.admit.Load(); time.Sleep(20 * time.Millisecond) {
				if r.Context().Err() != nil {
					g.attempts.Add(-1)
					return
				}
			}
		}
		proxy.ServeHTTP(w, r)
	}))
	tb.Cleanup(server.Close)
	g.endpoint = server.URL
	return g
}

func (g *turnstile) open() { g.admit.Store(math.MaxInt64) }

// awaitHeld waits until n cells are solved and wait to be stored.
func (g *turnstile) awaitHeld(tb testing.TB, n int64) {
	tb.Helper()
	await(tb, fmt.Sprint(n, " cells at the turnstile"), func() bool { return g.attempts.Load() == g.admit.Load()+n })
}
