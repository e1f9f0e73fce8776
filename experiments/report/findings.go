package report

import (
	"fmt"

	"github.com/tiebreak/tiebreak/experiments/report/internal/analysis"
)

// mostNamed is how many tied behaviours a finding names.
const mostNamed = 3

var plainNames = map[string]string{analysis.Optimistic: "an optimistic", analysis.Pessimistic: "a pessimistic", analysis.Proportional: "a proportional"}

func (s *study) findings() section {
	out := section{ID: "findings", Title: "Findings"}
	found := append(s.costOfError(), s.safest()...)
	found = append(found, s.costOfTies()...)
	out.add(block{Findings: append(found, s.effort())})
	out.heading("What was left out")
	if notes := s.leftOut(); len(notes) > 0 {
		out.add(block{Notes: notes})
	} else {
		out.say("Nothing: every cell and every comparison is in the figures below.")
	}
	return out
}

// costOfError leads with the first of the usual assumptions that the grid has, or
// else with its most costly one.
func (s *study) costOfError() []finding {
	var assumptions []int
	for _, b := range s.Featured() {
		if s.loss.Regrets[b].N > 0 {
			assumptions = append(assumptions, b)
		}
	}
	if len(assumptions) == 0 {
		for b, regret := range s.loss.Regrets {
			if regret.N > 0 && (len(assumptions) == 0 || regret.Mean > s.loss.Regrets[assumptions[0]].Mean) {
				assumptions = []int{b}
			}
		}
	}
	if len(assumptions) == 0 {
		return nil
	}
	var text string
	for k, b := range assumptions {
		regret, assumed := s.loss.Regrets[b], s.name(b)
		if plain, ok := plainNames[assumed]; ok {
			assumed = plain + " follower"
		}
		format := " Assuming %s loses %s, and %s against %s."
		if k == 0 {
			format = "A leader who wrongly assumes %s loses %s on average, and %s against the worst true behaviour, %s."
		}
		text += fmt.Sprintf(format, assumed, percent(regret.Mean), percent(regret.Worst), s.name(regret.WorstTrue))
	}
	return []finding{{percent(s.loss.Regrets[assumptions[0]].Mean), "What a wrong assumption costs", text}}
}

func (s *study) safest() []finding {
	byMean, byWorst := s.loss.Safest()
	if len(byMean) == 0 {
		return nil
	}
	average, worst := s.loss.Regrets[byMean[0]], s.loss.Regrets[byWorst[0]]
	return []finding{
		{s.name(byMean[0]), "Safest on average", fmt.Sprintf("The least mean regret, %s, comes from assuming %s.",
			percent(average.Mean), s.tied(byMean))},
		{s.name(byWorst[0]), "Safest in the worst case", fmt.Sprintf("The least worst-case regret, %s, comes from assuming %s. No true behaviour costs it more on average than %s does.",
			percent(worst.Worst), s.tied(byWorst), s.name(worst.WorstTrue))},
	}
}

func (s *study) tied(places []int) string {
	if len(places) == 1 {
		return s.name(places[0])
	}
	return "any of " + listed(s.names(places), mostNamed) + ", which tie"
}

func (s *study) costOfTies() []finding {
	worst := -1
	for b, g := range s.leader {
		if g.N > 0 && s.name(b) != analysis.Optimistic && (worst < 0 || g.Mean > s.leader[worst].Mean) {
			worst = b
		}
	}
	if worst < 0 {
		return nil
	}
	g := s.leader[worst]
	return []finding{{percent(g.Mean), "What tie-breaking costs", fmt.Sprintf(
		"Even a leader who knows the behaviour does up to %s worse on average than with an optimistic follower. That is under %s, over %s; the median is %s.",
		percent(g.Mean), s.name(worst), counted(g.N, "instance"), percent(g.Median))}}
}

func (s *study) effort() finding {
	prepare, solve, evaluate := s.PreparationSeconds(), s.all.Sum(analysis.SolveSeconds), s.all.Sum(analysis.EvalSeconds)
	return finding{
		grouped(s.counts.Optimal) + " of " + grouped(s.counts.Total), "Cells solved to optimality",
		fmt.Sprintf("The run took %s of work: %s preparing instances, %s searching and %s evaluating. %s",
			duration(prepare+solve+evaluate), duration(prepare), duration(solve), duration(evaluate), s.sharing()),
	}
}

// shared goes by the records too, which may come from a run with other settings.
func (s *study) shared() bool { return s.Share || s.counts.Shared > 0 }

func (s *study) sharing() string {
	if !s.shared() {
		return "Work was not shared: each cell made its own search."
	}
	return fmt.Sprintf("Work was shared between an instance's cells: its preparation answered the search of %s.", counted(s.counts.Shared, "cell"))
}

// leftOut lists what the statistics lack, and what to read with care.
func (s *study) leftOut() []string {
	var notes []string
	note := func(applies bool, format string, args ...any) {
		if applies {
			notes = append(notes, fmt.Sprintf(format, args...))
		}
	}
	n := s.counts
	note(n.Missing > 0, "Not solved yet, and in no statistic: %s.", counted(n.Missing, "cell"))
	note(n.Failed > 0, "Failed, and in no statistic: %s. The table of cells gives the causes.", counted(n.Failed, "cell"))
	note(n.Infeasible > 0, "Infeasible, and so with a time but no gap: %s.", counted(n.Infeasible, "cell"))
	note(n.TimeLimit > 0, "Stopped by the time limit: %s. Comparisons of behaviours keep those with an optimality gap of at most %g%%.", counted(n.TimeLimit, "cell"), analysis.OpenGap)
	note(n.PoorlyMixed > 0, "Kept, but evaluated by chains that mixed poorly: %s.", counted(n.PoorlyMixed, "cell"))
	note(n.Conditional > 0, "Kept, but conditional on an assumption such as a guessed big-M: %s.", counted(n.Conditional, "cell"))
	note(s.leader == nil, "The leader's and the follower's gaps are left out: they are relative to the optimistic behaviour, %s, which the grid lacks.", analysis.Optimistic)
	for _, reference := range s.references() {
		var left analysis.LeftOut
		zeros := 0 // the denominator is the same for all of an instance's behaviours
		for _, g := range reference.gaps {
			left.Add(g.LeftOut)
			zeros = max(zeros, g.LeftOut.ZeroDenominator)
		}
		left.ZeroDenominator = 0
		note(zeros > 0, "The %s is undefined on %s with a zero denominator.", reference.name, counted(zeros, "instance"))
		note(left.Total() > 0, "The %s leaves out %s of an instance and a behaviour: %s.", reference.name, counted(left.Total(), "pair"), reasons(left))
	}
	note(len(s.Behaviours) < 2, "Misspecification is left out: it takes at least two behaviours.")
	left := s.loss.LeftOut
	note(left.Total() > 0, "Misspecification leaves out %s of an instance, an assumed and a true behaviour: %s.", counted(left.Total(), "triple"), reasons(left))
	note(len(s.loss.Truths) < len(s.Behaviours), "Regrets range over %d true behaviours, spread evenly over the grid's %s.", len(s.loss.Truths), grouped(len(s.Behaviours)))
	assumed := s.listedAssumptions()
	note(len(assumed) < len(s.Behaviours), "misspecification.csv would pass %s rows, so it holds only these assumptions: %s.", grouped(mostLosses), listed(s.names(assumed), len(assumed)))
	_, unaligned := s.Bins()
	note(unaligned > 0, "In no alignment bin, because one player's costs on y are all zero: %s.", counted(unaligned, "instance"))
	note(len(s.Instances) == 1, "With one instance, a mean over instances has no interval.")
	return notes
}
