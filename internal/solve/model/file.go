// Package model reads and writes saved solutions. Each version of the format has types of its
// own, which never change; docs/model-format.md describes them.
package model

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/hcpinn/hcpinn/internal/solve/global"
	"github.com/hcpinn/hcpinn/internal/solve/patches"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/text/textfile"
	"github.com/hcpinn/hcpinn/kernels"
)

const (
	formatName = "hcpinn-model"
	mostBytes  = 512 << 20
)

// A Header is what every version holds.
type Header struct {
	Format    string    `json:"format"`
	Version   int       `json:"version"`
	Origin    *Origin   `json:"problem"` // null if it was given as Go functions
	Signature []float64 `json:"signature"`

	// Report is the solver's public report, whose fields are only ever added to.
	Report json.RawMessage `json:"report"`
}

// An Origin is the text that a problem was made from.
type Origin struct {
	Name   string            `json:"name"`
	Text   string            `json:"text"`
	Set    map[string]string `json:"set,omitempty"`
	Recipe string            `json:"recipe"`
	Method string            `json:"method"`
}

// A File is a model in some version of the format, as it is encoded.
type File interface {
	// Head returns the part that every version has.
	Head() *Header

	// signature returns the numbers by which this version tells problems apart.
	signature(Subject) []float64

	// solution checks the contents against a problem, and converts them.
	solution(*pde.Problem, Machine) (pde.Solution, error)
}

// Head returns h itself, for a File that embeds it.
func (h *Header) Head() *Header { return h }

// A Machine is what a solution evaluates on.
type Machine struct {
	Kernels *kernels.Set[float64]
	Threads int
}

// versions make an empty file of each version, from 1.
var versions = []func() File{func() File { return new(version1) }, func() File { return new(version2) }}

// fileOf converts a solution to the version that holds its kind.
func fileOf(solution pde.Solution) (File, error) {
	switch s := solution.(type) {
	case *global.Solution:
		return toVersion1(s), nil
	case *patches.Solution:
		return toVersion2(s), nil
	}
	return nil, errors.New("the solution is empty")
}

// Write saves a solution as JSON, from which Read gets back every bit.
func Write(w io.Writer, solution pde.Solution, subject Subject, origin *Origin, report json.RawMessage) error {
	file, err := fileOf(solution)
	if err != nil {
		return err
	}
	*file.Head() = Header{formatName, file.Head().Version, origin, file.signature(subject), report}
	return json.NewEncoder(w).Encode(file)
}

// Damaged returns the fault of a model that cannot be used.
func Damaged(cause error) error { return pde.Faultf("", "the model is damaged: %v", cause) }

// Read reads a model of this release or an earlier one. Any other gives a [*pde.Fault].
func Read(r io.Reader) (File, error) {
	text, err := io.ReadAll(io.LimitReader(r, mostBytes+1))
	if err != nil {
		return nil, err
	}
	if len(text) > mostBytes {
		return nil, pde.Faultf("", "the model is larger than the limit of %d MiB", mostBytes>>20)
	}
	if text, err = textfile.Unicode(text); err != nil {
		return nil, pde.Faultf("", "this is not an hcpinn model: %v", err)
	}
	var kind struct {
		Format  string
		Version int
	}
	var syntax *json.SyntaxError
	switch err := json.Unmarshal(text, &kind); {
	case errors.As(err, &syntax) && syntax.Offset >= int64(len(text)):
		return nil, pde.Faultf("", "the model is truncated: it ends after %d bytes", len(text))
	case err != nil && bytes.Contains(text, []byte(strconv.Quote(formatName))):
		return nil, Damaged(err)
	case err != nil || kind.Format != formatName:
		return nil, pde.Faultf("", "this is not an hcpinn model: it is not JSON with \"format\": %q", formatName)
	case kind.Version > len(versions):
		return nil, pde.Faultf("", "the model has format version %d, and this release reads up to %d: use a newer release", kind.Version, len(versions))
	case kind.Version < 1:
		return nil, Damaged(errors.New("it has no format version"))
	}
	file := versions[kind.Version-1]()
	if err := json.Unmarshal(text, file); err != nil {
		return nil, Damaged(err)
	}
	return file, nil
}

// ErrOtherProblem says that a solution was offered a problem that it does not solve.
var ErrOtherProblem = errors.New("the model is a solution of another problem")

// Open joins a model to the problem that it solves.
func Open(file File, subject Subject, machine Machine) (pde.Solution, error) {
	if !sameSignature(file.Head().Signature, file.signature(subject)) {
		return nil, pde.Faultf("", "%v", ErrOtherProblem)
	}
	return file.solution(subject.Problem, machine)
}

// Fits returns ErrOtherProblem unless a solution of one problem, once saved, would open on another.
func Fits(solution pde.Solution, own, other Subject) error {
	file, err := fileOf(solution)
	if err == nil && !sameSignature(file.signature(own), file.signature(other)) {
		return ErrOtherProblem
	}
	return err
}

// sameSignature allows for rounding, which differs between architectures.
func sameSignature(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Abs(x-y) <= 1e-8*math.Abs(x)+1e-14 })
}
