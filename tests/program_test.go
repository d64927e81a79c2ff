//go:build unix

package tests

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hcpinn/hcpinn/solver"
	"github.com/hcpinn/hcpinn/solver/problemfile"
)

func TestCtrlCSavesTheModel(t *testing.T) {
	dir := t.TempDir()
	program := filepath.Join(dir, "hcbench")
	if log, err := exec.Command("go", "build", "-o", program, "../cmd/hcbench").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, log)
	}
	cmd := exec.Command(program, "solve", "ring_control", "--recipe", "paper", "--steps", "10000000", "--out", dir)
	log := bufio.NewReader(must(cmd.StderrPipe()))
	must(0, cmd.Start())
	must(log.ReadString('\n')) // training has begun
	must(0, cmd.Process.Signal(os.Interrupt))
	rest := must(io.ReadAll(log))
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != 130 {
		t.Fatalf("%v\n%s", err, rest)
	}
	if report := must(problemfile.LoadModel(dir)).Report; report.Stop != solver.StopInterrupted || report.Steps == 0 {
		t.Errorf("the model stopped as %q after %d steps", report.Stop, report.Steps)
	}
}

func TestLinkingMLPBringsNoPlotsOrParsers(t *testing.T) {
	imports := string(must(exec.Command("go", "list", "-deps", "../mlp", "../derivs").Output()))
	for _, heavy := range []string{"gonum.org/v1/plot", "toml", "kong", "expr-lang"} {
		if strings.Contains(imports, heavy) || !strings.Contains(imports, "hcpinn/kernels") {
			t.Errorf("mlp imports %s", heavy)
		}
	}
}

// go-toml may change its unstable package in any release, and a user's upgrade must not break our build.
func TestNothingImportsAnUnstablePackage(t *testing.T) {
	imports := string(must(exec.Command("go", "list", "-f", "{{.Imports}}", "../...").Output()))
	if strings.Contains(imports, "/unstable") || !strings.Contains(imports, "go-toml") {
		t.Errorf("the imports are\n%s", imports)
	}
}
