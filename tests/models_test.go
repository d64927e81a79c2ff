package tests

import (
	"bytes"
	"context"
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/hcpinn/hcpinn/internal/command/points"
	"github.com/hcpinn/hcpinn/solver"
	"github.com/hcpinn/hcpinn/solver/problemfile"
)

// The models in testdata/models are never remade. Between them they use every part of the
// format, and beside each is what its own release evaluated.
func TestVersion1ModelsOpenWhole(t *testing.T) {
	for _, name := range []string{"hard", "soft", "learned", "paper", "star", "capped", "sphere", "corner", "onset", "ring", "zones", "ramp", "kink", "readings"} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join("testdata", "models", "v1", name)
			s, err := problemfile.LoadModel(path + ".json")
			if err != nil {
				t.Fatal(err)
			}
			evaluatesTo(t, s, must(os.ReadFile(path+".csv")))
			if s.Report.Steps == 0 || len(s.Report.History) == 0 || len(s.Report.Terms) == 0 {
				t.Errorf("the report is lost: %+v", s.Report)
			}
			if testing.Short() { // under emulation, a step and its report take minutes
				return
			}
			origin := s.Problem().Origin
			problem, training, err := must(problemfile.FromOrigin(origin)).Problem(origin.Recipe, origin.Method)
			if err != nil {
				t.Fatal(err)
			}
			resumed, err := solver.Solve(context.Background(), problem, solver.Options{Training: training, Resume: s, Steps: 1})
			if err != nil || resumed.Report.Steps != s.Report.Steps+1 {
				t.Errorf("training did not go on for one step: %v", err)
			}
		})
	}
}

// evaluatesTo holds a solution to a table from hcbench eval, up to the rounding that differs between machines.
func evaluatesTo(t *testing.T, s *solver.Solution, table []byte) {
	rows := must(csv.NewReader(bytes.NewReader(table)).ReadAll())
	values := s.Eval(must(points.Read(bytes.NewReader(table), points.SpaceOf(s))))
	for _, field := range points.FieldsOf(s) {
		column := slices.Index(rows[0], field.Name)
		for p, row := range rows[1:] {
			got, want := field.Of(values[p]), math.NaN()
			if row[column] != "" {
				want = must(strconv.ParseFloat(row[column], 64))
			}
			if math.IsNaN(got) != math.IsNaN(want) || math.Abs(got-want) > 1e-10*max(1, math.Abs(want)) {
				t.Fatalf("the %s in row %d is %v, want %v", field.Name, p+1, got, want)
			}
		}
	}
}
