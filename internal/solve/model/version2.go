package model

import (
	"encoding/binary"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// version2 holds a solution on patches.
type version2 struct {
	Header
	Layer    layer1     `json:"layer"`
	Cells    []cell2    `json:"cells"` // each before those that it is split into, the lower first
	Surfaces []surface2 `json:"surfaces"`
	History  *history2  `json:"history,omitempty"`
	Resume   resume2    `json:"resume"`
}

type cell2 struct {
	Split   *split2  `json:"split,omitempty"`
	Patches []patch2 `json:"patches,omitempty"`
}

type split2 struct {
	Axis int     `json:"axis"`
	At   float64 `json:"at"`
}

type patch2 struct {
	Region     int           `json:"region"`
	Sides      []side2       `json:"sides,omitempty"`
	Center     [3]float64    `json:"center"`
	Axes       [3][3]float64 `json:"axes"`
	Mask       []factor2     `json:"mask,omitempty"`
	Shift      float64       `json:"shift,omitempty"`
	Polynomial []tensor1     `json:"polynomial,omitempty"`
	Outputs    numbers2      `json:"outputs"`
}

type side2 struct {
	Surface  int  `json:"surface"`
	Negative bool `json:"negative"`
}

type factor2 struct {
	Surface int     `json:"surface"`
	Scale   float64 `json:"scale"`
}

// A surface2 is a function, known by its value and gradient at a point. If it is not flat,
// it is the one of the problem's surfaces that has those.
type surface2 struct {
	Flat     bool       `json:"flat"`
	At       [3]float64 `json:"at"`
	Value    float64    `json:"value"`
	Gradient [3]float64 `json:"gradient"`
}

type history2 struct {
	Times   []float64  `json:"times"`
	Terms   int        `json:"terms"`
	Amounts []numbers2 `json:"amounts"`
}

type resume2 struct {
	Degree   int                  `json:"degree"`
	Points   int                  `json:"points"`
	Exact    bool                 `json:"exact"`
	Strict   float64              `json:"strict"`
	Estimate [3]float64           `json:"estimate"`
	Times    []float64            `json:"times"`
	Flows    map[string][]float64 `json:"flows"`
}

// numbers2 are little-endian doubles, which JSON holds in base64. A solution has up to millions.
type numbers2 []byte

func toNumbers2(values []float64) numbers2 {
	encoded, _ := binary.Append(nil, binary.LittleEndian, values) // it fails only for a type of no fixed size
	return encoded
}

func (n numbers2) values() ([]float64, error) {
	values := make([]float64, len(n)/8)
	if _, err := binary.Decode(n, binary.LittleEndian, values); err != nil || len(n)%8 != 0 || !pde.Finite(sumOf(values)) {
		return nil, errors.New("a list of numbers is cut short, or not finite")
	}
	return values, nil
}

func sumOf(values []float64) (sum float64) {
	for _, v := range values {
		sum += v
	}
	return sum
}

// finiteOrZero keeps a number within what JSON can hold.
func finiteOrZero(x float64) float64 {
	if pde.Finite(x) {
		return x
	}
	return 0
}

func describeSurface(s *geometry.Surface, at geometry.Vec) surface2 {
	if s.Plane != nil {
		return surface2{Flat: true, At: s.Plane.Point, Gradient: s.Plane.Normal}
	}
	g := s.Gradient(at)
	return surface2{At: at, Value: finiteOrZero(s.Value(at)), Gradient: [3]float64{finiteOrZero(g[0]), finiteOrZero(g[1]), finiteOrZero(g[2])}}
}

// signature is the problem's shapes and sizes, and its data at fixed places in the domain's bounds.
// It calls the functions directly, so that it stays the same from release to release.
func (*version2) signature(subject Subject) []float64 {
	p := subject.Problem
	signature := []float64{float64(p.Dim), float64(len(p.Materials)), p.FinalTime}
	add := func(values ...float64) { signature = append(signature, values...) }
	flag := func(set bool) float64 { return map[bool]float64{true: 1}[set] }
	if p.Control != nil {
		add(p.Control.Gain(), float64(p.Control.Acts))
	}
	var data []pde.Datum
	var smooth []pde.Smooth
	for _, m := range p.Materials {
		data = append(data, m.Capacity, m.Reaction, m.Source, m.Initial, m.Target, m.Lower, m.Upper)
		smooth = slices.Concat(smooth, []pde.Smooth{m.Beta}, slices.Concat(m.Tensor...), m.Velocity)
		if add(flag(m.Observed), flag(m.Controlled)); p.Derive {
			smooth = append(smooth, m.Exact[:]...)
		}
	}
	for _, face := range slices.Sorted(maps.Keys(p.Conditions)) {
		add(float64(slices.Index(p.FaceNames(), face)), float64(p.Conditions[face][0].Kind))
		for _, c := range p.Conditions[face] {
			data = append(data, c.Value, c.Flux, c.Transfer, c.Ambient)
		}
	}
	for _, face := range p.FaceNames() {
		add(flag(p.Control != nil && slices.Contains(p.Control.Faces, face)))
	}
	for _, c := range p.Contacts {
		add(float64(c.Between[0]), float64(c.Between[1]))
		data = append(data, c.Jump, c.FluxJump, c.Resistance)
	}
	for _, bodies := range [][]geometry.Body{{{Shape: p.Domain}}, p.Add, p.Cut, p.Regions, p.Faces} {
		add(float64(len(bodies)))
		for _, body := range bodies {
			add(float64(slices.Index(p.Subdomains, body.Name)))
			for _, vertex := range body.Shape.Vertices {
				add(vertex[:2]...)
			}
			for _, piece := range body.Shape.Pieces {
				smooth = append(smooth, pde.Smooth{Func: piece.Level})
			}
		}
	}
	for _, u := range []geometry.Vec{{0.23, 0.59, 0.41}, {0.71, 0.37, 0.83}} {
		at := pde.Point{X: p.Domain.Bounds.At(u), T: u[0] * p.FinalTime, Normal: u}
		for _, d := range data {
			if add(flag(d.Given())); d.Given() {
				signature[len(signature)-1] = d.Func(at)
			}
		}
		for _, f := range smooth {
			if add(flag(f.Given())); f.Given() {
				signature[len(signature)-1] = f.Func(at.Vars()).Value
			}
		}
	}
	return slices.DeleteFunc(signature, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}
