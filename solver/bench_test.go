package solver_test

import (
	"fmt"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/tiebreak/tiebreak/internal/testenv"
	"github.com/tiebreak/tiebreak/solver"
	"github.com/tiebreak/tiebreak/solver/behaviour"
	"github.com/tiebreak/tiebreak/solver/instance"
)

// eachStudySet runs work on the study's instances, with a sub-benchmark for each set.
func eachStudySet(b *testing.B, work func(b *testing.B, all []*instance.Instance)) {
	for _, set := range [][2]string{
		{"small-packing", "denegre-miblp_*"},
		{"mixed-sign-20x10", "denegre-milp_30_30_30_2310_10_*"},
		{"mixed-sign-25x5", "denegre-milp_30_30_30_2310_5_*"},
		{"xuwang", "xuwang-*"},
	} {
		b.Run(set[0], func(b *testing.B) {
			all := studyInstances(b, set[1])
			for b.Loop() {
				work(b, all)
			}
			reportMemory(b)
		})
	}
}

func studyInstances(b *testing.B, pattern string) (all []*instance.Instance) {
	paths, err := instance.Find(filepath.Join(testenv.Shared(b, "study", "instances"), pattern))
	if err != nil {
		b.Fatal(err)
	}
	for _, path := range paths {
		inst, err := instance.Read(path, instance.ReadOptions{})
		if err != nil {
			b.Fatal(err)
		}
		all = append(all, inst)
	}
	return all
}

// reportMemory reports all that the process has so far taken from the system.
func reportMemory(b *testing.B) {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	b.ReportMetric(float64(stats.Sys)/1e6, "peak-MB")
}

// slowest tracks the mean and the worst of some timings.
type slowest struct {
	count       int
	total, most time.Duration
	name        string
}

func (s *slowest) time(name string, work func()) {
	start := time.Now()
	work()
	took := time.Since(start)
	s.count, s.total = s.count+1, s.total+took
	if took > s.most {
		s.most, s.name = took, name
	}
}

func (s *slowest) report(b *testing.B) {
	b.ReportMetric(s.total.Seconds()/float64(s.count), "mean-s")
	b.ReportMetric(s.most.Seconds(), "worst-s")
	b.Logf("%d timed; the slowest is %s", s.count, s.name)
}

func mustProve(b *testing.B, inst *instance.Instance, how behaviour.Behaviour, method solver.Method) {
	if r := solved(b, inst, how, solver.Options{Settings: solver.DefaultSettings(), Method: method}); r.Status != solver.Optimal {
		b.Fatalf("%s under %s: %s", inst.Name, how, r.Status)
	}
}

// Every dichotomous cell of the study, each solved from nothing.
func BenchmarkUnsharedCells(b *testing.B) {
	eachStudySet(b, func(b *testing.B, all []*instance.Instance) {
		var times slowest
		for _, inst := range all {
			for _, how := range behaviour.Study() {
				if how.Kind() == behaviour.Generalized {
					continue
				}
				for _, method := range solver.Methods(how) {
					times.time(fmt.Sprint(inst.Name, " ", how, " ", method), func() { mustProve(b, inst, how, method) })
				}
			}
		}
		times.report(b)
	})
}

// The search that an instance's 62 cells share.
func BenchmarkPrepare(b *testing.B) {
	eachStudySet(b, func(b *testing.B, all []*instance.Instance) {
		var times slowest
		for _, inst := range all {
			times.time(inst.Name, func() {
				if _, err := solver.Prepare(b.Context(), inst, behaviour.Study(), solver.Options{Settings: solver.DefaultSettings()}); err != nil {
					b.Fatal(err)
				}
			})
		}
		times.report(b)
	})
}

// Each generalized behaviour at the optimistic decision of each instance of size 260,
// with the follower's programs and the rounding.
func BenchmarkEvaluate260(b *testing.B) {
	opts := solver.Options{Settings: solver.DefaultSettings()}
	all := studyInstances(b, "xuwang-bmilplib_260_*")
	var times slowest
	for b.Loop() {
		for _, inst := range all {
			x := solved(b, inst, named(b, "fixed:1"), opts).X
			for _, how := range behaviour.Study() {
				if how.Kind() != behaviour.Generalized {
					continue
				}
				times.time(fmt.Sprint(inst.Name, " ", how), func() {
					if e, err := solver.Evaluate(b.Context(), inst, x, []behaviour.Behaviour{how}, opts); err != nil || e[0].PoorlyMixed {
						b.Fatal(e, err)
					}
				})
			}
		}
	}
	times.report(b)
}

// Three generated instances of each size, with the computation of their range of φ.
func BenchmarkGeneratedPacking(b *testing.B) {
	for _, size := range []int{260, 460, 820} {
		for _, name := range []string{"fixed:1", "fixed:0", "neutral"} {
			b.Run(fmt.Sprint(size, "/", name), func(b *testing.B) {
				var times slowest
				for b.Loop() {
					for seed := range uint64(3) {
						inst := generated(b, instance.Packing, size, size, 1+seed)
						times.time(inst.Name, func() { mustProve(b, inst, named(b, name), "") })
					}
				}
				times.report(b)
				reportMemory(b)
			})
		}
	}
}
