package main

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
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
	step     int
	stage    string
	patches  bool // the bar is for that method
	bar      *progressbar.ProgressBar
}

func newProgress(log io.Writer) *progress {
	file, ok := log.(*os.File)
	return &progress{log: log, terminal: ok && term.IsTerminal(int(file.Fd()))}
}

// levelOf words the progress of patches, whose loss is the square of an error and whose step is a level of
// the mesh. In time a level covers the whole run at once, and tells of the steps and the rank that it has so far.
func levelOf(at solver.Progress) (text string, ok bool) {
	_, rest, ok := strings.Cut(at.Stage, " patches")
	if rest == "" {
		return fmt.Sprintf("level %d  %s  estimate %.1e", at.Step, at.Stage, math.Sqrt(at.Loss)), ok
	}
	return fmt.Sprintf("level %d  %s  still changing by %.1e", at.Step+1, at.Stage, math.Sqrt(at.Loss)), ok
}

func (p *progress) show(at solver.Progress) {
	level, patches := levelOf(at)
	// A finished level is never skipped: there are few, and the next may take long.
	if at.Elapsed < p.next && !(patches && at.Step > p.step && at.Elapsed > time.Second) {
		p.step = at.Step
		return
	}
	if p.step = at.Step; !p.terminal {
		text := fmt.Sprintf("%s  step %d", at.Stage, at.Step)
		if p.next = at.Elapsed + min(time.Second+at.Elapsed/4, time.Minute); at.Steps > 0 {
			text += fmt.Sprint(" of ", at.Steps)
		}
		if text += fmt.Sprintf("  loss %.2e", at.Loss); patches {
			text = level
		}
		fmt.Fprintf(p.log, "%7.1f s  %s\n", at.Elapsed.Seconds(), text)
		return
	}
	if p.next = at.Elapsed + 100*time.Millisecond; p.bar == nil || (at.Stage != p.stage && at.Steps > 0) || patches != p.patches {
		p.close()
		options := []progressbar.Option{
			progressbar.OptionSetWriter(p.log), progressbar.OptionSetWidth(20), progressbar.OptionClearOnFinish(), progressbar.OptionSetSpinnerChangeInterval(0),
		}
		if !patches {
			options = append(options, progressbar.OptionShowCount())
		}
		p.stage, p.patches, p.bar = at.Stage, patches, progressbar.NewOptions(cmp.Or(at.Steps, -1), options...)
	}
	if !patches {
		level = fmt.Sprintf("%s  loss %.2e", at.Stage, at.Loss)
	}
	p.bar.Describe(level)
	_ = p.bar.Set(at.Step) // a terminal that has gone is no reason to stop training
}

func (p *progress) close() {
	if p.bar != nil {
		_ = p.bar.Clear() // as above
	}
}
