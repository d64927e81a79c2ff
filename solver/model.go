package solver

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/internal/compute/engine"
	"github.com/hcpinn/hcpinn/internal/text/textfile"
	"github.com/hcpinn/hcpinn/mlp"
)

const (
	modelFormat    = "hcpinn-model"
	modelVersion   = 1
	mostModelBytes = 512 << 20
)

// modelFile is model.json. docs/model-format.md describes it.
type modelFile struct {
	Format    string                 `json:"format"`
	Version   int                    `json:"version"`
	Problem   *Origin                `json:"problem"` // null if it was given as Go functions
	Signature []float64              `json:"signature"`
	Trial     *trial                 `json:"trial"`
	Networks  [][]mlp.Layer[float64] `json:"networks"`
	Resume    resumeState            `json:"resume"`
	Report    Report                 `json:"report"`
}

func (s *Solution) layers(net int) (layers []mlp.Layer[float64]) {
	for l := range s.layouts[net].Layers() {
		weights, bias := engine.Layer(s.layouts[net], s.paramsOf(net), l)
		layers = append(layers, mlp.Layer[float64]{Weight: slices.Collect(slices.Chunk(weights.Data, weights.Cols)), Bias: bias})
	}
	return layers
}

// Save writes the solution as JSON, from which [ReadModel] gets back every bit.
func (s *Solution) Save(w io.Writer) error {
	file := modelFile{modelFormat, modelVersion, s.data.Origin, s.data.signature(), s.trial, nil, s.resume, s.Report}
	for net := range s.layouts {
		file.Networks = append(file.Networks, s.layers(net))
	}
	return json.NewEncoder(w).Encode(file)
}

// A Model is a saved solution that has not yet been given its problem.
type Model struct{ file modelFile }

// ReadModel reads what [Solution.Save] wrote, in this release or an earlier one.
// A file that is damaged or from a later release gives an [*InputError].
func ReadModel(r io.Reader) (*Model, error) {
	text, err := io.ReadAll(io.LimitReader(r, mostModelBytes+1))
	if err != nil {
		return nil, err
	}
	if len(text) > mostModelBytes {
		return nil, badInput("", "the model is larger than the limit of %d MiB", mostModelBytes>>20)
	}
	if text, err = textfile.Unicode(text); err != nil {
		return nil, badInput("", "this is not an hcpinn model: %v", err)
	}
	var header struct {
		Format  string
		Version int
	}
	var syntax *json.SyntaxError
	switch err := json.Unmarshal(text, &header); {
	case errors.As(err, &syntax) && syntax.Offset >= int64(len(text)):
		return nil, badInput("", "the model is truncated: it ends after %d bytes", len(text))
	case err != nil && bytes.Contains(text, []byte(strconv.Quote(modelFormat))):
		return nil, badInput("", "the model is damaged: %v", err)
	case err != nil || header.Format != modelFormat:
		return nil, badInput("", "this is not an hcpinn model: it is not JSON with \"format\": %q", modelFormat)
	case header.Version > modelVersion:
		return nil, badInput("", "the model has format version %d, and this release reads up to %d: use a newer release", header.Version, modelVersion)
	case header.Version < 1:
		return nil, badInput("", "the model is damaged: it has no format version")
	}
	m := new(Model)
	if err := json.Unmarshal(text, &m.file); err != nil {
		return nil, badInput("", "the model is damaged: %v", err)
	}
	return m, nil
}

// Origin returns the text of the model's problem, or nil if that was given as Go functions.
func (m *Model) Origin() *Origin { return m.file.Problem }

// Solution joins the model to the problem that it solves. It evaluates on the back end
// that trained it if that can run here, and so gives the same bits, or else on the fastest.
func (m *Model) Solution(problem Problem) (*Solution, error) {
	d, err := newData(problem)
	if err != nil {
		return nil, err
	}
	s := &Solution{Report: m.file.Report, data: d, trial: m.file.Trial, resume: m.file.Resume}
	if s.set, err = hcpinn.Kernels[float64](s.Report.Backend); err != nil {
		if s.set, err = hcpinn.Kernels[float64](hcpinn.Auto); err != nil {
			return nil, err
		}
	}
	for i, layers := range m.file.Networks {
		net, err := mlp.FromLayers(layers)
		if err == nil {
			err = checkHidden("", net.Hidden())
		}
		if err != nil {
			return nil, badInput("", "the model is damaged: network %d: %v", i+1, err)
		}
		s.layouts = append(s.layouts, append(append(engine.Layout{net.Inputs()}, net.Hidden()...), 1))
		s.params = append(s.params, net.Params()...)
	}
	if !sameSignature(m.file.Signature, d.signature()) {
		return nil, badInput("", "the model is a solution of another problem")
	}
	if err := s.wellFormed(d); err != nil {
		return nil, badInput("", "the model is damaged: %v", err)
	}
	return s, nil
}

// fits reports why the solution cannot be continued on a problem.
func (s *Solution) fits(d *data) error {
	if !sameSignature(s.data.signature(), d.signature()) {
		return fmt.Errorf("the model is a solution of another problem")
	}
	return s.wellFormed(d)
}
