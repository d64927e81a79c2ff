package outdir

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/hcpinn/hcpinn/internal/command/points"
	"github.com/hcpinn/hcpinn/solver"
	"github.com/hcpinn/hcpinn/solver/problemfile"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// roughSolution takes one step on a domain.
func roughSolution(domain string) *solver.Solution {
	file := must(problemfile.Parse("p.toml", []byte("domain = { "+domain+` }
		equation = { beta = 1, source = 1 }
		training = { hidden = [3], points = { interior = 64, boundary = 64 } }`), nil))
	problem, training, err := file.Problem("", solver.Soft)
	must(0, err)
	return must(solver.Solve(context.Background(), problem, solver.Options{Training: training, Steps: 1, Threads: 1}))
}

const square = `shape = "box", min = [0, 0], max = [1, 1]`

// A vtkFile is what a viewer finds in one.
type vtkFile struct {
	points []solver.Point
	cells  map[int][][]int // by type
	state  []float64
}

func readVTK(path string) (f vtkFile) {
	text := string(must(os.ReadFile(path)))
	var r *strings.Reader
	next := func() (x float64) { must(fmt.Fscan(r, &x)); return x }
	section := func(name string) int {
		_, rest, _ := strings.Cut(text, "\n"+name+" ")
		r = strings.NewReader(strings.Replace(rest, "double", "", 1))
		return int(next())
	}
	for range section("POINTS") {
		f.points = append(f.points, solver.Point{X: [3]float64{next(), next(), next()}})
	}
	cells, size := make([][]int, section("CELLS")), int(next())
	for i := range cells {
		for range int(next()) {
			cells[i] = append(cells[i], int(next()))
		}
		size -= 1 + len(cells[i])
	}
	if size != 0 || section("CELL_TYPES") != len(cells) {
		panic("the counts of cells disagree")
	}
	f.cells = map[int][][]int{}
	for _, cell := range cells {
		kind := int(next())
		f.cells[kind] = append(f.cells[kind], cell)
	}
	for range section("state 1") {
		f.state = append(f.state, next())
	}
	return f
}

func TestVTKCells(t *testing.T) {
	const vertex, quad, hexahedron = 1, 9, 12
	// The corners of a hexahedron, as VTK numbers them. A quad has the first four.
	corners := [][3]float64{{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}}
	for _, c := range []struct {
		domain  string
		kind    int
		spacing float64
		measure float64 // of the domain; 0 if it is too thin for cells
	}{
		{`shape = "ball", center = [0, 0], radius = 1`, quad, 2. / 100, math.Pi},
		{`shape = "box", min = [0, 0, 0], max = [1, 1, 1]`, hexahedron, 1. / 32, 1},
		{`shape = "level_set", formula = ["r^2 - 1", "0.98 - r^2"], min = [-1, -1], max = [1, 1]`, quad, 0, 0},
	} {
		t.Chdir(t.TempDir())
		s, dir := roughSolution(c.domain), must(Open(".", false))
		must(0, dir.writeFields(t.Context(), s, nil))
		f := readVTK("fields.vtk")
		for p, values := range s.Eval(f.points) {
			if math.Abs(values.State-f.state[p]) > 1e-12 {
				t.Fatalf("%s: point %d has %v, want %v", c.domain, p, f.state[p], values.State)
			}
		}
		for _, cell := range f.cells[c.kind] {
			for i, p := range cell {
				for axis, x := range f.points[p].X {
					if math.Abs(x-f.points[cell[0]].X[axis]-c.spacing*corners[i][axis]) > 1e-9 {
						t.Fatalf("%s: corner %d of the cell %v is misplaced", c.domain, i, cell)
					}
				}
			}
		}
		covered := float64(len(f.cells[c.kind])) * math.Pow(c.spacing, float64(points.SpaceOf(s).Dim()))
		if covered > c.measure || covered < 0.95*c.measure || (len(dir.Warnings) == 1) != (c.measure == 0) {
			t.Errorf("%s: the cells cover %v of %v, with the warnings %q", c.domain, covered, c.measure, dir.Warnings)
		}
		drawn := slices.Concat(slices.Concat(f.cells[c.kind], f.cells[vertex])...)
		if slices.Sort(drawn); len(f.points) == 0 || len(slices.Compact(drawn)) != len(f.points) {
			t.Errorf("%s: not all of the %d points are in a cell", c.domain, len(f.points))
		}
	}
}

func requireFiles(t *testing.T, want string) {
	t.Helper()
	var names []string
	for _, entry := range must(os.ReadDir(".")) {
		names = append(names, entry.Name())
	}
	if got := strings.Join(names, " "); got != want {
		t.Errorf("the files are %s, want %s", got, want)
	}
}

func TestAnInterruptedFinishKeepsTheModelAndNothingStale(t *testing.T) {
	t.Chdir(t.TempDir())
	s := roughSolution(square)
	must(0, os.WriteFile("notes.txt", nil, 0o644))
	must(0, must(Open(".", false)).Finish(t.Context(), s, false))
	requireFiles(t, "fields.csv fields.vtk flux.png layout.png loss.png model.json notes.txt report.json state.png")

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := must(Open(".", false)).Finish(ctx, s, true); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	requireFiles(t, "model.json model.previous.json notes.txt report.json")
	must(problemfile.LoadModel("."))
}

func TestAPrivateModelStaysPrivate(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("files have no modes")
	}
	t.Chdir(t.TempDir())
	requirePrivate := func(name string) {
		if mode := must(os.Stat(name)).Mode(); mode != 0o600 {
			t.Errorf("%s has the mode %v", name, mode)
		}
	}
	must(0, os.WriteFile(modelName, []byte("earlier"), 0o600))
	s, dir := roughSolution(square), must(Open(".", false))
	if path := must(dir.Checkpoint(s)); path != checkpointName || Latest(".") != path {
		t.Errorf("the checkpoint is %s, and a run would resume from %s", path, Latest("."))
	}
	requirePrivate(checkpointName)
	must(0, dir.Finish(t.Context(), s, true))
	requirePrivate(modelName)
	requirePrivate(previousName)
	if string(must(os.ReadFile(previousName))) != "earlier" || Latest(".") != modelName {
		t.Errorf("the earlier model is lost, or a run would resume from %s", Latest("."))
	}
}
