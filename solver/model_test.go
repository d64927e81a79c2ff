package solver_test

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/hcpinn/hcpinn/solver"
)

func saved(s *solver.Solution) []byte {
	var file bytes.Buffer
	must(0, s.Save(&file))
	return file.Bytes()
}

func load(text []byte, problem solver.Problem) (*solver.Solution, error) {
	model, err := solver.ReadModel(bytes.NewReader(text))
	if err != nil {
		return nil, err
	}
	return model.Solution(problem)
}

func reload(s *solver.Solution, problem solver.Problem) *solver.Solution {
	return must(load(saved(s), problem))
}

func TestLoadingGivesEveryBit(t *testing.T) {
	for _, method := range []solver.Method{solver.Auto, solver.Hard, solver.Soft, solver.HardLearned} {
		problem, options := example("ring_control", "auto")
		problem.Boundary = solver.Both[solver.Func](func(p solver.Point) float64 { return p.X[0] })
		options.Steps, options.Training.Method = 8, method
		s := must(solve(problem, options))
		if loaded := reload(s, problem); !slices.Equal(bits(loaded), bits(s)) || !bytes.Equal(saved(loaded), saved(s)) {
			t.Errorf("%s: the model changed", method)
		}
	}
}

func smallModel() (solver.Problem, string) {
	problem, options := example("ring_control", "auto")
	problem.Origin, problem.Boundary = nil, solver.Both(solver.Const(1))
	options.Steps, options.Training.Hidden = 1, []int{2}
	return problem, string(saved(must(solve(problem, options))))
}

func TestDamagedModelsAreRefused(t *testing.T) {
	problem, text := smallModel()
	for want, damaged := range map[string]string{
		"truncated":           text[:len(text)/2],
		"newer release":       strings.Replace(text, `"version":1`, `"version":99`, 1),
		"not an hcpinn model": `{"loss": 1}`,
		"damaged: invalid":    strings.Replace(text, `"trial":`, `"trial"`, 1),
		"another problem":     strings.Replace(text, `"signature":[2`, `"signature":[3`, 1),
		"[out][in]":           strings.Replace(text, `"weight":[[`, `"weight":[[1,`, 1),
		"kink":                strings.Replace(text, `"foci":[`, `"foci":[{"kind":"kink"},`, 1),
		"piece":               strings.Replace(text, `"piece":0`, `"piece":9`, 1),
	} {
		_, err := load([]byte(damaged), problem)
		if _, ok := errors.AsType[*solver.InputError](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// PowerShell's > writes UTF-16.
func TestModelsOpenFromUTF16(t *testing.T) {
	problem, text := smallModel()
	wide := must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes([]byte(text)))
	if string(saved(must(load(wide, problem)))) != text {
		t.Error("the model changed")
	}
}

// FuzzReadModel holds that whatever loads can be evaluated, and saved and loaded again.
func FuzzReadModel(f *testing.F) {
	problem, text := smallModel()
	f.Add([]byte(text))
	f.Add([]byte(`{"format":"hcpinn-model","version":1,"networks":[[]],"trial":{"forms":[]}}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		if s, err := load(text, problem); err == nil && !slices.Equal(bits(s), bits(reload(s, problem))) {
			t.Error("saving changed the model")
		}
	})
}
