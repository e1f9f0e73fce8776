// Package e2e tests the tiebreak program from outside, as real processes on loopback.
package e2e
