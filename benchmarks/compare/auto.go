package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/command/figure"
	"github.com/hcpinn/hcpinn/internal/text/textfile"
	"github.com/hcpinn/hcpinn/solver"
)

const publishedError, paperSteps = 6.7087e-5, 40000

// firstBelow returns the seconds of the shortest run on Example 1, in strides of steps, that has the published error.
func firstBelow(method string, seed, stride int) float64 {
	for steps := stride; ; steps += stride {
		s := solve("example1 --method %s --seed %d --steps %d", method, seed, steps)
		if s.Errors.Control.Abs <= publishedError {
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
	r.run(3)
	step, chosen := r.median("torch"), solve("example1").Method
	var rows []string
	for _, m := range []struct {
		name   string
		stride int
	}{{"patches", 1}, {"network", 3}} {
		var first, whole, state, control []float64
		var method solver.Method
		for seed := range 5 {
			s := solve("example1 --method %s --seed %d", m.name, seed)
			first, whole, method = append(first, firstBelow(m.name, seed, m.stride)), append(whole, s.seconds), s.Method
			state, control = append(state, s.Errors.State.Abs), append(control, s.Errors.Control.Abs)
		}
		label, sooner := "`"+m.name+"`", times(paperSteps*step/median(first))
		if method == chosen {
			label += ", which `auto` chooses"
			p.values["auto-first"], p.values["auto-sooner"] = duration(median(first)), sooner
			p.values["auto-whole"], p.values["auto-error"] = duration(median(whole)), fmt.Sprintf("%.0e", median(control))
		}
		rows = append(rows, fmt.Sprintf("%s | %s | %s | %s | %.0e | %.0e", label, duration(median(first)), sooner, duration(median(whole)), median(state), median(control)))
	}
	p.say("A PyTorch step in this run: %s.", r.time("torch"))
	p.table("Two threads, median of five seeds | To the published control error, 6.7e-5 | Sooner than 40,000 PyTorch steps by | A whole run, start to exit | Its RMS error: state | Control", rows...)
	drawErrorAgainstTime()
}

func drawErrorAgainstTime() {
	curve := func(name, flags string, color int, steps ...int) figure.Series {
		series := figure.Series{Name: name, Color: color, Marked: true}
		for _, n := range steps {
			s := solve("example1 %s --steps %d", flags, n)
			series.X, series.Y = append(series.X, s.TrainingSeconds), append(series.Y, s.Errors.Control.Abs)
		}
		return series
	}
	peer := figure.Series{Name: "PyTorch, the paper's Adam (first 20 s)", Color: 1, Marked: true}
	for pair := range slices.Chunk(torch(keepMemory, "train 20").numbers(), 2) {
		peer.X, peer.Y = append(peer.X, pair[0]), append(peer.Y, pair[1])
	}
	chart := figure.Chart{Title: "Example 1", X: "seconds", Y: "RMS error of the control", LogX: true, LogY: true, Series: []figure.Series{
		peer,
		curve("hcpinn, the paper's Adam", "--recipe paper", 2, 1, 100, 300, 1000, 4000, 16000, paperSteps),
		curve("hcpinn, network", "--method network", 3, 1, 4, 8, 16, 32, 64, 128, 1000),
		curve("hcpinn, patches", "--method patches", 0, 1, 2, 3, 4, 6, 1000),
		{Name: "the paper's error", X: []float64{0.01, 100}, Y: []float64{publishedError, publishedError}, Color: 6, Dashed: true},
	}}
	check(textfile.Write("../docs/images/error-time.png", figure.Charts(1, chart).WritePNG))
}
