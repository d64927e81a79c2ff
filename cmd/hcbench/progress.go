package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/hcpinn/hcpinn/solver"
)

// A progress is a bar on a terminal, and in a log a line now and then.
type progress struct {
	log      io.Writer
	terminal bool
	next     time.Duration // when to show the next step
	stage    string
	bar      *progressbar.ProgressBar
}

func newProgress(log io.Writer) *progress {
	file, ok := log.(*os.File)
	return &progress{log: log, terminal: ok && term.IsTerminal(int(file.Fd()))}
}

func (p *progress) show(at solver.Progress) {
	if at.Elapsed < p.next {
		return
	}
	if !p.terminal {
		of := ""
		if p.next = at.Elapsed + min(time.Second+at.Elapsed/4, time.Minute); at.Steps > 0 {
			of = fmt.Sprint(" of ", at.Steps)
		}
		fmt.Fprintf(p.log, "%7.1f s  %s  step %d%s  loss %.2e\n", at.Elapsed.Seconds(), at.Stage, at.Step, of, at.Loss)
		return
	}
	if p.next = at.Elapsed + 100*time.Millisecond; p.bar == nil || (at.Stage != p.stage && at.Steps > 0) {
		p.close()
		p.stage, p.bar = at.Stage, progressbar.NewOptions(cmp.Or(at.Steps, -1), progressbar.OptionSetWriter(p.log), progressbar.OptionSetWidth(20),
			progressbar.OptionShowCount(), progressbar.OptionClearOnFinish(), progressbar.OptionSetSpinnerChangeInterval(0))
	}
	p.bar.Describe(fmt.Sprintf("%s  loss %.2e", at.Stage, at.Loss))
	_ = p.bar.Set(at.Step) // a terminal that has gone is no reason to stop training
}

func (p *progress) close() {
	if p.bar != nil {
		_ = p.bar.Clear() // as above
	}
}
