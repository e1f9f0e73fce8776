package store

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

const (
	// checkTimeout leaves room for the AWS credential chain to give up.
	checkTimeout = 15 * time.Second

	// A key fits S3, and each part of it fits a file name.
	maxKeyBytes  = 1024
	maxPartBytes = 255
)

// Open returns the store at location: a directory, or s3://bucket/prefix. It
// creates nothing and sends no request; see [Check].
func Open(ctx context.Context, location string) (Store, error) {
	// Errors do not repeat a URL, which may hold a password.
	scheme, rest, isURL := strings.Cut(location, "://")
	switch {
	case location == "":
		return nil, fmt.Errorf("%w: no location is given: use a directory or s3://bucket/prefix", ErrUnusable)
	case isURL && strings.EqualFold(scheme, "s3"):
		return openBucket(ctx, rest)
	case isURL:
		return nil, fmt.Errorf("%w: %s:// is not supported: use a directory or s3://bucket/prefix", ErrUnusable, scheme)
	case strings.HasPrefix(strings.ToLower(location), "s3:"):
		return nil, fmt.Errorf("%w: write a bucket's location as s3://bucket/prefix", ErrUnusable)
	default:
		return openDirectory(location)
	}
}

// Check writes, reads, lists and deletes a small object, to learn before any work
// starts whether s can hold a run. It returns within 15 seconds.
func Check(ctx context.Context, s Store) error {
	limited, cancel := context.WithTimeout(ctx, checkTimeout)
	defer cancel()
	err := probe(limited, s)
	if err != nil && ctx.Err() == nil && limited.Err() != nil {
		return fmt.Errorf("store %s gave no answer in %v: check its endpoint and the network", s, checkTimeout)
	}
	return err
}

func probe(ctx context.Context, s Store) (err error) {
	key := "probe-" + rand.Text()
	content := []byte("tiebreak checks that it can use this store\n")
	// A key this random exists only if our own request was repeated.
	if err := s.Create(ctx, key, content); err != nil && !errors.Is(err, ErrExists) {
		return err
	}
	defer func() {
		if removal := s.Delete(ctx, key); err == nil {
			err = removal
		}
	}()

	switch err := s.Create(ctx, key, []byte("overwritten\n")); {
	case err == nil:
		return fmt.Errorf("%w: %s ignores conditional writes (If-None-Match), so records could be overwritten: "+
			"upgrade the server or use another", ErrUnusable, s)
	case !errors.Is(err, ErrExists):
		return err
	}
	stored, err := s.Get(ctx, key)
	if err != nil && !errors.Is(err, ErrNotFound) {
		return err
	}
	if !bytes.Equal(stored, content) {
		return fmt.Errorf("%w: %s does not return what was just written to it", ErrUnusable, s)
	}
	keys, err := s.List(ctx, key)
	if err != nil {
		return err
	}
	if !slices.Contains(keys, key) {
		return fmt.Errorf("%w: %s does not list what was just written to it", ErrUnusable, s)
	}
	return nil
}

// validKey reports whether key means the same in every store. No part starts with
// a dot: that keeps keys inside a directory, and apart from temporary files and
// from those that file managers and NFS leave behind.
func validKey(key string) bool {
	if len(key) > maxKeyBytes || !utf8.ValidString(key) ||
		strings.ContainsFunc(key, func(r rune) bool { return r == '\\' || unicode.IsControl(r) }) {
		return false
	}
	for part := range strings.SplitSeq(key, "/") {
		if part == "" || part[0] == '.' || len(part) > maxPartBytes {
			return false
		}
	}
	return true
}

func checkKey(key string) error {
	if !validKey(key) {
		return fmt.Errorf("%w: invalid key %q: each part between slashes needs 1 to %d bytes, "+
			"with no leading dot, backslash or control character", ErrUnusable, key, maxPartBytes)
	}
	return nil
}

// checkPrefix accepts whatever a valid key can start with.
func checkPrefix(prefix string) error {
	if prefix == "" {
		return nil
	}
	if prefix != "/" {
		prefix = strings.TrimSuffix(prefix, "/")
	}
	return checkKey(prefix)
}
