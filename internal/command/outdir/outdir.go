// Package outdir keeps the files of a run: the model, the report, the fields and the plots.
package outdir

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"github.com/hcpinn/hcpinn/internal/text/textfile"
	"github.com/hcpinn/hcpinn/solver"
)

const (
	modelName      = "model.json"
	checkpointName = "checkpoint.json"     // a run in progress, beside an earlier run's model
	previousName   = "model.previous.json" // an earlier model that a doubtful one replaced
)

// A Dir is the output directory of one run.
type Dir struct {
	Warnings []string // about the files written so far

	path    string
	earlier bool // it holds the model of another run, which only a finished run replaces

	mutex   sync.Mutex // files are written side by side
	written map[string]bool
}

// Latest returns the file that a run in the directory would continue from.
func Latest(path string) string {
	if exists(filepath.Join(path, checkpointName)) {
		return filepath.Join(path, checkpointName)
	}
	return filepath.Join(path, modelName)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return !errors.Is(err, fs.ErrNotExist)
}

// Prepare makes a directory if need be, and proves that it can be written to.
func Prepare(path string) error {
	err := os.MkdirAll(path, 0o777)
	if probe := filepath.Join(path, ".probe"); err == nil {
		err = textfile.Write(probe, func(io.Writer) error { return nil })
		_ = os.Remove(probe) // it is absent if the write failed
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if err != nil {
		return fmt.Errorf("cannot write to %s: %w", path, err)
	}
	return nil
}

// Open prepares the directory of a run.
func Open(path string, resuming bool) (*Dir, error) {
	if err := Prepare(path); err != nil {
		return nil, err
	}
	model := filepath.Join(path, modelName)
	if info, err := os.Stat(model); err == nil && info.IsDir() {
		return nil, fmt.Errorf("cannot write to %s: it is a directory", model)
	}
	return &Dir{path: path, earlier: exists(model) && (!resuming || Latest(path) != model), written: map[string]bool{}}, nil
}

func (d *Dir) write(name string, fill func(io.Writer) error) error {
	path := filepath.Join(d.path, name)
	template := path
	if name == previousName || (name == checkpointName && !exists(path)) { // a model stays as private as it was
		template = filepath.Join(d.path, modelName)
	}
	err := textfile.WriteLike(path, template, fill)
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.written[name] = err == nil
	return err
}

// Checkpoint saves an unfinished or failed run without touching an earlier model, and says where.
func (d *Dir) Checkpoint(s *solver.Solution) (path string, err error) {
	name := modelName
	if d.earlier {
		name = checkpointName
	}
	return filepath.Join(d.path, name), d.write(name, s.Save)
}

// WriteModel saves a solution in place of any earlier one.
func (d *Dir) WriteModel(s *solver.Solution) error { return d.write(modelName, s.Save) }

// Finish saves everything. If the run is doubtful, an earlier model is kept under another name.
// The model and the report are saved even if the context is done.
func (d *Dir) Finish(ctx context.Context, s *solver.Solution, doubtful bool) error {
	if d.earlier && doubtful {
		err := d.write(previousName, func(w io.Writer) error {
			text, err := os.ReadFile(filepath.Join(d.path, modelName))
			if err == nil {
				_, err = w.Write(text)
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	hadModel := exists(filepath.Join(d.path, modelName))
	if err := d.WriteModel(s); err != nil {
		return err
	}
	delete(d.written, checkpointName) // or --resume would prefer it to the model that came after
	err := errors.Join(d.write("report.json", func(w io.Writer) error { return WriteJSON(w, s.Report) }), d.writeViews(ctx, s, true, false))
	if hadModel {
		err = errors.Join(err, d.removeStale())
	}
	return err
}

// WriteJSON writes a value for both people and programs to read.
func WriteJSON[T any](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

// removeStale removes what an earlier run wrote and this one did not, so that no file shows another problem.
func (d *Dir) removeStale() error {
	entries, err := os.ReadDir(d.path)
	for _, entry := range entries {
		if name := entry.Name(); ownName.MatchString(name) && !d.written[name] && !entry.IsDir() {
			err = errors.Join(err, os.Remove(filepath.Join(d.path, name)))
		}
	}
	return err
}
