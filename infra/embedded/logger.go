//go:build !noembed

package embedded

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"go.temporal.io/server/common/log/tag"
)

// maxLogBytes is the size at which the log starts afresh.
const maxLogBytes = 1 << 20

// logger keeps Temporal's errors in a file, as most are calls that it retries. Only
// trouble with the database, which stalls every run, reaches the terminal.
type logger struct {
	path     string
	terminal io.Writer

	mu     sync.Mutex
	muted  bool
	warned bool
}

func newLogger(dir string) *logger {
	return &logger{path: filepath.Join(dir, logFile), terminal: os.Stderr}
}

func (*logger) Debug(string, ...tag.Tag) {}
func (*logger) Info(string, ...tag.Tag)  {}
func (*logger) Warn(string, ...tag.Tag)  {}

func (l *logger) Error(message string, tags ...tag.Tag)  { l.record(message, tags) }
func (l *logger) DPanic(message string, tags ...tag.Tag) { l.record(message, tags) }
func (l *logger) Panic(message string, tags ...tag.Tag)  { l.Fatal(message, tags...) }

// Fatal must not return. It panics, so that a failure to start can be caught.
func (l *logger) Fatal(message string, tags ...tag.Tag) {
	panic(fatalError(l.record(message, tags)))
}

func (l *logger) record(message string, tags []tag.Tag) string {
	var text strings.Builder
	text.WriteString(message)
	for _, t := range tags {
		fmt.Fprintf(&text, " %s=%v", t.Key(), t.Value())
	}
	line := text.String()

	l.mu.Lock()
	defer l.mu.Unlock()
	if l.muted {
		return line
	}
	if trouble := diagnose(line); trouble != "" && !l.warned {
		l.warned = true
		fmt.Fprintf(l.terminal, "tiebreak: the embedded server's database %s %s\n",
			filepath.Join(filepath.Dir(l.path), databaseFile), trouble)
	}
	mode := os.O_APPEND
	if info, err := os.Stat(l.path); err == nil && info.Size() > maxLogBytes {
		mode = os.O_TRUNC
	}
	// There is nowhere to report a failure to log.
	if f, err := os.OpenFile(l.path, os.O_WRONLY|os.O_CREATE|mode, 0o666); err == nil {
		_, _ = fmt.Fprintln(f, time.Now().UTC().Format(time.RFC3339), line)
		_ = f.Close()
	}
	return line
}

func (l *logger) mute() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.muted = true
}

// fatalError is a fault after which Temporal would end the process.
type fatalError string

func (e fatalError) Error() string { return "embedded server: " + string(e) }

// catchFatal, when deferred, turns a call of Fatal into an error.
func catchFatal(err *error) {
	switch fault := recover().(type) {
	case nil:
	case fatalError:
		*err = fault
	default:
		panic(fault)
	}
}
