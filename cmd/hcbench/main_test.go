package main

import (
	"context"
	"encoding/json"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/internal/command/throughput"
	"github.com/hcpinn/hcpinn/solver"
)

// expect runs a command line, and returns its standard output and standard error.
func expect(t *testing.T, status int, input, line string) (out, log string) {
	t.Helper()
	var stdout, stderr strings.Builder
	if got := run(&console{context.Background(), strings.NewReader(input), &stdout, &stderr}, strings.Fields(line)); got != status {
		t.Fatalf("hcbench %s: status %d, want %d\n%s", line, got, status, &stderr)
	}
	return stdout.String(), stderr.String()
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatal(err)
	}
	return value
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
}

func requireText(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in:\n%.1500s", want, text)
		}
	}
}

func requirePictures(t *testing.T, dir string, want ...string) {
	t.Helper()
	paths, _ := filepath.Glob(filepath.Join(dir, "*.png"))
	var names []string
	for _, path := range paths {
		if _, err := png.Decode(strings.NewReader(read(t, path))); err != nil {
			t.Errorf("%s: %v", path, err)
		}
		names = append(names, strings.TrimSuffix(filepath.Base(path), ".png"))
	}
	if !slices.Equal(names, want) {
		t.Errorf("the pictures are %v, want %v", names, want)
	}
}

func TestBadInputExitsWith2(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "file", "{}")
	for line, want := range map[string]string{
		"slove":                             `did you mean "solve"`,
		"solve exampel1":                    `did you mean "example1"`,
		"solve missing.toml":                "cannot read missing.toml",
		"solve example1 --steps 0":          "--steps must be positive",
		"solve example1 --recipe papre":     `did you mean "paper"`,
		"solve example1 --method firm":      "must be one of",
		"solve example1 --backend sse":      "unknown back end",
		"solve example1 --set beta_out=-1":  "example1:23: equation.beta: must be positive",
		"solve example1 --out file/dir":     "cannot write to file/dir",
		"solve example1 --resume":           "needs --out",
		"solve example1 --resume --out new": "cannot read",
		"check file":                        "file:1: cannot read",
		"eval file --grid 3":                "not an hcpinn model",
		"eval file":                         "--points",
		"examples example9":                 "no built-in problem",
		"paper 5":                           "no row",
		"kernels --widths 0":                "positive",
		"cpu --backend sse":                 "unknown back end",
	} {
		out, log := expect(t, statusBadInput, "", line)
		if requireText(t, log, want); out != "" {
			t.Errorf("%s printed %q", line, out)
		}
	}
}

func TestTrustDecidesTheStatus(t *testing.T) {
	out, log := expect(t, statusDone, "", "solve example1 --method network --steps 2 --json")
	requireText(t, out, `"backend": `, `"steps": 2,`, `"seconds": `, `"loss": `, `"stop": "steps"`, `"trusted": false`, `"cost": `, `"control": {`, `"rel": `)
	requireText(t, log, "warning: not trusted", "advice: ")
	_, log = expect(t, statusUntrusted, "", "solve example1 --method network --steps 2 --tol 1e-6")
	requireText(t, log, "above the goal of 1e-06")
	if out, _ = expect(t, statusDone, "", "solve example1 --tol 1e-2 --json"); decode[solver.Report](t, out).Stop != solver.StopConverged {
		t.Errorf("got %s", out)
	}
}

func TestTheReportLeadsWithTrust(t *testing.T) {
	brief, _ := expect(t, statusDone, "", "solve layered_wall --steps 1")
	if !strings.HasPrefix(brief, "trusted") || strings.Contains(brief, "rms") || strings.Contains(brief, "loss") {
		t.Errorf("got\n%s", brief)
	}
	full, _ := expect(t, statusDone, "", "solve layered_wall --steps 1 --verbose")
	requireText(t, full, "estimate", "in through x1_max", "patches: ", "on each patch", "rms", "state_flux", "flux balance")
	if strings.Contains(full, "scaled") || strings.Contains(full, "loss") {
		t.Errorf("patches have no loss, and no scaled terms:\n%s", full)
	}
	full, _ = expect(t, statusDone, "", "solve layered_wall --method network --steps 1 --verbose")
	requireText(t, full, "estimate", "network, after 1 step", "hidden layers", "loss", "scaled")
}

func TestACancelledCommandExitsWith130(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	stuck, keyboard := io.Pipe()
	defer keyboard.Close()
	for _, line := range []string{"eval ../../tests/testdata/models/v1/hard.json --points -", "solve example1", "paper 1", "kernels"} {
		if got := run(&console{ctx, stuck, io.Discard, io.Discard}, strings.Fields(line)); got != statusInterrupted {
			t.Errorf("%s: status %d", line, got)
		}
	}
}

func TestSolveSavesAndEvalReads(t *testing.T) {
	t.Chdir(t.TempDir())
	out, _ := expect(t, statusDone, "", "solve example3 --method network --steps 14 --json --out run")
	if read(t, "run/report.json") != out {
		t.Error("report.json differs from the report printed")
	}
	requirePictures(t, "run", "adjoint", "adjoint_error", "control", "control_error", "flux", "layout", "loss", "state", "state_error")
	requireText(t, read(t, "run/fields.vtk"), "POINTS 10201 double", "CELLS 10000 50000", "FIELD fields 5\nstate 1 10201 double", "flux 3 10201 double", "region 1 10201 double")
	requireText(t, read(t, "run/interface.vtk"), "control 1 ")
	saved := read(t, "run/fields.csv")
	requireText(t, saved, "x1,x2,state,adjoint,control,flux_x1,flux_x2,region\n")
	if grid, _ := expect(t, statusDone, "", "eval run/model.json --grid 101"); grid != regexp.MustCompile(`(,[^,]*){3}\n`).ReplaceAllString(saved, "\n") {
		t.Error("the loaded model differs from the fields that were saved with it")
	}

	out, log := expect(t, statusDone, "x,y\n0.3,0.4\n0,0\n1.0000001,0\n2,0\n", "eval run --points -")
	rows := strings.Split(out, "\n")
	if len(rows) != 6 || rows[0] != "x1,x2,state,adjoint,control" || strings.HasSuffix(rows[1], ",") || !strings.HasSuffix(rows[2], ",") ||
		strings.Contains(rows[3], ",,") || rows[4] != "2,0,,," || strings.Count(log, "warning") != 1 {
		t.Errorf("got\n%s%s", out, log)
	}

	if out, _ = expect(t, statusDone, "", "solve example3 --steps 3 --json --out run --resume"); decode[solver.Report](t, out).Steps != 17 {
		t.Errorf("resuming gave %s", out)
	}
	expect(t, statusDone, "", "solve layered_wall --steps 3 --out run")
	requirePictures(t, "run", "cells", "flux", "layout", "loss", "state", "state_error")
}

func TestAnEarlierModelSurvives(t *testing.T) {
	t.Chdir(t.TempDir())
	text, _ := expect(t, statusDone, "", "examples layered_wall")
	write(t, "wall.toml", text+"[recipes.wild]\nstages = [{ optimizer = \"adam\", steps = 9, rates = \"1e200\" }]\n")
	expect(t, statusDone, "", "solve wall.toml --steps 2 --out run")
	earlier := read(t, "run/model.json")
	_, log := expect(t, statusFailed, "", "solve wall.toml --recipe wild --out run")
	requireText(t, log, "diverged", "checkpoint.json")
	expect(t, statusDone, "", "eval run/checkpoint.json --grid 2")
	if read(t, "run/model.json") != earlier {
		t.Error("a failed run replaced the model")
	}
	expect(t, statusUntrusted, "", "solve wall.toml --method network --steps 1 --tol 1e-9 --out run")
	if read(t, "run/model.json") == earlier || read(t, "run/model.previous.json") != earlier {
		t.Error("a doubtful run must save its model, and keep the earlier one")
	}
	earlier = read(t, "run/model.json")
	expect(t, statusDone, "", "solve wall.toml --method network --steps 3 --out run")
	if read(t, "run/model.previous.json") != earlier {
		t.Error("a run that is untrusted at the user's budget must keep the earlier model too")
	}
}

func TestPlotsInSpaceAndTime(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "p.toml", `domain = { shape = "box", min = [0, 0, 0], max = [1, 1, 1] }
		interface = { shape = "plane", point = [0.5, 0, 0], normal = [1, 0, 0] }
		equation = { beta = 1, final_time = 2 }
		control = { acts_on = "interface", alpha = 1, target = 1 }`)
	expect(t, statusDone, "", "solve p.toml --steps 1 --out run")
	requirePictures(t, "run", "adjoint", "control", "flux", "layout", "loss", "state")
	requireText(t, read(t, "run/fields.vtk.series"), `"fields_04.vtk"`, `"time": 2`)
	requireText(t, read(t, "run/fields_04.vtk"), "CELLS 32768 294912")
}

func TestKernelsWritesEveryFormat(t *testing.T) {
	t.Chdir(t.TempDir())
	all := strings.Join(slices.Concat(throughput.NetworkKernels, throughput.TileKernels, throughput.MatrixKernels), ",")
	out, _ := expect(t, statusDone, "", "kernels --kernel "+all+" --widths 9 --batches 64 --samples 1 --span 1us --out k")
	requireText(t, out, "FMA peak", "over Go", "tile-backprop")
	requireText(t, read(t, "k/kernels.bench"), "BenchmarkKernels/kernel=syrk/precision=float64/", " ns/op ")
	requirePictures(t, "k", "kernels")
	cases := 2*strings.Count(all, ",") + 2 - len(throughput.MatrixKernels)
	if got := len(decode[throughput.Report](t, read(t, "k/kernels.json")).Results); got != cases*len(hcpinn.Available()) {
		t.Errorf("%d results for %d cases", got, cases)
	}
}

func TestPaperSelectsRows(t *testing.T) {
	t.Chdir(t.TempDir())
	for rows, want := range map[string]string{
		"hard": "1-hard beta5-hard 3-hard", "4 --long": "4-hard 4-auto", "2": "2-auto", "2-hard soft": "1-soft 2-hard",
	} {
		out, log := expect(t, statusDone, "", "paper --list "+rows)
		if got := strings.Join(strings.Fields(out), " "); got != want || strings.Contains(log, "takes") != (strings.Contains(got, "2-hard") || strings.Contains(got, "4-hard")) {
			t.Errorf("%s: got %q and %q, want %q", rows, got, log, want)
		}
	}
	out, _ := expect(t, statusDone, "", "paper beta5-hard 3-auto --steps 2")
	requireText(t, out, "IFEM", "9.64e-05", "reproduced", "auto: patches", "N = 256", "2.04e-05")
}

func TestInformation(t *testing.T) {
	for line, want := range map[string]string{
		"": "Usage: hcbench", "help solve": "--recipe", "cpu": "backend   " + string(hcpinn.Available()[0]),
		"examples": "ring_control", "check layered_wall": "transfer 12, ambient 290",
	} {
		out, _ := expect(t, statusDone, "", line)
		requireText(t, out, want)
	}
}
