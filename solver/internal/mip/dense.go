package mip

// dot is a product that no compiler fuses, so that it is the same on every machine.
func dot(a, b []float64) float64 {
	sum := 0.0
	for j, v := range a {
		sum += float64(v * b[j])
	}
	return sum
}

// addScaled adds factor·b to a, unfused as dot is.
func addScaled(a []float64, factor float64, b []float64) {
	for j := range a {
		a[j] += float64(factor * b[j])
	}
}
