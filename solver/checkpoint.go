package solver

import (
	"bytes"
	"compress/flate"
	"crypto/sha256"
	"encoding/gob"
	"fmt"
	"sync"
	"time"

	"github.com/tiebreak/tiebreak/solver/instance"
	"github.com/tiebreak/tiebreak/solver/internal/bilevel"
)

// Checkpoints let a long native search, that for the range of φ included, be stopped and
// continued. Nodes and time go on counting, and Options.TimeLimit covers the total.
type Checkpoints struct {
	// From is what Save was last given. It is ignored if it is damaged, or is of another
	// solver revision, instance or request.
	From []byte
	// Interval is the time between calls of Save. Zero leaves only the last call.
	Interval time.Duration
	// Save, if set, is called from the searching goroutine every Interval, and when the
	// context ends or the time limit is reached. A search that took under both Interval
	// and a second makes no call. The state is at most 64 MB, and Save may keep it.
	Save func(state []byte)
}

const (
	// checkpointVersion rises when the stored states change, or the variables of a relaxation.
	checkpointVersion = 2
	// maxCheckpoint bounds a checkpoint. One that would be larger keeps its incumbents,
	// bounds and counters, but not its open nodes.
	maxCheckpoint = 64_000_000
	// quickSearch is the time under which a stopped search is not worth storing.
	quickSearch = time.Second
)

// A checkpoint is a SHA-256 and then its searches, as gob compressed by DEFLATE. The hash
// covers them together with the request, the revision and the version.
type checkpointer struct {
	bilevel.Checkpoint
	Checkpoints
	request      func() string
	began, saved time.Time
}

// newCheckpointer returns nil, which stores nothing, if opts ask for no checkpoints.
func newCheckpointer(inst *instance.Instance, targets []target, opts Options) *checkpointer {
	if opts.Checkpoints.Save == nil && opts.Checkpoints.From == nil {
		return nil
	}
	c := &checkpointer{Checkpoints: opts.Checkpoints, began: time.Now()}
	c.saved = c.began
	c.request = sync.OnceValue(func() string {
		request := fmt.Sprintln(Revision, checkpointVersion, subject(inst, opts.Settings), inst.Constant)
		for _, t := range targets {
			request += t.key() + "\n"
		}
		return request
	})
	c.Checkpoint = bilevel.Checkpoint{Searches: c.decode(c.From), Due: c.due, Store: c.store}
	return c
}

func (c *checkpointer) checkpoint() *bilevel.Checkpoint {
	if c == nil {
		return nil
	}
	return &c.Checkpoint
}

// spent returns the time that the stored searches took, with or without those for the range of φ.
func (c *checkpointer) spent(withRange bool) (total time.Duration) {
	if c != nil {
		for _, s := range c.Searches {
			if withRange || !s.ForRange {
				total += s.Spent
			}
		}
	}
	return total
}

// timeLeft returns what is left of a limit. There is always a moment to take up the stored
// state and report it.
func timeLeft(limit, spent time.Duration) time.Duration {
	if limit <= 0 {
		return limit
	}
	return max(limit-spent, min(limit/10, time.Second), 1)
}

func (c *checkpointer) due(stopped bool) bool {
	return c.Save != nil && (c.Interval > 0 && time.Since(c.saved) >= c.Interval ||
		stopped && (time.Since(c.began) >= quickSearch || c.saved.After(c.began) || c.From != nil))
}

func (c *checkpointer) store() {
	state := c.encode(c.Searches)
	if len(state) > maxCheckpoint {
		brief := map[string]bilevel.SearchState{}
		for key, s := range c.Searches {
			s.Trees = nil
			brief[key] = s
		}
		state = c.encode(brief)
	}
	if len(state) <= maxCheckpoint {
		c.Save(state)
	}
	c.saved = time.Now()
}

func (c *checkpointer) hash(body []byte) []byte {
	hash := sha256.New()
	hash.Write([]byte(c.request()))
	hash.Write(body)
	return hash.Sum(nil)
}

func (c *checkpointer) encode(searches map[string]bilevel.SearchState) []byte {
	var body bytes.Buffer
	// None of these can fail: the level is valid, the data are plain, and they go to memory.
	w, _ := flate.NewWriter(&body, flate.BestSpeed)
	_ = gob.NewEncoder(w).Encode(searches)
	_ = w.Close()
	return append(c.hash(body.Bytes()), body.Bytes()...)
}

func (c *checkpointer) decode(state []byte) (searches map[string]bilevel.SearchState) {
	if len(state) < sha256.Size || !bytes.Equal(state[:sha256.Size], c.hash(state[sha256.Size:])) ||
		gob.NewDecoder(flate.NewReader(bytes.NewReader(state[sha256.Size:]))).Decode(&searches) != nil {
		return map[string]bilevel.SearchState{}
	}
	return searches
}
