// Package experiments turns a grid into cells, and defines the records that a run
// stores and the keys that it stores them under.
package experiments
