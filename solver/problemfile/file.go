// Package problemfile reads problems for package solver from TOML, and loads the
// models that were solved from such files. docs/problem-file.md is the reference.
//
// A [File] never changes, and it and its problems are safe for concurrent use. Every
// fault in a file wraps a [*solver.InputError], and names the file, the line and the key.
package problemfile

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"

	"github.com/hcpinn/hcpinn/solver"
)

const mostBytes = 1 << 20

// A File is a problem, with its recipes.
type File struct {
	document *document
	set      map[string]string
	problem  solver.Problem
	ansatz   ansatz
	recipes  map[string]recipe
}

// Read reads a problem file. set overrides entries of its [define] table, and may be nil.
func Read(path string, set map[string]string) (*File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file, mostBytes+1))
	if err != nil {
		return nil, err
	}
	return Parse(path, text, set)
}

// Parse is Read for text in memory. name is what errors call it.
func Parse(name string, text []byte, set map[string]string) (*File, error) {
	if len(text) > mostBytes {
		return nil, fmt.Errorf("%s: %w", name, &solver.InputError{Message: "the file is larger than the limit of 1 MB"})
	}
	return parse(name, text, set, false)
}

// FromOrigin reads the problem file that a model holds, as it was read when the model was solved.
// So it accepts a formula that [Parse] refuses for having two readings.
func FromOrigin(origin *solver.Origin) (*File, error) {
	if origin == nil {
		return nil, &solver.InputError{Message: "this model's problem was given as Go functions, which a file cannot hold: " +
			"load it in Go, with solver.ReadModel and that same problem"}
	}
	if len(origin.Text) > 3*mostBytes { // UTF-8 takes up to three times the bytes that were read
		return nil, &solver.InputError{Message: "the model is damaged: its problem is larger than any problem file"}
	}
	return parse(origin.Name, []byte(origin.Text), origin.Set, true)
}

func parse(name string, text []byte, set map[string]string, saved bool) (*File, error) {
	doc, err := newDocument(name, text)
	if err != nil {
		return nil, err
	}
	d := &decoder{document: doc, saved: saved}
	root := d.table(entry{raw: doc.root}, "define", "domain", "interface", "region", "contact", "equation", "control", "ansatz", "exact", "training", "recipes")
	d.define(root["define"], set)
	f := &File{document: doc, set: maps.Clone(set), problem: d.problem(root)}
	f.ansatz, f.recipes = d.ansatz(root["ansatz"]), d.recipes(root["training"], root["recipes"])
	d.checkDefinitions()
	if d.err != nil {
		return nil, d.err
	}
	return f, nil
}

// Problem returns the problem and the training that a recipe gives it. The recipe is
// "auto" or empty, "paper", or one of the file's. A method other than Auto overrides the recipe's.
func (f *File) Problem(recipe string, method solver.Method) (solver.Problem, solver.Training, error) {
	chosen, err := f.settings(recipe, method)
	if err != nil {
		return solver.Problem{}, solver.Training{}, fmt.Errorf("%s: %w", f.document.name, err)
	}
	problem := detached(f.problem)
	if chosen.ansatz.addTo(&problem); len(problem.Materials) == 0 {
		problem.Materials = nil
	}
	problem.Origin = &solver.Origin{
		Name: filepath.Base(f.document.name), Text: f.document.text, Set: maps.Clone(f.set), Recipe: chosen.recipe, Method: chosen.Method,
	}
	return problem, chosen.Training, nil
}

// Locate adds the file and line to an error that the solver found in the problem of a recipe.
// It returns other errors as they are.
func (f *File) Locate(err error, recipe string, method solver.Method) error {
	fault, ok := errors.AsType[*solver.InputError](err)
	if !ok {
		return err
	}
	key := fault.Key
	if chosen, err := f.settings(recipe, method); err == nil {
		key = chosen.writtenAs(key)
	}
	if f.document.line(key) == 0 {
		return err
	}
	return f.document.errorAt(key, fault.Message)
}

// LoadModel reads a model that was solved from a problem file, whose text it holds.
// path is the model or a directory with a model.json.
func LoadModel(path string) (*solver.Solution, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, "model.json")
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	solution, err := loadModel(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return solution, nil
}

func loadModel(r io.Reader) (*solver.Solution, error) {
	model, err := solver.ReadModel(r)
	if err != nil {
		return nil, err
	}
	origin := model.Origin()
	f, err := FromOrigin(origin)
	if err != nil && origin != nil {
		err = fmt.Errorf("in its problem: %w", err)
	}
	if err != nil {
		return nil, err
	}
	problem, _, err := f.Problem(origin.Recipe, origin.Method)
	if err != nil {
		return nil, err
	}
	problem.Origin = origin
	return model.Solution(problem)
}
