package main

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"github.com/hcpinn/hcpinn/solver"
)

// What this file lists has been released, and scripts depend on it. Add to it, and take nothing away.

func TestReleasedFlagsParse(t *testing.T) {
	for _, line := range []string{
		"solve p --recipe paper --method hard --set a=1 --set b=max(1,2) --steps 1 --time 30s --tol 1e-6 --seed 1 --threads 1 --backend go --out d --resume --json --quiet",
		"solve p -q --method auto", "solve p --method hard-learned", "solve p --method soft",
		"eval m --points f.csv", "eval m --points -", "eval m --grid 3",
		"check p --recipe paper --method soft --set a=1",
		"examples", "examples example1",
		"paper", "paper 1 auto --long --list --steps 1 --seed 1 --threads 1 --backend go --out d --json",
		"kernels --kernel tanh,syrk --precision float32,float64 --backend go,avx2 --widths 1,2 --inputs 1,2 --batches 1,2 --threads 1,2",
		"kernels --quick --samples 1 --span 1ms --json --out d", "kernels --benchstat",
		"cpu", "cpu --backend go",
	} {
		if _, err := kong.Must(new(commands)).Parse(strings.Fields(line)); err != nil {
			t.Errorf("hcbench %s: %v", line, err)
		}
	}
}

// requireFields finds each dotted path in a JSON text, with a value of the given kind. Of a list, the first item counts.
func requireFields[Kind float64 | string | bool](t *testing.T, text, paths string) {
	t.Helper()
	root := decode[map[string]any](t, text)
	for path := range strings.FieldsSeq(paths) {
		var value any = root
		for key := range strings.SplitSeq(path, ".") {
			object, _ := value.(map[string]any)
			value = object[key]
			if list, ok := value.([]any); ok && len(list) > 0 {
				value = list[0]
			}
		}
		if _, ok := value.(Kind); !ok {
			t.Errorf("%s is %v, want a %T", path, value, *new(Kind))
		}
	}
}

func TestReleasedReportFields(t *testing.T) {
	out, _ := expect(t, statusDone, "", "solve example1 --method soft --steps 1 --json")
	requireFields[string](t, out, "backend method stop doubts advice")
	requireFields[bool](t, out, "trusted terms.state.exact")
	requireFields[float64](t, out, `threads seed hidden parameters points steps seconds training_seconds loss residual cost
		history.step history.seconds history.loss
		terms.state.rms terms.state.scaled terms.state_flux.rms terms.state_jump.rms terms.state_boundary.rms
		terms.adjoint.rms terms.adjoint_flux.rms terms.adjoint_jump.rms terms.adjoint_boundary.rms
		balance.state_inside balance.state_outside balance.adjoint_inside balance.adjoint_outside
		errors.state.abs errors.state.rel errors.state.max errors.adjoint.abs errors.control.abs`)

	t.Chdir(t.TempDir())
	write(t, "p.toml", `domain = { shape = "box", min = [0, 0], max = [1, 1] }
		equation = { beta = 1, final_time = 1, faces.x1_min.flux = 1 }
		control = { alpha = 1, target = 1 }
		training = { hidden = [4], points.interior = 64 }`)
	out, _ = expect(t, statusDone, "", "solve p.toml --method soft --steps 1 --json")
	requireFields[float64](t, out, "terms.state_faces.rms terms.adjoint_faces.rms terms.state_initial.rms terms.adjoint_final.rms")
	warned, _ := json.Marshal(solver.Report{Warnings: []string{"a warning"}})
	requireFields[string](t, string(warned), "warnings")
}

func TestReleasedFieldsOfPaperAndKernels(t *testing.T) {
	out, _ := expect(t, statusDone, "", "paper 1-soft --steps 1 --json")
	requireFields[string](t, out, "tables.title tables.problem tables.runs.name tables.runs.method tables.runs.ours.stop")
	requireFields[float64](t, out, "grids ifem.state tables.runs.ours.seconds tables.runs.ours.steps tables.runs.ours.measures.cost")

	out, _ = expect(t, statusDone, "", "kernels --kernel laplacian --widths 9 --samples 1 --span 1us --json")
	requireFields[string](t, out, "cpu rule peaks.backend peaks.precision results.kernel results.precision results.backend")
	requireFields[float64](t, out, `peaks.gflops results.inputs results.width results.batch results.threads results.calls
		results.samples results.ns results.spread results.gflops results.peak_share results.speedup`)
}

// Package tests holds the values of these models, and resumes them.
func TestReleasedColumnsOfEval(t *testing.T) {
	models, _ := filepath.Glob("../../tests/testdata/models/v1/*.json")
	if len(models) == 0 {
		t.Fatal("there are no models")
	}
	for _, path := range models {
		t.Run(filepath.Base(path), func(t *testing.T) {
			table := read(t, strings.TrimSuffix(path, "json")+"csv")
			out, _ := expect(t, statusDone, table, "eval "+path+" --points -")
			header, _, _ := strings.Cut(table, "\n")
			if !strings.HasPrefix(out, header+"\n") || strings.Count(out, "\n") != strings.Count(table, "\n") {
				t.Errorf("the table is now\n%.300s", out)
			}
		})
	}
}

// This model's problem has formulas and names that a new file may not.
func TestAModelWithTwoReadingsResumesWithItsOwn(t *testing.T) {
	model := read(t, "../../tests/testdata/models/v1/readings.json")
	text := decode[struct{ Problem solver.Origin }](t, model).Problem.Text
	t.Chdir(t.TempDir())
	write(t, "model.json", model)
	write(t, "p.toml", text)
	expect(t, statusBadInput, "", "check p.toml")
	for range 2 { // the second time, from a model that this release saved
		expect(t, statusDone, "", "solve p.toml --resume --out . --steps 1")
	}
	if got := decode[solver.Report](t, read(t, "report.json")).Steps; got != 5 {
		t.Errorf("%d steps, want the model's 3 and 2 more", got)
	}
	write(t, "p.toml", text+"# edited\n")
	expect(t, statusBadInput, "", "solve p.toml --resume --out . --steps 1")
}
