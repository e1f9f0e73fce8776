package experiments

import (
	"fmt"
	"path/filepath"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

const maxNameBytes = 100

// checkName admits only names that are one harmless part of a path on any system.
func checkName(name string) error {
	if clean := cleanName(name); name != clean {
		return fmt.Errorf("%q cannot name a run: use up to %d letters, digits, '-', '_' and '.', "+
			"starting and ending with a letter or digit, as in %q", name, maxNameBytes, clean)
	}
	return nil
}

// nameAfter returns the name of the run of a grid file.
func nameAfter(path string) string {
	base := filepath.Base(path)
	return cleanName(strings.TrimSuffix(base, filepath.Ext(base)))
}

// cleanName returns the valid name closest to name.
func cleanName(name string) string {
	plain := func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r) }
	name = strings.Map(func(r rune) rune {
		if plain(r) || r == '_' || r == '.' {
			return r
		}
		return '-'
	}, norm.NFC.String(name)) // macOS spells é in two runes
	for len(name) > maxNameBytes {
		_, size := utf8.DecodeLastRuneInString(name)
		name = name[:len(name)-size]
	}
	if name = strings.TrimFunc(name, func(r rune) bool { return !plain(r) }); name == "" {
		return "run"
	}
	return name
}
