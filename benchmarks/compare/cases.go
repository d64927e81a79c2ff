package main

import (
	"bytes"
	"context"
	"encoding/csv"
	"log"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/hcpinn/hcpinn/examples"
	"github.com/hcpinn/hcpinn/internal/compute/memory"
	"github.com/hcpinn/hcpinn/solver"
	"github.com/hcpinn/hcpinn/solver/problemfile"
)

const (
	referenceFolder = "../tests/testdata/references/"

	// patience ends a run that would hold up the rest. It interrupts, since a budget would change how the solver works.
	patience        = 150 * time.Second
	patienceWithTol = 20 * time.Second // there are many more of these runs
)

// A knownCase is a problem whose answer is known: from a table, from its flows, or from its [exact].
type knownCase struct {
	Name     string
	Accuracy float64 // the relative error of what is known
	Flows    map[solver.Face]float64

	text    []byte
	points  []solver.Point
	columns map[string][]float64
}

// knownCases returns the problems with a reference, and then those with an exact solution.
func knownCases() []knownCase {
	cases := readJSON[[]knownCase](referenceFolder + "index.json")
	for i := range cases {
		cases[i].load(referenceFolder+cases[i].Name+".toml", referenceFolder+cases[i].Name+".csv")
	}
	box := knownCase{Name: "box_control", Accuracy: 1e-5}
	box.load("../tests/testdata/box_control.toml", "../tests/testdata/box_control_fem.csv")
	cases = append(cases, box)
	for _, path := range append(must(filepath.Glob("../examples/*.toml")), must(filepath.Glob("../tests/testdata/problems/*.toml"))...) {
		c := knownCase{Name: strings.TrimSuffix(filepath.Base(path), ".toml"), Accuracy: 1e-12, text: must(os.ReadFile(path))}
		if bytes.Contains(c.text, []byte("[exact]")) && !slices.ContainsFunc(cases, func(other knownCase) bool { return other.Name == c.Name }) {
			cases = append(cases, c)
		}
	}
	return cases
}

func findCase(name string) knownCase {
	cases := knownCases()
	return cases[slices.IndexFunc(cases, func(c knownCase) bool { return c.Name == name })]
}

func (c *knownCase) load(problemPath, tablePath string) {
	var err error
	if c.text, err = os.ReadFile(problemPath); err != nil {
		c.text = must(examples.Text(c.Name))
	}
	table, err := os.ReadFile(tablePath)
	if os.IsNotExist(err) {
		return
	}
	rows := must(csv.NewReader(bytes.NewReader(must(table, err))).ReadAll())
	c.points, c.columns = make([]solver.Point, len(rows)-1), map[string][]float64{}
	for i, row := range rows[1:] {
		for j, name := range rows[0] {
			switch value := must(strconv.ParseFloat(row[j], 64)); name {
			case "x1", "x2", "x3":
				c.points[i].X[j] = value
			case "t":
				c.points[i].T = value
			default:
				c.columns[name] = append(c.columns[name], value)
			}
		}
	}
}

func (c knownCase) problem() (solver.Problem, solver.Training) {
	problem, training, err := must(problemfile.Parse(c.Name, c.text, nil)).Problem("auto", "")
	check(err)
	return problem, training
}

// errors returns the relative RMS error of each field that is known.
func (c knownCase) errors(s *solver.Solution) map[string]float64 {
	errors, got := map[string]float64{}, map[string][]float64{}
	if e := s.Report.Errors; e != nil {
		for field, known := range map[string]*solver.Error{"state": e.State, "adjoint": e.Adjoint, "control": e.Control} {
			if known != nil {
				errors[field] = known.Rel
			}
		}
	}
	for _, v := range s.Eval(c.points) {
		got["state"], got["adjoint"], got["control"] = append(got["state"], v.State), append(got["adjoint"], v.Adjoint), append(got["control"], v.Control)
	}
	for field, want := range c.columns {
		errors[field] = relativeError(got[field], want)
	}
	return errors
}

func relativeError(got, want []float64) float64 {
	var difference, size float64
	for i := range want {
		difference, size = math.Hypot(difference, got[i]-want[i]), math.Hypot(size, want[i])
	}
	return difference / size
}

// A trial is one solve of a knownCase.
type trial struct {
	solver.Report
	errors    map[string]float64
	megabytes float64 // the peak of this process during it
	plain     bool    // it has at most two coordinates, time included
}

// preferHugePages is as in hcbench solve.
var preferHugePages = sync.OnceFunc(memory.PreferHugePages)

// try solves in this process, so that the solution can be evaluated without the cost of writing files.
func (c knownCase) try(threads int, tol float64) trial {
	log.Printf("%s, tol %.3g", c.Name, tol)
	preferHugePages()
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads)) // so that the collector gets no core of its own
	runtime.GC()                                          // pools last for two collections
	debug.FreeOSMemory()
	check(os.WriteFile("/proc/self/clear_refs", []byte("5"), 0)) // resets the peak
	limit := patience
	if tol > 0 {
		limit = patienceWithTol
	}
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	problem, training := c.problem()
	s, err := solver.Solve(ctx, problem, solver.Options{Training: training, Threads: threads, Tol: tol})
	if s == nil {
		log.Printf("%s failed: %v", c.Name, err)
		return trial{Report: solver.Report{Stop: solver.StopFailed}}
	}
	peak := regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(must(os.ReadFile("/proc/self/status")))[1]
	corner, _ := s.Bounds()
	return trial{s.Report, c.errors(s), must(strconv.ParseFloat(string(peak), 64)) * 1024e-6, len(corner) == 1 || len(corner) == 2 && problem.FinalTime == 0}
}

// error is NaN if the field is not known, or the solve failed.
func (t trial) error(field string) float64 {
	if e, known := t.errors[field]; known {
		return e
	}
	return math.NaN()
}

func (t trial) estimates() map[string]float64 {
	switch e := t.Estimate; {
	case e == nil:
		return nil
	case e.Control == nil:
		return map[string]float64{"state": e.State}
	default:
		return map[string]float64{"state": e.State, "adjoint": *e.Adjoint, "control": *e.Control}
	}
}
