package instance

import "fmt"

// The limits keep a damaged file from exhausting memory. The study's largest
// instance has 0.5 MB, 520 variables, 208 rows and 81,120 coefficients.
const (
	maxFileBytes    = 128 << 20 // before and after decompression
	maxVariables    = 1_000_000
	maxRows         = 1_000_000
	maxCoefficients = 25_000_000 // zeros included, since rows are dense: 200 MB
)

// infinity is the magnitude from which a number in a file is infinite, as it is
// for CPLEX and HiGHS. Most files write 1e30.
const infinity = 1e20

// size counts the parts of an instance.
type size struct {
	leader, follower         int
	leaderRows, followerRows int
}

// check is called before anything of that size is allocated.
func (s size) check() error {
	// Floats cannot overflow, and are exact near the limits.
	variables := float64(s.leader) + float64(s.follower)
	rows := float64(s.leaderRows) + float64(s.followerRows)
	coefficients := float64(s.leaderRows)*float64(s.leader) + float64(s.followerRows)*variables
	switch {
	case variables > maxVariables:
		return fmt.Errorf("%.0f variables are over the limit of %d", variables, maxVariables)
	case rows > maxRows:
		return fmt.Errorf("%.0f rows are over the limit of %d", rows, maxRows)
	case coefficients > maxCoefficients:
		return fmt.Errorf("%.0f rows and %.0f variables make a matrix of %.0f entries, zeros included, over the limit of %d",
			rows, variables, coefficients, maxCoefficients)
	}
	return nil
}

func errFileSize(name, when string) error {
	return fmt.Errorf("%s: the file%s is over the limit of %d MiB", name, when, maxFileBytes>>20)
}
