package main

import (
	"encoding/csv"
	"image/gif"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/hcpinn/hcpinn/examples"
	"github.com/hcpinn/hcpinn/solver"
)

// column returns the numbers under a heading of a table.
func column(t *testing.T, table, name string) (values []float64) {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(table)).ReadAll()
	if err != nil || len(rows) < 2 || !slices.Contains(rows[0], name) {
		t.Fatalf("no column %s (%v) in\n%.300s", name, err, table)
	}
	for _, row := range rows[1:] {
		value, err := strconv.ParseFloat(row[slices.Index(rows[0], name)], 64)
		if err != nil {
			t.Fatal(err)
		}
		values = append(values, value)
	}
	return values
}

func requireNear(t *testing.T, got []float64, want ...float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-3*math.Abs(b) }) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestALineInTimeAndThenSteady(t *testing.T) {
	t.Chdir(t.TempDir())
	expect(t, statusDone, "", "solve sudden_rod --tol 1e-4 --out run")
	requirePictures(t, "run", "cells", "flows", "flux", "layout", "loss", "state")
	if film, err := gif.DecodeAll(strings.NewReader(read(t, "run/state.gif"))); err != nil || slices.Equal(film.Image[1].Pix, film.Image[9].Pix) {
		t.Errorf("the animation is broken or still: %v", err)
	}
	flows := column(t, read(t, "run/flows.csv"), "x1_min")
	requireNear(t, flows[len(flows)-1:], 100*(1+2*math.Exp(-math.Pi*math.Pi)))

	// Two layers in series carry 1/(0.5/1 + 0.5/4) = 1.6.
	write(t, "p.toml", `domain = { shape = "box", min = [0], max = [1] }
		region = [{ name = "left", shape = "box", min = [0], max = [0.5] }]
		equation = { beta = { left = 1, outside = 4 }, faces.x1_min.value = 1 }`)
	out, _ := expect(t, statusDone, "", "solve p.toml --out run")
	requireText(t, out, "1.6 in through x1_min")
	requirePictures(t, "run", "cells", "flux", "layout", "loss", "state")
	for _, stale := range []string{"state.gif", "flows.csv", "fields_00.vtk", "fields.vtk.series"} {
		if _, err := os.Stat("run/" + stale); err == nil {
			t.Errorf("%s is left from the run in time", stale)
		}
	}
	requireText(t, read(t, "run/fields.csv"), "x1,state,flux_x1,region\n", ",left\n", ",outside\n")
	requireText(t, read(t, "run/fields.vtk"), "regions from 0: left, outside", "CELLS 1000 3000")
	out, _ = expect(t, statusDone, "x\n0.25\n0.75\n", "eval run --points - --gradient")
	requireNear(t, column(t, out, "state_x1"), -1.6, -0.4)
	requireNear(t, column(t, out, "flux_x1"), 1.6, 1.6)
}

func TestABoundaryControlHasItsTable(t *testing.T) {
	t.Chdir(t.TempDir())
	out, _ := expect(t, statusDone, "", "solve edge_heater --tol 1e-3 --json --out run")
	requirePictures(t, "run", "adjoint", "cells", "control", "flux", "layout", "loss", "state")
	table := read(t, "run/boundary.csv")
	xs, heights, controls := column(t, table, "x1"), column(t, table, "x2"), column(t, table, "control")
	if slices.Max(heights) != 0 || !slices.IsSorted(xs) {
		t.Error("the points are not in order along the heater")
	}
	var heat float64
	for i := range xs[1:] {
		heat += (xs[i+1] - xs[i]) * (controls[i] + controls[i+1]) / 2
	}
	requireNear(t, []float64{heat / (xs[len(xs)-1] - xs[0])}, decode[solver.Report](t, out).Flows["x2_min"])
}

func TestCheckDrawsAShapeThatItRefuses(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "p.toml", `domain = { shape = "box", min = [0, 0], max = [1, 1] }
		region = [{ name = "lost", shape = "ball", center = [5, 5], radius = 1 }]
		equation.beta = 1`)
	_, log := expect(t, statusBadInput, "", "check p.toml --out run")
	requireText(t, log, "layout.png", "misses the domain")
	requirePictures(t, "run", "layout")
}

func TestEveryExampleHasASummary(t *testing.T) {
	out, _ := expect(t, statusDone, "", "examples")
	if strings.Count(out, ".\n") != len(examples.Names()) || strings.Count(out, "\n") != len(examples.Names()) {
		t.Errorf("got\n%s", out)
	}
}

func TestProgressSpeaksOfLevels(t *testing.T) {
	var log strings.Builder
	p := newProgress(&log)
	p.show(solver.Progress{Stage: "7 patches, 22 steps in time, rank 9", Step: 2, Loss: 1e-4, Elapsed: 2 * time.Second})
	p.show(solver.Progress{Stage: "7 patches", Step: 3, Loss: 1e-6, Elapsed: 2 * time.Second})
	requireText(t, log.String(), "level 3  7 patches, 22 steps", "level 3  7 patches  estimate 1.0e-03")
}
