package main

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/hcpinn/hcpinn/examples"
	"github.com/hcpinn/hcpinn/internal/command/figure"
	"github.com/hcpinn/hcpinn/internal/text/textfile"
)

const publishedError, paperSteps = 6.7087e-5, 40000

// firstBelow returns the seconds of the shortest run of auto on Example 1, in strides of steps, that has both errors.
func firstBelow(seed, stride int, state, control float64) float64 {
	for steps := 12; ; steps += stride {
		s := solve("example1 --seed %d --steps %d", seed, steps)
		if s.Errors.State.Abs <= state && s.Errors.Control.Abs <= control {
			return s.TrainingSeconds
		}
		if s.Steps < steps {
			return math.Inf(1)
		}
	}
}

func measureAuto(p *page) {
	r := newRace()
	r.enterTorch("torch", keepMemory, "example1", 1)
	var first, fine, whole, state, control []float64
	for seed := range 10 {
		if seed%2 == 0 {
			r.run(1)
		}
		s := solve("example1 --seed %d", seed)
		whole = append(whole, s.seconds)
		first, fine = append(first, firstBelow(seed, 2, math.Inf(1), publishedError)), append(fine, firstBelow(seed, 8, 1e-5, 1e-6))
		state, control = append(state, s.Errors.State.Abs), append(control, s.Errors.Control.Abs)
	}
	step := r.median("torch")
	row := func(name string, seconds []float64) string {
		for _, s := range []float64{slices.Min(seconds), median(seconds), slices.Max(seconds)} {
			name += fmt.Sprintf(" | %s, or %.1f steps", duration(s), s/step)
		}
		return name
	}
	p.say("A PyTorch step in this run: %s.", r.time("torch"))
	p.table("Ten seeds, two threads | Best | Median | Worst",
		row("To the published control error, 6.7e-5", first),
		row("To 1e-6 for the control and 1e-5 for the state", fine),
		row("`hcbench solve example1`, start to exit", whole))
	p.say("At the end of those ten runs the largest RMS errors are %.1e for the control and %.1e for the state.", slices.Max(control), slices.Max(state))
	p.values["auto-first"], p.values["auto-sooner"] = duration(median(first)), times(paperSteps*step/median(first))
	p.values["auto-whole"], p.values["auto-error"] = duration(median(whole)), fmt.Sprintf("%.0e", median(control))
	drawErrorAgainstTime()
}

func drawErrorAgainstTime() {
	curve := func(name, recipe string, color int, steps ...int) figure.Series {
		series := figure.Series{Name: name, Color: color, Marked: true}
		for _, n := range steps {
			s := solve("example1 --recipe %s --steps %d", recipe, n)
			series.X, series.Y = append(series.X, s.TrainingSeconds), append(series.Y, s.Errors.Control.Abs)
		}
		return series
	}
	peer := figure.Series{Name: "PyTorch, the paper's Adam (first 90 s)", Color: 1, Marked: true}
	for pair := range slices.Chunk(torch(keepMemory, "train 90").numbers(), 2) {
		peer.X, peer.Y = append(peer.X, pair[0]), append(peer.Y, pair[1])
	}
	chart := figure.Chart{Title: "Example 1", X: "seconds", Y: "RMS error of the control", LogX: true, LogY: true, Series: []figure.Series{
		peer,
		curve("hcpinn, the paper's Adam", "paper", 2, 1, 100, 300, 1000, 2000, 4000, 8000, 16000, 25000, paperSteps),
		curve("hcpinn, auto", "auto", 0, 1, 4, 8, 12, 16, 24, 32, 48, 64, 96, 128, 1000),
		{Name: "the paper's error", X: []float64{0.01, 100}, Y: []float64{publishedError, publishedError}, Color: 6, Dashed: true},
	}}
	check(textfile.Write("../docs/images/error-time.png", figure.Charts(1, chart).WritePNG))
}

// measureGrowth times Levenberg–Marquardt on ten times the points.
func measureGrowth(p *page) {
	r, counts := newRace(), []int{4000, 40000}
	for _, n := range counts {
		path := fmt.Sprintf("build/growth%d.toml", n)
		settings := fmt.Sprintf("\n[training]\nhidden = [100]\npoints = { interior = %d, interface = %d }\nstages = [{ optimizer = \"lm\", steps = 12 }]\n", n, n/4)
		check(os.WriteFile(path, append(must(examples.Text("example1")), settings...), 0o644))
		r.enter(fmt.Sprint(n*5/4), func() (float64, float64) {
			s := solve("%s", path)
			return s.stepSeconds(), s.megabytes
		})
	}
	r.run(3)
	var rows []string
	for i, name := range r.names {
		jacobian := 2 * float64(counts[i]) * 5 / 4 * 1002 * 8e-6
		rows = append(rows, strings.Join([]string{name, r.time(name), r.ratio(name, r.names[0]), fmt.Sprintf("%.0f MB | %.0f MB", r.megabytes[name], jacobian)}, " | "))
	}
	p.table("Points, for 1002 parameters | Iteration | Over the first | Peak memory | A whole Jacobian would take", rows...)
}
