package model

import "github.com/hcpinn/hcpinn/internal/solve/trial"

// version1 holds a one-network solution. Its lists by zone always have an inside and then an
// outside; with no interface, the first is not used.
type version1 struct {
	Header
	Trial    *trial1    `json:"trial"`
	Networks [][]layer1 `json:"networks"`
	Resume   resume1    `json:"resume"`
}

type trial1 struct {
	Sharing string    `json:"sharing"`
	Zones   []zone1   `json:"zones,omitempty"`
	Frames  []frame1  `json:"frames"`
	Feature *feature1 `json:"feature,omitempty"`
	Forms   [][]form1 `json:"forms"`
}

type zone1 struct {
	Inside bool       `json:"inside"`
	At     [3]float64 `json:"at"`
}

type frame1 struct {
	Center [4]float64 `json:"center"`
	Radius [4]float64 `json:"radius"`
	Foci   []focus1   `json:"foci,omitempty"`
}

type focus1 struct {
	At    [3]float64 `json:"at"`
	Core  float64    `json:"core"`
	Near  float64    `json:"near"`
	Far   float64    `json:"far"`
	Kind  string     `json:"kind,omitempty"`
	Time  float64    `json:"time,omitempty"`
	Bound string     `json:"bound,omitempty"`
	Level *learned1  `json:"level,omitempty"`
}

type feature1 struct {
	component1
	Center float64 `json:"center"`
	Radius float64 `json:"radius"`
}

type form1 struct {
	Lift  component1 `json:"lift"`
	Mask  component1 `json:"mask"`
	Timed bool       `json:"timed"`
	Ramp  float64    `json:"ramp,omitempty"`
	Shift float64    `json:"shift"`
	Scale float64    `json:"scale"`
}

type component1 struct {
	Given      bool      `json:"given,omitempty"`
	Polynomial []tensor1 `json:"polynomial,omitempty"`
	Product    []factor1 `json:"product,omitempty"`
	Learned    *learned1 `json:"learned,omitempty"`
}

type tensor1 struct {
	Min          [4]float64 `json:"min"`
	Max          [4]float64 `json:"max"`
	Shape        [4]int     `json:"shape"`
	Coefficients []float64  `json:"coefficients"`
}

type factor1 struct {
	Piece  int     `json:"piece"`
	Scale  float64 `json:"scale"`
	Capped bool    `json:"capped,omitempty"`
}

type learned1 struct {
	Frame    frame1   `json:"frame"`
	Labelled bool     `json:"labelled"`
	Shift    float64  `json:"shift"`
	Scale    float64  `json:"scale"`
	Layers   []layer1 `json:"layers"`
}

type layer1 struct {
	Weight [][]float64 `json:"weight"`
	Bias   []float64   `json:"bias"`
}

type resume1 struct {
	Seed    uint64  `json:"seed"`
	Sizes   []size1 `json:"sizes"`
	Round   int     `json:"round"`
	Rung    int     `json:"rung"`
	Damping float64 `json:"damping"`
	Stage   int     `json:"stage"`
	Step    int     `json:"step"`
	Adam    *adam1  `json:"adam,omitempty"`
}

type size1 struct {
	Mean      []float64  `json:"mean"`
	Variation [2]float64 `json:"variation"`
}

type adam1 struct {
	Steps    int       `json:"steps"`
	Mean     []float64 `json:"mean"`
	Variance []float64 `json:"variance"`
}

// report1 is the part of the report that resuming needs.
type report1 struct {
	Method string  `json:"method"`
	Points int     `json:"points"`
	Loss   float64 `json:"loss"`
}

// The words of version 1.
var (
	sharings1 = []string{trial.Single: "single", trial.Split: "split", trial.ByFeature: "feature", trial.ByLabel: "label"}
	kinds1    = []string{trial.Pole: "", trial.Corner: "corner", trial.InitialLayer: "onset", trial.ActiveSet: "kink"}
	bounds1   = []string{trial.Lower: "lower", trial.Upper: "upper"}
)

// each converts a list, and keeps the difference between a nil one and an empty one.
func each[From, To any](list []From, convert func(From) To) []To {
	if list == nil {
		return nil
	}
	converted := make([]To, len(list))
	for i, item := range list {
		converted[i] = convert(item)
	}
	return converted
}
