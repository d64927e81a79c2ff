// Package tests checks the parts together: the solver on problem files, and hcbench as a program.
package tests

import (
	"context"
	"flag"
	"os"
	"path/filepath"
	"testing"

	"github.com/hcpinn/hcpinn/examples"
	"github.com/hcpinn/hcpinn/solver"
	"github.com/hcpinn/hcpinn/solver/problemfile"
)

var long = flag.Bool("long", false, "also make the accuracy runs that take many minutes")

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// textOf returns a built-in problem, or one of the test data.
func textOf(name string) string {
	if text, err := examples.Text(name); err == nil {
		return string(text)
	}
	if text, err := os.ReadFile(filepath.Join("testdata", name+".toml")); err == nil {
		return string(text)
	}
	return string(must(os.ReadFile(filepath.Join("testdata", "problems", name+".toml"))))
}

func parse(t testing.TB, text, recipe string, method solver.Method) (solver.Problem, solver.Training) {
	t.Helper()
	file, err := problemfile.Parse("problem.toml", []byte(text), nil)
	if err != nil {
		t.Fatal(err)
	}
	problem, training, err := file.Problem(recipe, method)
	if err != nil {
		t.Fatal(err)
	}
	return problem, training
}

func solve(t testing.TB, text, recipe string, method solver.Method, options solver.Options) *solver.Solution {
	t.Helper()
	problem, training := parse(t, text, recipe, method)
	options.Training = training
	solution, err := solver.Solve(context.Background(), problem, options)
	if err != nil {
		t.Fatal(err)
	}
	return solution
}
