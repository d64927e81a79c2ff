package tests

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/hcpinn/hcpinn/solver"
	"github.com/hcpinn/hcpinn/solver/problemfile"
)

// These are a plane part of three materials, a disc with a curved mask and a control on an
// interface, a bounded control, a control in time, and a solid.
var version2Models = []string{"part", "disc", "heater", "quench", "block"}

// A keptModel is a file of version 2 with its problem.
type keptModel struct {
	text    []byte
	problem solver.Problem
}

func version2Path(name string) string { return filepath.Join("testdata", "models", "v2", name) }

func kept(name string) keptModel {
	text := must(os.ReadFile(version2Path(name) + ".json"))
	origin := must(solver.ReadModel(bytes.NewReader(text))).Origin()
	problem, _, err := must(problemfile.FromOrigin(origin)).Problem(origin.Recipe, origin.Method)
	return keptModel{text, must(problem, err)}
}

func (k keptModel) open(text []byte) (*solver.Solution, error) {
	model, err := solver.ReadModel(bytes.NewReader(text))
	if err != nil {
		return nil, err
	}
	return model.Solution(k.problem)
}

func savedText(s *solver.Solution) []byte {
	var text bytes.Buffer
	must(0, s.Save(&text))
	return text.Bytes()
}

// fingerprint returns every value and slope at points all over a solution's bounds, in a form in which NaN equals NaN.
func fingerprint(s *solver.Solution) (all []uint64) {
	low, high := s.Bounds()
	points := make([]solver.Point, 40)
	for i := range points {
		share := func(axis int) float64 { return math.Mod(float64(i)*math.Sqrt([]float64{2, 3, 5, 7}[axis]), 1) }
		for axis := range low {
			points[i].X[axis] = low[axis] + share(axis)*(high[axis]-low[axis])
		}
		points[i].T = share(3) * s.Problem().FinalTime
	}
	gradients := s.EvalGradient(points)
	for i, v := range s.Eval(points) {
		for _, number := range append([]float64{v.State, v.Adjoint, v.Control}, gradients[i].State[:]...) {
			all = append(all, math.Float64bits(number))
		}
	}
	return all
}

func TestVersion2ModelsOpenWhole(t *testing.T) {
	for _, name := range version2Models {
		t.Run(name, func(t *testing.T) {
			s, err := problemfile.LoadModel(version2Path(name) + ".json")
			if err != nil {
				t.Fatal(err)
			}
			evaluatesTo(t, s, must(os.ReadFile(version2Path(name)+".csv")))
			if r := s.Report; r.Method != solver.Patches || r.Steps != 1 || r.Estimate == nil || len(s.Cells()) == 0 {
				t.Errorf("the report is lost: %+v", r)
			}
			k := kept(name)
			if again := must(k.open(savedText(s))); !slices.Equal(fingerprint(again), fingerprint(s)) || !bytes.Equal(savedText(again), savedText(s)) {
				t.Error("saving changed the model")
			}
			if testing.Short() { // under emulation, a step and its report take minutes
				return
			}
			resumed, err := solver.Solve(context.Background(), k.problem, solver.Options{Resume: s, Steps: 1, Threads: 1})
			if err != nil {
				t.Fatal(err)
			}
			if r := resumed.Report; r.Steps != 2 || !(r.Residual < s.Report.Residual) {
				t.Errorf("after %d steps in all the residual went from %v to %v", r.Steps, s.Report.Residual, r.Residual)
			}
			if loaded := must(k.open(savedText(resumed))); !slices.Equal(fingerprint(loaded), fingerprint(resumed)) || !reflect.DeepEqual(loaded.Cells(), resumed.Cells()) {
				t.Error("a new solution did not keep every bit")
			}
		})
	}
}

func TestDamagedVersion2ModelsAreRefusedWithTheCause(t *testing.T) {
	part, quench := kept("part"), kept("quench")
	refused := func(k keptModel, text, want string) {
		t.Helper()
		_, err := k.open([]byte(text))
		if _, ok := errors.AsType[*solver.InputError](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for length := 1; length < len(part.text)-2; length += 97 {
		refused(part, string(part.text[:length]), "truncated")
	}
	for _, c := range []struct {
		model          keptModel
		old, new, want string
	}{
		{part, `"version":2`, `"version":99`, "newer release"},
		{part, `"signature":[2`, `"signature":[3`, "another problem"},
		{part, `"weight":[[`, `"weight":[[1,`, "hidden layer"},
		{part, `"axis":0`, `"axis":2`, "split outside"},
		{part, `"cells":[`, `"cells":[{},`, "more cells"},
		{part, `"cells":[`, `"cells":[],"was":[`, "lacks cells"},
		{part, `"region":`, `"region":9`, "region that the problem does not have"},
		{part, `"mask":[{"surface":`, `"mask":[{"surface":99,"was":`, "surface that is not listed"},
		{part, `"flat":false`, `"flat":true`, "no normal"},
		{part, `"flat":true`, `"flat":false`, "surface that the problem does not"},
		{part, `"outputs":"`, `"outputs":"AAAA`, "cut short"},
		{part, `"outputs":"`, `"outputs":"AAAAAAAA+H8=","was":"`, "not finite"},
		{part, `"outputs":"`, `"outputs":"AAAAAAAAAAA=","was":"`, "number of weights"},
		{part, `"outputs":"`, `"outputs":"?`, "base64"},
		{kept("block"), `"shape":[`, `"shape":[9`, "polynomial"},
		{quench, `"history":{"times":[`, `"history":{"times":[9,`, "steps in time"},
		{quench, `"history":{"times":[0,`, `"history":{"times":[-1,`, "from 0 to the final time"},
		{quench, `"history":{`, `"was":{`, "vary in time"},
		{quench, `"amounts":["`, `"amounts":["` + strings.Repeat("A", 32), "amounts do not fit"},
	} {
		refused(c.model, strings.Replace(string(c.model.text), c.old, c.new, 1), c.want)
	}
}

// spoil calls visit once for each way to spoil the first value of each kind in a decoded file.
func spoil(value any, path string, seen map[string]bool, set func(any), visit func(change string)) {
	others := []any{nil}
	switch v := value.(type) {
	case float64:
		others = append(others, -1, 0, v+1, 1<<31, 1<<62, 1e308)
	case bool:
		others = append(others, !v)
	case string:
		others = append(others, "", v[:len(v)/64*32], v+v)
	case []any:
		for i := range v {
			spoil(v[i], path+"[]", seen, func(other any) { v[i] = other }, visit)
		}
		others = append(others, []any{}, v[min(1, len(v)):], slices.Concat(v, v))
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(v)) {
			if path != "" || (key != "report" && key != "problem") {
				spoil(v[key], path+"."+key, seen, func(other any) { v[key] = other }, visit)
			}
		}
	}
	for i := 0; i < len(others) && !seen[path]; i++ {
		set(others[i])
		visit(fmt.Sprintf("%s = %.40s", path, fmt.Sprint(others[i])))
	}
	seen[path] = true
	set(value)
}

// Whatever is wrong with a file, it is either refused or safe to use, and takes little memory.
func TestNoDamageToAVersion2ModelIsUnsafe(t *testing.T) {
	seen := map[string]bool{}
	for _, name := range []string{"part", "block", "quench"} {
		k, refusals := kept(name), 0
		var file any
		must(0, json.Unmarshal(k.text, &file))
		spoil(file, "", seen, func(any) {}, func(change string) {
			text := must(json.Marshal(file))
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			defer func() {
				runtime.ReadMemStats(&after)
				if cause, taken := recover(), after.TotalAlloc-before.TotalAlloc; cause != nil || taken > 64<<20 {
					t.Errorf("%s with %s: panic %v, after %d bytes", name, change, cause, taken)
				}
			}()
			s, err := k.open(text)
			if _, refused := errors.AsType[*solver.InputError](err); refused {
				refusals++
				return
			}
			if !slices.Equal(fingerprint(must(s, err)), fingerprint(must(k.open(savedText(s))))) {
				t.Errorf("%s with %s: saving changed the model", name, change)
			}
		})
		if refusals == 0 {
			t.Errorf("%s was never refused", name)
		}
	}
}

// FuzzVersion2 holds that whatever loads can be evaluated, and saved and loaded again.
func FuzzVersion2(f *testing.F) {
	var models []keptModel
	for i, name := range version2Models {
		models = append(models, kept(name))
		f.Add(uint(i), models[i].text)
	}
	f.Fuzz(func(t *testing.T, which uint, text []byte) {
		k := models[which%uint(len(models))]
		if s, err := k.open(text); err == nil && !slices.Equal(fingerprint(s), fingerprint(must(k.open(savedText(s))))) {
			t.Error("saving changed the model")
		}
	})
}
