package main

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"strings"
	"text/tabwriter"

	"github.com/hcpinn/hcpinn/examples"
	"github.com/hcpinn/hcpinn/internal/command/outdir"
	"github.com/hcpinn/hcpinn/internal/text/textfile"
	"github.com/hcpinn/hcpinn/solver"
	"github.com/hcpinn/hcpinn/solver/problemfile"
)

// problemFlags choose a problem, and how it is to be trained.
type problemFlags struct {
	Problem string            `arg:"" help:"A problem file, or a built-in name such as example1."`
	Recipe  string            `placeholder:"NAME" help:"auto (the default), paper, or another of the file's [recipes]."`
	Method  solver.Method     `placeholder:"auto" enum:",auto,patches,network,hard,hard-learned,soft" default:"" help:"auto, patches, network, hard, hard-learned or soft."`
	Set     map[string]string `placeholder:"NAME=VALUE" mapsep:"none" help:"Override an entry of [define]. May be repeated."`

	resumed *solver.Origin // of the model to continue from, if any
}

// read returns the problem. One that is resumed unchanged is read as its model reads it.
func (p *problemFlags) read() (*problemfile.File, error) {
	file, err := p.parse()
	if err == nil || p.resumed == nil || !maps.Equal(p.Set, p.resumed.Set) {
		return file, err
	}
	data, readErr := os.ReadFile(p.Problem)
	if readErr != nil {
		data, readErr = examples.Text(p.Problem)
	}
	if text, decodeErr := textfile.Decode(data); readErr != nil || decodeErr != nil || text != p.resumed.Text {
		return nil, err
	}
	return problemfile.FromOrigin(&solver.Origin{Name: p.Problem, Text: p.resumed.Text, Set: p.Set})
}

// parse prefers a file to a built-in problem of the same name, but not a directory.
func (p *problemFlags) parse() (*problemfile.File, error) {
	info, statErr := os.Stat(p.Problem)
	if statErr != nil || info.IsDir() {
		text, err := examples.Text(p.Problem)
		if err == nil {
			return problemfile.Parse(p.Problem, text, p.Set)
		}
		if errors.Is(statErr, fs.ErrNotExist) && !strings.ContainsAny(p.Problem, `./\`) {
			return nil, badInput("there is no such file, and %v", err)
		}
	}
	file, err := problemfile.Read(p.Problem, p.Set)
	return file, unreadable(err)
}

// unreadable makes a file that cannot be opened a fault in the input.
func unreadable(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return badInput("cannot read %s: %v", pathErr.Path, pathErr.Err)
	}
	return err
}

// use reads the problem for an action, and gives the action's faults their place in the file.
func (p *problemFlags) use(c *console, action func(solver.Problem, solver.Training) error) error {
	var file *problemfile.File
	err := c.abandonable(func() (err error) {
		file, err = p.read()
		return err
	})
	if err != nil {
		return err
	}
	problem, training, err := file.Problem(p.Recipe, p.Method)
	if err != nil {
		return err
	}
	return file.Locate(action(problem, training), p.Recipe, p.Method)
}

type checkCommand struct {
	problemFlags
	Out string `placeholder:"DIR" help:"Draw the regions, faces and contacts there, as layout.png."`
}

// draw comes before the checks, since a picture shows best why a shape fails them.
func (cmd *checkCommand) draw(c *console, problem solver.Problem) error {
	layout, err := solver.NewLayout(c.ctx, problem)
	if err != nil {
		return err
	}
	dir, err := outdir.Open(cmd.Out, false)
	if err != nil {
		return badInput("--out: %v", err)
	}
	path, err := dir.WriteLayout(problem, layout)
	if err == nil {
		fmt.Fprintln(c.log, "drew the regions, faces and contacts in", path)
	}
	return err
}

func (cmd *checkCommand) Run(c *console) error {
	return cmd.use(c, func(problem solver.Problem, training solver.Training) error {
		if cmd.Out != "" {
			if err := cmd.draw(c, problem); err != nil {
				return err
			}
		}
		return c.abandonable(func() error {
			description, err := solver.Check(problem, training)
			if err == nil {
				_, err = fmt.Fprintf(c.out, "%s is valid.\n\n%s", cmd.Problem, description)
			}
			return err
		})
	})
}

type examplesCommand struct {
	Name string `arg:"" optional:"" help:"The problem to print."`
}

func (cmd *examplesCommand) Run(c *console) error {
	if cmd.Name != "" {
		text, err := examples.Text(strings.TrimSuffix(cmd.Name, ".toml"))
		if err != nil {
			return badInput("%v", err)
		}
		_, err = c.out.Write(text)
		return err
	}
	table := newTable(c)
	for _, name := range examples.Names() {
		text, err := examples.Text(name)
		if err != nil {
			return err
		}
		comment, _, _ := strings.Cut(strings.ReplaceAll(string(text), "\n#", ""), "\n")
		summary, _, _ := strings.Cut(comment, ". ")
		fmt.Fprintf(table, "%s\t%s.\n", name, strings.Trim(summary, "# .\r"))
	}
	return table.Flush()
}

func newTable(c *console) *tabwriter.Writer { return tabwriter.NewWriter(c.out, 0, 0, 2, ' ', 0) }
