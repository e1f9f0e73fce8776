package instance

import (
	"strconv"
	"strings"
	"unicode"
)

// The study's names for what has none.
const (
	leaderPrefix      = "x"
	followerPrefix    = "y"
	leaderRowPrefix   = "l"
	followerRowPrefix = "f"
)

func defaultName(prefix string, index int) string { return prefix + strconv.Itoa(index) }

// nameSet hands out distinct names that the text format can hold.
type nameSet map[string]int // the last suffix tried for each name taken

// take returns name itself if it is one word that is still free and cannot be read
// as a comment, and otherwise a name close to it.
func (s nameSet) take(name string) string {
	name = strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || r == 0 || r == '\ufeff' {
			return '_'
		}
		return r
	}, name)
	if name == "" || strings.IndexByte(commentMarks, name[0]) >= 0 {
		name = "_" + name
	}
	free := name
	for s[free] > 0 {
		s[name]++
		free = name + "_" + strconv.Itoa(s[name])
	}
	s[free] = 1
	return strings.Clone(free) // do not keep a whole file alive
}
