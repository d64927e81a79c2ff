package solver

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hcpinn/hcpinn/internal/optimize"
)

// A rung is one size of network, with the interior points that it needs.
type rung struct {
	hidden []int
	points int
}

var gradedShare = optimize.Env("GRADE", 0.5)

func (r *run) ladder() (rungs []rung) {
	spec := cmp.Or(os.Getenv("LADDER"), "20 40 80 160")
	for _, s := range strings.Fields(spec) {
		var hidden []int
		for _, w := range strings.Split(s, ",") {
			n, _ := strconv.Atoi(w)
			hidden = append(hidden, n)
		}
		params := countParams(r.trial.layouts(hidden)) / len(r.fields())
		rungs = append(rungs, rung{hidden, max(512, int(optimize.Env("PPP", 4)*float64(params)))})
	}
	return rungs
}

// trainAuto runs Levenberg–Marquardt in rounds.
func (r *run) trainAuto() {
	at, ladder := &r.resume, r.ladder()
	goal := cmp.Or(r.Tol, optimize.Env("GOAL", 1e-6))
	var extra *pointSet
	var work float64
	for ; r.proceed(); at.Round++ {
		rung := ladder[at.Rung]
		source := r.source(trainingStream + 2*at.Round)
		set := r.draw(r.counts(rung.points), false, source)
		r.grade(set, r.trial.foci(), gradedShare, source)
		if extra != nil {
			for i, list := range set.lists() {
				*list = append(*list, *extra.lists()[i]...)
			}
		}
		batches := r.lossBatches(set)
		r.Report.Points = pointsIn(batches)
		objective := r.objective(r.Machine, append(batches, r.weigher(at.Sizes).balances(0)...))
		var losses []float64
		limit := int(optimize.Env("ROUND", 100))
		if at.Round < 2 {
			limit = 6
		}
		stepWork := objective.NormalWork()
		r.minimize(Stage{Optimizer: LevenbergMarquardt}, objective, r.params, at, func(loss float64) bool {
			losses = append(losses, loss)
			work += stepWork
			n := len(losses)
			window := int(optimize.Env("WINDOW", 10))
			stalled := n > window && loss > optimize.Env("STALL", 0.7)*losses[n-1-window]
			return r.stepped("lm", 0, loss) && !stalled && n < limit && loss > goal*goal/2
		})
		v := r.judge(r.freshPoints(rung.points, freshStream+2*at.Round))
		if os.Getenv("TRACE") != "" {
			r.compare()
			e := ""
			if es := r.Report.Errors; es != nil {
				e = fmt.Sprintf("y %.1e", es.State.Rel)
				if es.Control != nil {
					e += fmt.Sprintf(" u %.1e", es.Control.Rel)
				}
			}
			fmt.Fprintf(os.Stderr, "  %v P=%d N=%d steps %d t=%.1f work %.1e train %.1e fresh %.1e drift %.0e lam %.0e %s\n", rung.hidden, len(r.params), r.Report.Points, len(losses), time.Since(r.began).Seconds(), work, math.Sqrt(r.Report.Loss), v.residual(), math.Sqrt(v.drift), at.Damping, e)
		}
		if v.residual() <= goal {
			r.stop(StopConverged)
			break
		}
		at.Sizes = v.sizes
		r.rescale(v.sizes, r.probe)
		_ = slices.Max[[]int]
		if at.Round >= 2 {
			if at.Rung == len(ladder)-1 {
				r.stop(StopStalled)
				break
			}
			at.Rung++
			r.grow(ladder[at.Rung].hidden, r.random(at.Round))
			at.Damping *= optimize.Env("REDAMP", 10)
		}
	}
}
