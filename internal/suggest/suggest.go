// Package suggest finds the valid choice that a mistyped word most likely meant.
package suggest

import (
	"strings"

	"github.com/agnivade/levenshtein"
)

// Nearest returns the choice with the least edit distance from word, ignoring
// letter case. The first of equals wins. It returns "" when there is no choice.
func Nearest(word string, choices []string) string {
	word = strings.ToLower(word)
	best, least := "", -1
	for _, choice := range choices {
		if d := levenshtein.ComputeDistance(word, strings.ToLower(choice)); least < 0 || d < least {
			best, least = choice, d
		}
	}
	return best
}
