// Package table writes tables as CSV and LaTeX, keeping users' names as text.
package table
