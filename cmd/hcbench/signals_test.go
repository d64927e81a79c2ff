//go:build unix

package main

import (
	"bufio"
	"context"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hcpinn/hcpinn/solver"
)

const asProgram = "HCBENCH_TEST_AS_PROGRAM"

// TestMain lets a test start this binary as hcbench, since signals need a process of their own.
func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
	}
	m.Run()
}

// start runs hcbench until its first line, with both its outputs on the pipe that is returned.
func start(t *testing.T, line string) (*exec.Cmd, io.ReadCloser) {
	t.Helper()
	hangUps := make(chan os.Signal, 1)
	signal.Notify(hangUps, syscall.SIGHUP) // or under nohup the program would inherit its being ignored
	defer signal.Stop(hangUps)
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, os.Args[0], strings.Fields(line)...)
	cmd.Env = append(os.Environ(), asProgram+"=1")
	output, err := cmd.StdoutPipe()
	if cmd.Stderr = cmd.Stdout; err == nil {
		err = cmd.Start()
	}
	if err == nil {
		_, err = bufio.NewReader(output).ReadString('\n')
	}
	if err != nil {
		t.Fatal(err)
	}
	return cmd, output
}

func requireStatus(t *testing.T, cmd *exec.Cmd, want int) {
	t.Helper()
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != want {
		t.Fatalf("%v: got %v, want status %d", cmd.Args[1:], err, want)
	}
}

func send(t *testing.T, cmd *exec.Cmd, s os.Signal) {
	t.Helper()
	if err := cmd.Process.Signal(s); err != nil {
		t.Fatal(err)
	}
}

func TestASolveOutlivesItsTerminal(t *testing.T) {
	problem := filepath.Join(t.TempDir(), "p.toml")
	write(t, problem, `domain = { shape = "box", min = [0, 0], max = [1, 1] }
		equation = { beta = 1, source = 1 }
		training = { hidden = [4], points.interior = 64, stages = [{ optimizer = "adam", steps = 1e8 }] }`)
	requireWhole := func(t *testing.T, dir string, stop solver.Stop) {
		if got := decode[solver.Report](t, read(t, dir+"/report.json")).Stop; got != stop {
			t.Errorf("stopped as %q", got)
		}
		requireText(t, read(t, dir+"/fields.vtk"), "POINT_DATA")
		requirePictures(t, dir, "flux", "layout", "loss", "state")
	}
	t.Run("hang-up", func(t *testing.T) {
		dir := t.TempDir()
		cmd, output := start(t, "solve "+problem+" --out "+dir)
		output.Close()
		send(t, cmd, syscall.SIGHUP)
		time.Sleep(20 * time.Millisecond)
		_ = cmd.Process.Signal(syscall.SIGHUP) // the shell sends one too, but the program may have finished
		requireStatus(t, cmd, statusInterrupted)
		requireWhole(t, dir, solver.StopInterrupted)
	})
	t.Run("closed pipe", func(t *testing.T) {
		dir := t.TempDir()
		cmd, output := start(t, "solve "+problem+" --steps 100 --out "+dir)
		output.Close()
		requireStatus(t, cmd, statusDone)
		requireWhole(t, dir, solver.StopSteps)
	})
}

func TestALongEvalStops(t *testing.T) {
	const line = "eval ../../tests/testdata/models/v1/hard.json --grid 4000"
	cmd, output := start(t, line)
	output.Close()
	requireStatus(t, cmd, statusClosedPipe)

	cmd, output = start(t, line)
	send(t, cmd, os.Interrupt)
	if n, _ := io.Copy(io.Discard, output); n > 100<<20 {
		t.Errorf("it wrote %d bytes more", n)
	}
	requireStatus(t, cmd, statusInterrupted)

	cmd, _ = start(t, line) // nothing reads, so it is stuck in a write
	send(t, cmd, syscall.SIGTERM)
	requireStatus(t, cmd, statusInterrupted)
}

func TestOnlyALaterRequestStopsSaving(t *testing.T) {
	for _, c := range []struct {
		before, during error
		stops          bool
	}{{context.Canceled, nil, false}, {nil, errHangUp, false}, {nil, context.Canceled, true}} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithCancelCause(context.Background())
			if c.before != nil {
				cancel(c.before)
			}
			saving := (&console{ctx: ctx}).saving()
			cancel(c.during)
			if synctest.Wait(); (saving.Err() != nil) != c.stops {
				t.Errorf("%+v: got %v", c, saving.Err())
			}
		})
	}
}
