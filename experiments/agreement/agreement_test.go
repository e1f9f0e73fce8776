package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const (
	publishedHeader   = "instance,behaviour,method,status,value,objective,best_known\n"
	resultsHeader     = "instance,behaviour,method,engine,status,value,stderr,objective,optimistic_value,pessimistic_value\n"
	evaluationsHeader = "instance,x,behaviour,value,stderr,rhat\n"
)

func write(t *testing.T, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
	require.NoError(t, os.WriteFile(path, []byte(text), 0o644))
	return path
}

// command returns the exit code and all output, with runs of spaces squeezed.
func command(t *testing.T, args ...string) (int, string) {
	t.Helper()
	var out bytes.Buffer
	code := run(t.Context(), args, &out, &out)
	var lines []string
	for line := range strings.Lines(out.String()) {
		lines = append(lines, strings.Join(strings.Fields(line), " "))
	}
	return code, strings.Join(lines, "\n")
}

func compareSolves(t *testing.T, published, results string) (int, string) {
	t.Helper()
	dir := t.TempDir()
	write(t, dir, "published.csv", publishedHeader+published)
	return command(t, "--study", dir, "--results", write(t, dir, "results.csv", results), "--evaluations", "none")
}

func TestSolveRules(t *testing.T) {
	// The margin is 0.02, but for neutral: 4 × 0.1 + 2% of 50 + 0.02 = 1.42.
	const published = `a,fixed:1,de,optimal,-100,-100,-100
a,sturdy:2,de,time_limit,-90,-90,-100
a,sturdy:2,saa,optimal,-100,-101,-100
a,sturdy:5,saa,time_limit,-100,-101,-100
a,threshold:2,saa,optimal,-100,-101,-100
a,neutral,saa,optimal,-100,-100,-100
b,fixed:1,de,optimal,0,0,0
`
	const sound = "b,fixed:1,de,native,optimal,0.0001,0,0,0,0\n"
	for _, c := range []struct {
		row  string
		code int
		says string
	}{
		{"a,fixed:1,de,native,optimal,-99.981,0,,,", 0, "de values 2 2 100% ok"},
		{"a,fixed:1,de,native,optimal,-99.979,0,,,", 1, "a fixed:1 de native value -99.979, published -100"},
		{"a,fixed:1,de,native,optimal,-100.021,0,,,", 1, "de values 2 1 100% DISAGREES"},
		{"a,fixed:1,de,native,optimal,,,,,", 1, "de values 2 1 100% DISAGREES"},
		{"a,fixed:1,de,native,time_limit,-50,0,,,", 0, "cells stopped by the time limit: 1"},
		{"a,fixed:1,de,native,failed,,,,,", 1, "a fixed:1 de native failed"},
		{"a,fixed:1,de,native,infeasible,,,,,", 1, "a fixed:1 de native infeasible"},
		{"c,fixed:1,de,native,failed,,,,,", 1, "c fixed:1 de native failed"},
		{"c,fixed:1,de,native,optimal,1,,,,", 0, "cells of the run that published.csv lacks: 1"},
		{"a,sturdy:2,de,native,optimal,-110,0,,,", 0, "best known value (1):\na sturdy:2 de native -110 against -100 10.00%"},
		{"a,sturdy:2,de,native,optimal,-95,0,,,", 1, "de values 2 1"},
		{"a,sturdy:2,saa,native,optimal,-99,0,-101.019,,", 0, "objectives 1 1 100% ok"},
		{"a,sturdy:2,saa,native,optimal,-100,0,-100.97,,", 1, "objectives 1 0 100% DISAGREES"},
		{"a,sturdy:2,saa,native,optimal,-100,0,-101.03,,", 1, "objectives 1 0 100% DISAGREES"},
		{"a,sturdy:5,saa,native,optimal,-100,0,-105,,", 0, "no published optimum: 1"},
		{"a,threshold:2,saa,native,optimal,-100,0,-95,,", 0, "(counted as agreeing): 1"},
		{"a,threshold:2,saa,native,optimal,-100,0,-102,,", 1, "objectives 1 0 100% DISAGREES"},
		{"a,neutral,saa,native,optimal,-98.59,0.1,,-120,-70", 0, "generalized values 1 1 99% ok"},
		{"a,neutral,saa,native,optimal,-98.57,0.1,,-120,-70", 1, "generalized values 1 0 99% DISAGREES"},
	} {
		t.Run(c.row, func(t *testing.T) {
			code, out := compareSolves(t, published, resultsHeader+sound+c.row+"\n")
			assert.Equal(t, c.code, code, out)
			assert.Contains(t, out, c.says)
		})
	}
}

func TestOneGeneralizedSolveInAHundredMayMiss(t *testing.T) {
	for misses, want := range map[int]int{1: 0, 2: 1} {
		published, results := "", resultsHeader
		for i := range 100 {
			value := -100
			if i < misses {
				value = -90
			}
			published += fmt.Sprintf("i%d,neutral,saa,optimal,-100,-100,-100\n", i)
			results += fmt.Sprintf("i%d,neutral,saa,native,optimal,%d,0.1,,-120,-70\n", i, value)
		}
		code, out := compareSolves(t, published, results)
		assert.Equal(t, want, code, out)
		assert.Contains(t, out, "i0 neutral saa native value -90")
	}
}

func TestBadInputIsNeverAgreement(t *testing.T) {
	const published = "a,fixed:1,de,optimal,-100,-100,-100\n"
	for results, says := range map[string]string{
		"":                        `results.csv:1: no column "instance"`,
		"instance;behaviour\n":    "with commas between them",
		resultsHeader:             "has no optimal cell to compare",
		resultsHeader + "a,b,c\n": "line 2: wrong number of fields",
		resultsHeader + "z,fixed:1,de,native,optimal,-100,,,,\n":     "has no optimal cell to compare",
		resultsHeader + "a,fixed:1,de,native,optimal,\"-1,5\",,,,\n": `results.csv:2: value "-1,5" is not a number`,
		resultsHeader + "a,fixed:1,de,native,solved,-100,,,,\n":      `results.csv:2: status "solved" is not one of`,
	} {
		code, out := compareSolves(t, published, results)
		assert.Equal(t, 2, code, out)
		assert.Contains(t, out, says)
	}
	for _, args := range [][]string{{}, {"--study", "x", "--evaluations", "none"}, {"--study", "x", "--evaluations", "some"}, {"--study", t.TempDir()}} {
		code, out := command(t, args...)
		assert.Equal(t, 2, code, out)
	}
}

func TestResultsSavedByASpreadsheet(t *testing.T) {
	results := "\ufeff" + strings.ReplaceAll(resultsHeader+"a, fixed:1 ,de,native,optimal,-1E2,,,,\n,,,,,,,,,\n", "\n", "\r\n")
	code, out := compareSolves(t, "a,fixed:1,de,optimal,-100,-100,-100\n", results)
	assert.Equal(t, 0, code, out)
	assert.Contains(t, out, "de values 1 1 100% ok")
}

// The follower is indifferent among y in [0, 10], so at x = 2 the leader pays 6 + y:
// 6 at best, 16 at worst, and 11 against a neutral follower.
const indifferent = `1 0 0 10
1 1 0 0
x 0 5 3 I
y 0 10 1 0 C
r < 20 1 1
`

func TestEvaluationRules(t *testing.T) {
	const sound = "tiny,0=2,fixed:1,6,,\ntiny,,fixed:0,10,,\n"
	for _, c := range []struct {
		row  string
		code int
		says string
	}{
		{"tiny,0=2,fixed:0,16.001,,", 0, "dichotomous evaluations 3 3 100% ok"},
		{"tiny,0=2,fixed:0,16.002,,", 1, "tiny fixed:0 value 16, published 16.002"},
		{"tiny,0=9,fixed:0,37,,", 1, "dichotomous evaluations 3 2 100% DISAGREES"},
		{"tiny,0=2,neutral,11.05,0.01,1.001", 0, "generalized evaluations 1 1 98% ok"},
		{"tiny,0=2,neutral,11.5,0.01,1.001", 1, "generalized evaluations 1 0 98% DISAGREES"},
		{"tiny,0=2,neutral,11.5,0.2,1.001", 0, "generalized evaluations 1 1 98% ok"},
		{"tiny,0=2,neutral,15,0.01,1.2", 0, "R-hat is above 1.01: 1"},
		{"tiny,1=2,fixed:0,16,,", 2, `evaluations.csv:4: "1=2" in x`},
	} {
		t.Run(c.row, func(t *testing.T) {
			dir := t.TempDir()
			write(t, dir, "instances/tiny.txt", indifferent)
			write(t, dir, "evaluations.csv", evaluationsHeader+sound+c.row+"\n")
			code, out := command(t, "--study", dir)
			assert.Equal(t, c.code, code, out)
			assert.Contains(t, out, c.says)
		})
	}
}
