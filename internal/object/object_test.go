package object

import (
	"bytes"
	"errors"
	"testing"

	"github.com/tiebreak/tiebreak/infra/store"
)

type sample struct {
	Value float64 `json:"value"`
}

func newStore(t *testing.T) store.Store {
	s, err := store.Open(t.Context(), t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestEveryTruncationAndFlippedBitIsNoticed(t *testing.T) {
	s := newStore(t)
	data, err := encode("a/b.json", sample{1.5})
	var got sample
	if err != nil || decode(s, "a/b.json", data, &got) != nil || got.Value != 1.5 {
		t.Fatalf("%s: got %v, %v", data, got, err)
	}
	for i := range data {
		if err := decode(s, "a/b.json", data[:i], &got); !errors.Is(err, ErrDamaged) {
			t.Errorf("cut at %d: %v", i, err)
		}
		for bit := range 8 {
			flipped := bytes.Clone(data)
			flipped[i] ^= 1 << bit
			if err := decode(s, "a/b.json", flipped, &got); !errors.Is(err, ErrDamaged) {
				t.Errorf("%s: %v", flipped, err)
			}
		}
	}
	if err := decode(s, "a/c.json", data, &got); !errors.Is(err, ErrDamaged) {
		t.Errorf("under another key: %v", err)
	}
}

func TestFirstWriteWins(t *testing.T) {
	s := newStore(t)
	first, second, third := Create(t.Context(), s, "k", sample{1}), Create(t.Context(), s, "k", sample{2}), Ensure(t.Context(), s, "k", sample{3})
	var got sample
	if err := errors.Join(first, third, Get(t.Context(), s, "k", &got)); err != nil || !errors.Is(second, store.ErrExists) || got.Value != 1 {
		t.Errorf("got %v, %v, %v", got, second, err)
	}
}

func TestLaterFormatIsLeftAlone(t *testing.T) {
	s := newStore(t)
	const rest = `"format":2,"key":"k","value":"a new kind"}`
	later := []byte(opening + Hash([]byte(rest)) + `",` + rest)
	if err := s.Put(t.Context(), "k", later); err != nil {
		t.Fatal(err)
	}
	for _, err := range []error{Get(t.Context(), s, "k", &sample{}), Create(t.Context(), s, "k", sample{})} {
		if !errors.Is(err, store.ErrUnusable) || Absent(err) {
			t.Errorf("got %v", err)
		}
	}
	if now, err := s.Get(t.Context(), "k"); err != nil || !bytes.Equal(now, later) {
		t.Errorf("it became %s, %v", now, err)
	}
}
