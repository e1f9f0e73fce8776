package instance

import "math/rand/v2"

// random draws from PCG's raw output, which its algorithm fixes. The methods of
// rand.Rand may change between Go versions, and instances must not.
type random struct{ source *rand.PCG }

func newRandom(seed, stream uint64) random { return random{rand.NewPCG(seed, stream)} }

// between returns an integer in [lo, hi]. The modulo's bias is below 10⁻¹³.
func (r random) between(lo, hi int) int { return lo + int(r.source.Uint64()%uint64(hi-lo+1)) }

// nonzero returns an integer in [−limit, limit] other than 0.
func (r random) nonzero(limit int) float64 {
	return float64(r.between(1, limit) * (2*r.between(0, 1) - 1))
}

// choose returns k distinct integers in [0, n).
func (r random) choose(k, n int) []int {
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	for i := range k {
		j := r.between(i, n-1)
		order[i], order[j] = order[j], order[i]
	}
	return order[:k]
}
