package tests

import (
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const modulePath = "github.com/hcpinn/hcpinn"

// importGraph maps each folder to what its files import from beyond the standard library, on any
// platform and tests aside. This repository's packages are named by their folders, and the root is ".".
func importGraph() map[string][]string {
	graph := map[string][]string{}
	must(0, filepath.WalkDir("..", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && name != ".." && (entry.Name() == "testdata" || entry.Name()[0] == '.'):
			return filepath.SkipDir
		case !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go"):
			return nil
		}
		folder := filepath.ToSlash(must(filepath.Rel("..", filepath.Dir(name))))
		imports := graph[folder]
		for _, spec := range must(parser.ParseFile(token.NewFileSet(), name, nil, parser.ImportsOnly)).Imports {
			imported := must(strconv.Unquote(spec.Path.Value))
			if rest, ours := strings.CutPrefix(imported, modulePath); ours {
				imports = append(imports, path.Clean("."+rest))
			} else if host, _, _ := strings.Cut(imported, "/"); strings.Contains(host, ".") {
				imports = append(imports, imported)
			}
		}
		graph[folder] = imports
		return nil
	}))
	return graph
}

func under(name string, trees ...string) bool {
	return slices.ContainsFunc(trees, func(tree string) bool { return name == tree || strings.HasPrefix(name, tree+"/") })
}

// reached returns all that a package imports, directly or not, each with the chain that leads to it.
func reached(graph map[string][]string, from string) map[string]string {
	chains := map[string]string{from: from}
	for queue := []string{from}; len(queue) > 0; queue = queue[1:] {
		for _, next := range graph[queue[0]] {
			if chains[next] == "" {
				chains[next], queue = chains[queue[0]]+" → "+next, append(queue, next)
			}
		}
	}
	delete(chains, from)
	return chains
}

func TestImportsRunOneWay(t *testing.T) {
	graph := importGraph()
	programs := []string{"internal/command", "cmd"}
	fromSolver := append([]string{"solver", "examples"}, programs...)
	fromSolve := append([]string{"internal/solve", "pinn"}, fromSolver...)
	fromTraining := append([]string{"internal/training", "internal/text", "weights"}, fromSolve...)
	fromMLP := append([]string{"mlp"}, fromTraining...)
	for tree, above := range map[string][]string{
		".": fromMLP, "kernels": fromMLP, "derivs": fromMLP, "internal/compute": fromMLP,
		"mlp":               fromTraining,
		"internal/training": fromSolve, "internal/text": fromSolve, "weights": fromSolve,
		"pinn":           append([]string{"internal/solve"}, fromSolver...),
		"internal/solve": fromSolver,
		"solver":         programs,
	} {
		members := slices.DeleteFunc(slices.Sorted(maps.Keys(graph)), func(name string) bool { return !under(name, tree) })
		if len(members) == 0 {
			t.Errorf("there is no package in %s", tree)
		}
		for _, member := range members {
			for name, chain := range reached(graph, member) {
				if under(name, above...) {
					t.Errorf("an import runs upwards: %s", chain)
				}
			}
		}
	}
	for from, imports := range graph {
		for _, name := range imports {
			if under(name, "internal/command") && !under(from, "internal/command", "cmd", "examples", "benchmarks", "tests") {
				t.Errorf("%s is no program, and imports %s", from, name)
			}
			if name == "internal/solve/sketch" {
				t.Errorf("%s imports %s, which is for tests", from, name)
			}
		}
	}
}

// A program that only runs networks builds no parser, plotter or terminal library.
func TestMLPStaysLight(t *testing.T) {
	graph := importGraph()
	chains := reached(graph, "mlp")
	if chains["kernels"] == "" {
		t.Fatalf("mlp does not reach kernels: %v", chains)
	}
	for name, chain := range chains {
		if _, ours := graph[name]; !ours && !under(name, "golang.org/x/sys", "github.com/klauspost/cpuid/v2", "gonum.org/v1/gonum/floats", "gonum.org/v1/gonum/mat") {
			t.Errorf("mlp has a new dependency: %s", chain)
		}
	}
}
