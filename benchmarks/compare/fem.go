package main

import (
	"fmt"
	"log"
	"math"
	"slices"
	"strings"
)

const (
	freeFEM = "-C fem FF_LOADPATH=/usr/lib/freefem++ FreeFem++ -nw -ne -v 0 %s.edp %.0f"

	// ironBarFlow is the limit of fem/iron_bar.edp's quarter on finer and finer grids, good to about 2e-5 of itself.
	ironBarFlow = 0.53998
)

// An attempt is one run: its time, set-up included, and its relative error.
type attempt struct{ seconds, error float64 }

// timeTo says how soon the first of some attempts met a goal.
func timeTo(attempts []attempt, goal float64) string {
	if seconds := secondsTo(attempts, goal); !math.IsInf(seconds, 1) {
		return duration(seconds)
	}
	return "not in " + duration(attempts[len(attempts)-1].seconds)
}

// A ladder is a contender, with its settings from the coarsest to the finest.
type ladder struct {
	name  string
	rungs []float64
	run   func(rung float64) attempt
}

// climb returns the least time to each goal, which is infinite if that was not met, and the last attempt.
// It stops at the last goal, or after a run of more than limit seconds.
func (l ladder) climb(goals []float64, limit float64) (least []float64, last attempt) {
	least = slices.Repeat([]float64{math.Inf(1)}, len(goals))
	for _, rung := range l.rungs {
		last = l.run(rung)
		log.Printf("%s at %.3g: %.1e in %s", l.name, rung, last.error, duration(last.seconds))
		repeated := false
		for i, goal := range goals {
			if last.error <= goal && last.seconds < least[i] {
				// Noise matters most in the short runs, which are cheap to repeat.
				if !repeated && last.seconds < 1 {
					last.seconds, repeated = min(last.seconds, l.run(rung).seconds), true
				}
				least[i] = last.seconds
			}
		}
		if last.error <= goals[len(goals)-1] || last.seconds > limit {
			break
		}
	}
	return least, last
}

// contest returns a row for each goal: each contender's time, and the winner with its lead over the next.
func contest(problem string, goals []float64, limit float64, ladders ...ladder) (rows []string) {
	least, last := make([][]float64, len(ladders)), make([]attempt, len(ladders))
	for i, l := range ladders {
		least[i], last[i] = l.climb(goals, limit)
	}
	for g, goal := range goals {
		row, seconds := fmt.Sprintf("%s | %.0e", problem, goal), []float64{}
		for i := range ladders {
			if seconds = append(seconds, least[i][g]); math.IsInf(least[i][g], 1) {
				row += fmt.Sprintf(" | only %.1e in %s", last[i].error, duration(last[i].seconds))
			} else {
				row += " | " + duration(least[i][g])
			}
		}
		sorted := slices.Sorted(slices.Values(seconds))
		switch winner := ladders[slices.Index(seconds, sorted[0])].name; {
		case math.IsInf(sorted[0], 1):
			row += " | none"
		case math.IsInf(sorted[1], 1):
			row += " | " + winner
		default:
			row += " | " + winner + ", by " + times(sorted[1]/sorted[0])
		}
		rows = append(rows, row)
	}
	return rows
}

// ours climbs through tolerances, two to a decade.
func (c knownCase) ours(loosest float64, judge func(trial) float64) ladder {
	var t trial
	var asked float64
	l := ladder{name: "hcpinn", run: func(tol float64) attempt {
		if tol >= asked || tol < t.Residual { // else the last run already met it, and this would be the same
			t, asked = c.try(1, tol), tol
		}
		return attempt{t.TrainingSeconds, judge(t)}
	}}
	for tol := loosest; tol > 5e-8; tol /= math.Sqrt(10) {
		l.rungs = append(l.rungs, tol)
	}
	return l
}

func stateError(t trial) float64 { return t.error("state") }

// peer runs a command, formatted with the problem and the rung, that reads and prints what fem/report.idp does.
func (c knownCase) peer(name, command string, rungs ...float64) ladder {
	var input strings.Builder
	fmt.Fprintln(&input, len(c.points))
	for _, p := range c.points {
		fmt.Fprintln(&input, p.X[0], p.X[1], p.T)
	}
	return ladder{name, rungs, func(n float64) attempt {
		numbers := execute(input.String(), command, c.Name, n).numbers()
		return attempt{numbers[0], relativeError(numbers[1:], c.columns["state"])}
	}}
}

func measureFEM(p *page) { p.steadyContests([]float64{1e-4, 1e-5, 1e-6}, 4) }

func (p *page) steadyContests(goals []float64, limit float64) {
	var rows []string
	for _, name := range []string{"example2", "square_inclusion", "sixteen_discs"} {
		c := findCase(name)
		rows = append(rows, contest(name, goals, limit, c.ours(1e-2, stateError),
			c.peer("FreeFEM", freeFEM, 6, 8, 10, 12, 15, 18, 22, 27, 33, 40, 48, 58, 70, 84, 100, 120),
			c.peer("fifth order", "-C fem /usr/bin/python3 fifth_order.py %s %.0f", 3, 4, 5, 6, 7, 8, 10, 12))...)
	}
	p.table("One thread | State's error | hcpinn | FreeFEM, P2 | Fifth order | Winner", rows...)
}

func measureTransient(p *page) {
	p.transientContests([]float64{1e-3, 1e-4, 1e-5}, []float64{1e-2, 1e-3}, 15)
}

func (p *page) transientContests(stateGoals, flowGoals []float64, limit float64) {
	quench, bar := findCase("quench"), findCase("iron_bar")
	flowError := func(flow float64) float64 { return math.Abs(flow/ironBarFlow - 1) }
	p.table("One thread | Error | hcpinn | FreeFEM, P2 | Winner", slices.Concat(
		contest("quench, the state", stateGoals, limit, quench.ours(1e-2, stateError),
			quench.peer("FreeFEM", freeFEM, 8, 12, 16, 20, 26, 32, 40, 50, 64, 80, 100, 128)),
		contest("iron_bar, the flow", flowGoals, limit, bar.ours(1e-1, func(t trial) float64 { return flowError(t.Flows["warm"]) }),
			ladder{"FreeFEM", []float64{1, 2, 3, 4, 5, 6}, func(n float64) attempt {
				numbers := execute("", freeFEM, bar.Name, n).numbers()
				return attempt{numbers[0], flowError(numbers[1])}
			}}))...)
}
