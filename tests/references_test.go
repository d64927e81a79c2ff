package tests

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/hcpinn/hcpinn/internal/command/points"
	"github.com/hcpinn/hcpinn/solver"
)

// A reference is an entry of testdata/references/index.json.
type reference struct {
	Name     string
	Accuracy float64
	Flows    map[solver.Face]float64
	Slow     bool
}

func readReference(name string) string {
	text, _ := os.ReadFile(filepath.Join("testdata", "references", name)) // not every problem has both files
	return string(text)
}

func (r reference) text() string {
	if text := readReference(r.Name + ".toml"); text != "" {
		return text
	}
	return textOf(r.Name)
}

// limits returns the errors that a run with no options may have.
func (r reference) limits(dim int) (state, control, flow float64) {
	switch {
	case dim == 3:
		return 3e-4, 3e-4, 1e-3
	case r.Name == "checkerboard100": // its solution goes as r^0.13
		return 1e-5, 0, 1e-4
	case r.Name == "moving_disc" || r.Name == "moving_strip": // no mesh can follow their rims
		return 3e-4, 0, 1e-5
	case r.Slow:
		return 1e-5, 3e-5, 1e-5
	}
	return 1e-6, 1e-5, 1e-5
}

func columnOf(table, name string) (values []float64) {
	rows := must(csv.NewReader(strings.NewReader(table)).ReadAll())
	for _, row := range rows[1:] {
		values = append(values, must(strconv.ParseFloat(row[slices.Index(rows[0], name)], 64)))
	}
	return values
}

// relativeErrors sets a solution beside a table, for each field that the table has.
func relativeErrors(s *solver.Solution, table string) map[string]float64 {
	header, _, _ := strings.Cut(table, "\n")
	values, errors := s.Eval(must(points.Read(strings.NewReader(table), points.SpaceOf(s)))), map[string]float64{}
	for _, field := range []points.Field{points.State, points.Adjoint, points.Control} {
		if !slices.Contains(strings.Split(header, ","), field.Name) {
			continue
		}
		var difference, size float64
		for p, want := range columnOf(table, field.Name) {
			difference, size = math.Hypot(difference, field.Of(values[p])-want), math.Hypot(size, want)
		}
		errors[field.Name] = difference / size
	}
	return errors
}

func estimateOf(s *solver.Solution, field string) float64 {
	e := s.Report.Estimate
	return *map[string]*float64{"state": &e.State, "adjoint": e.Adjoint, "control": e.Control}[field]
}

// An honesty counts how often estimates are near the true errors, down to the accuracy of those.
type honesty struct{ near, all int }

func (h *honesty) judge(t *testing.T, field string, estimate, truth, accuracy float64) {
	t.Helper()
	ratio := max(estimate, accuracy) / max(truth, accuracy)
	t.Logf("%s: estimated %.1e, true %.1e", field, estimate, truth)
	if h.all++; ratio >= 1.0/5 && ratio <= 5 {
		h.near++
	}
	if !(ratio >= 0.1) {
		t.Errorf("the %s's error is %.2g, but is estimated as %.2g", field, truth, estimate)
	}
}

func (h *honesty) conclude(t *testing.T) {
	const fewest = 10 // for a share to mean anything, when -run picks some
	if h.all >= fewest && 10*h.near < 9*h.all {
		t.Errorf("only %d of %d estimates are within a factor of 5", h.near, h.all)
	}
}

func TestAgainstIndependentReferences(t *testing.T) {
	needsSpeed(t)
	var references []reference
	if err := json.Unmarshal([]byte(readReference("index.json")), &references); err != nil {
		t.Fatal(err)
	}
	var h honesty
	for _, r := range references {
		if r.Name == "iron_bar" { // it has a test of its own
			continue
		}
		t.Run(r.Name, func(t *testing.T) {
			if r.Slow || r.Name == "checkerboard100" {
				needsLong(t)
			}
			s := solve(t, r.text(), "auto", "", solver.Options{})
			state, control, flow := r.limits(len(points.SpaceOf(s).Min))
			for field, truth := range relativeErrors(s, readReference(r.Name+".csv")) {
				below(t, "the error of the "+field, truth, map[bool]float64{true: state, false: control}[field == "state"])
				h.judge(t, field, estimateOf(s, field), truth, r.Accuracy)
			}
			for face, want := range r.Flows {
				below(t, "the error of the flow through "+string(face), math.Abs(s.Report.Flows[face]/want-1), flow)
			}
		})
	}
	h.conclude(t)
}

// At fixed nodes, its load would jump whenever an edge passed one.
func TestASourceWithEdgesThatMove(t *testing.T) {
	needsSpeed(t)
	s := solve(t, readReference("moving_band.toml"), "auto", "", solver.Options{Tol: 5e-5, Steps: 4})
	below(t, "the error", relativeErrors(s, readReference("moving_band.csv"))["state"], 1e-4)
}

func TestTheRoofMeetsISO10211(t *testing.T) {
	needsSpeed(t)
	s := solve(t, textOf("roof"), "auto", "", solver.Options{Tol: 1e-4})
	values := s.Eval(must(points.Read(strings.NewReader(readReference("roof.csv")), points.SpaceOf(s))))
	for i, want := range []float64{7.1, 0.8, 7.9, 6.3, 0.8, 16.4, 16.3, 16.8, 18.3} {
		below(t, "a temperature's error", math.Abs(values[i].State-want), 0.1)
	}
	below(t, "the flow's error", math.Abs(s.Report.Flows["x2_min"]-9.5), 0.1)
}

func TestTheIronBarMeetsISO10211(t *testing.T) {
	needsSpeed(t)
	needsLong(t)
	s := solve(t, textOf("iron_bar"), "auto", "", solver.Options{})
	below(t, "the flow's error", math.Abs(s.Report.Flows["warm"]/0.540-1), 0.01)
	below(t, "the peak's error", math.Abs(s.Eval([]solver.Point{{}})[0].State-0.805), 0.005)
}
