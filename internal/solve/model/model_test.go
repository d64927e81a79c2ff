package model

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/internal/solve/course"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/global"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/sketch"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func decoded(text []byte) (tree map[string]any) {
	must(0, json.Unmarshal(text, &tree))
	return tree
}

func TestVersion1HoldsEveryKeyOfTheReleasedModels(t *testing.T) {
	paths := must(filepath.Glob("../../../tests/testdata/models/v1/*.json"))
	for _, path := range paths {
		text := must(os.ReadFile(path))
		if again := must(json.Marshal(must(Read(bytes.NewReader(text))))); !reflect.DeepEqual(decoded(again), decoded(text)) {
			t.Errorf("%s changed", path)
		}
	}
	if len(paths) == 0 {
		t.Error("there are no models")
	}
}

func heated(source string) Subject {
	return Subject{Problem: sketch.Problem(geometry.Plan{Domain: sketch.Box(0, 0, 1, 1)}, func(p *pde.Problem) { p.Materials[0].Source = sketch.Datum("", source) })}
}

func TestTheOneSubdomainIsSavedAsTheOutside(t *testing.T) {
	subject, machine := heated("x"), Machine{must(hcpinn.Kernels[float64](hcpinn.Auto)), 1}
	c := course.New(t.Context(), time.Now(), subject.Problem, course.Plan{Steps: 1})
	s := must(global.Solve(subject.Problem, global.Settings{Method: global.Auto, Kernels: machine.Kernels, Threads: 1}, nil, c)).Solution
	var text bytes.Buffer
	must(0, Write(&text, s, subject, nil, json.RawMessage(`{"method":"auto"}`)))
	file := must(Read(&text)).(*version1)
	file.Trial.Frames[0], file.Trial.Forms[0][0], file.Resume.Sizes[0].Variation[0] = frame1{}, form1{}, 0

	opened, sites := must(Open(file, subject, machine)).(*global.Solution), []pde.Site{{Point: pde.Point{X: geometry.Vec{0.3, 0.6}}}}
	if got, want := opened.Apply(pde.State, sites, nil), s.Apply(pde.State, sites, nil); got[0] != want[0] || got[0] == 0 || !reflect.DeepEqual(opened.State, s.State) {
		t.Errorf("got %v with %+v, want %v with %+v", got, opened.State, want, s.State)
	}
	reacting := heated("x")
	reacting.Problem.Materials[0].Reaction = sketch.Datum("", "1")
	for _, other := range []Subject{heated("y"), reacting} {
		if _, err := Open(file, other, machine); !strings.Contains(fmt.Sprint(err), "another problem") {
			t.Errorf("on another problem: %v", err)
		}
	}
}

func TestTheSignatureReadsAnIdleInside(t *testing.T) {
	subject := heated("x")
	subject.Idle.Material.Source = sketch.Datum("", "y")
	// The sizes; then at each place the two sources, four faces' values, β, and the four faces' levels.
	want := []float64{2, 1, 0, 0.59, 0.23, 0, 0, 0, 0, 1, -0.23, -0.77, -0.59, -0.41, 0.37, 0.71, 0, 0, 0, 0, 1, -0.71, -0.29, -0.37, -0.63}
	if got := new(version1).signature(subject); !sameSignature(got, want) {
		t.Errorf("got %v", got)
	}
}
