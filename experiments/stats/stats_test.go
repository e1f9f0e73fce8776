package stats

import (
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/stretchr/testify/assert"
)

// The half-widths use printed tables of Student's t at 97.5%: 12.7062 for one degree of
// freedom, 3.18245 for three and 2.57058 for five.
func TestDescribe(t *testing.T) {
	nan := math.NaN()
	for name, c := range map[string]struct {
		values []float64
		want   Summary
	}{
		"none":      {nil, Summary{0, nan, nan, nan, nan, nan, nan, nan, nan, nan}},
		"undefined": {[]float64{nan, math.Inf(1)}, Summary{0, nan, nan, nan, nan, nan, nan, nan, nan, nan}},
		"one":       {[]float64{7, nan}, Summary{1, 7, nan, 7, 7, 7, 7, 7, 7, 7}},
		"two":       {[]float64{3, 1}, Summary{2, 2, 12.7062, 1, 1.5, 2, 2.5, 3, 1, 3}},
		"equal":     {[]float64{4, 4, 4}, Summary{3, 4, 0, 4, 4, 4, 4, 4, 4, 4}},
		// The squares about 7.5 add to 617.5; the upper fence is 4.75 + 1.5 × 2.5.
		"outlier": {[]float64{30, 1, 2, 3, 4, 5}, Summary{6, 7.5, 2.57058 * math.Sqrt(617.5/5/6), 1, 2.25, 3.5, 4.75, 30, 1, 5}},
		// No value lies between the first quartile and its fence.
		"no whisker": {[]float64{0, 0, 0, -100}, Summary{4, -25, 3.18245 * 25, -100, -25, 0, 0, 0, -25, 0}},
	} {
		assert.Empty(t, cmp.Diff(c.want, Describe(c.values), cmpopts.EquateNaNs(), cmpopts.EquateApprox(1e-5, 0)), name)
	}
}

func TestDescribeLeavesItsInputAlone(t *testing.T) {
	values := []float64{3, 1, 2}
	Describe(values)
	assert.Equal(t, []float64{3, 1, 2}, values)
}

func TestGapIsPositiveWhenWorse(t *testing.T) {
	assert.InDelta(t, 10, Gap(110, 100, false), 1e-12)
	assert.InDelta(t, 10, Gap(-90, -100, false), 1e-12)
	assert.InDelta(t, 10, Gap(90, 100, true), 1e-12)
	assert.InDelta(t, -10, Gap(-90, -100, true), 1e-12)
}

func TestGapIsUndefined(t *testing.T) {
	for _, c := range [][2]float64{{1, 0}, {0, 0}, {1, -1e-13}, {math.NaN(), 1}, {1, math.Inf(-1)}} {
		assert.True(t, math.IsNaN(Gap(c[0], c[1], false)), "%v", c)
	}
}
