//go:build !amd64 || purego

package polytope

func advance(w *walk, steps int) { advanceGo(w, steps) }
