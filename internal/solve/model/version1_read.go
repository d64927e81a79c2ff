package model

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/chebyshev"
	"github.com/hcpinn/hcpinn/internal/solve/collocation"
	"github.com/hcpinn/hcpinn/internal/solve/global"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/sampling"
	"github.com/hcpinn/hcpinn/internal/solve/trial"
	"github.com/hcpinn/hcpinn/internal/training/optimize"
	"github.com/hcpinn/hcpinn/mlp"
)

// withoutIdle drops the unused inside from the list of a problem with no interface.
func withoutIdle[T any](f *trial.Function, list []T) []T {
	if f.Region.Interface == nil && len(list) > 0 {
		return list[1:]
	}
	return list
}

func (v *version1) solution(problem *pde.Problem, machine Machine) (pde.Solution, error) {
	if global.Unsupported(problem) != nil { // the signature does not read what version 1 could not state
		return nil, pde.Faultf("", "%v", ErrOtherProblem)
	}
	sampler, err := collocation.NewSampler(problem)
	if err != nil {
		return nil, err
	}
	s := &global.Solution{Function: &trial.Function{Problem: problem, Region: sampler.Region, Kernels: machine.Kernels, Threads: machine.Threads}}
	if err := v.fill(s); err != nil {
		return nil, Damaged(err)
	}
	return s, nil
}

func (v *version1) fill(s *global.Solution) error {
	f, t, at := s.Function, v.Trial, &v.Resume
	if t == nil || !slices.Contains(sharings1, t.Sharing) {
		return errors.New("it has no trial function of a known kind")
	}
	f.Sharing, f.Frames = trial.Sharing(slices.Index(sharings1, t.Sharing)), each(withoutIdle(f, t.Frames), frame1.live)
	f.Forms = each(t.Forms, func(forms []form1) []trial.Form { return each(withoutIdle(f, forms), form1.live) })
	f.Zones = each(t.Zones, func(z zone1) trial.Zone {
		if z.Inside {
			return trial.Zone{Subdomain: sampling.Enclosed, At: z.At}
		}
		return trial.Zone{Subdomain: f.Region.Outer(), At: z.At}
	})
	if t.Feature != nil {
		f.Feature = &trial.Feature{Phi: t.Feature.live(), Center: t.Feature.Center, Radius: t.Feature.Radius}
	}
	for i, layers := range v.Networks {
		if err := f.Networks.Append(each(layers, layer1.live)); err != nil {
			return fmt.Errorf("network %d: %v", i+1, err)
		}
	}
	s.State = global.State{Seed: at.Seed, Round: at.Round, Level: at.Rung, Damping: at.Damping, Stage: at.Stage, Step: at.Step}
	s.State.Sizes = each(at.Sizes, func(m size1) global.Magnitude {
		return global.Magnitude{Mean: withoutIdle(f, m.Mean), Variation: withoutIdle(f, m.Variation[:])}
	})
	if at.Adam != nil {
		s.State.Adam = &optimize.Adam{Steps: at.Adam.Steps, Mean: at.Adam.Mean, Variance: at.Adam.Variance}
	}
	var report report1
	if v.Report != nil {
		if err := json.Unmarshal(v.Report, &report); err != nil {
			return err
		}
	}
	s.Method, s.Points, s.Loss = global.MethodNamed(report.Method), report.Points, report.Loss
	return s.Validate()
}

func (l layer1) live() mlp.Layer[float64] { return mlp.Layer[float64]{Weight: l.Weight, Bias: l.Bias} }

func (f frame1) live() trial.Frame {
	return trial.Frame{Center: f.Center, Radius: f.Radius, Enrichments: each(f.Foci, func(f focus1) trial.Enrichment {
		return trial.Enrichment{
			Kind: trial.Kind(max(slices.Index(kinds1, f.Kind), 0)), At: f.At, Core: f.Core, Near: f.Near, Far: f.Far,
			Time: f.Time, Bound: trial.Bound(max(slices.Index(bounds1, f.Bound), 0)), Level: f.Level.live(),
		}
	})}
}

func (f form1) live() trial.Form {
	return trial.Form{Lift: f.Lift.live(), Mask: f.Mask.live(), Timed: f.Timed, Ramp: f.Ramp, Shift: f.Shift, Scale: f.Scale}
}

func (c component1) live() trial.Component {
	return trial.Component{
		Given: c.Given, Learned: c.Learned.live(),
		Product:    each(c.Product, func(f factor1) trial.Factor { return trial.Factor{Piece: f.Piece, Scale: f.Scale, Capped: f.Capped} }),
		Polynomial: each(c.Polynomial, fromTensor1),
	}
}

func (l *learned1) live() *trial.Learned {
	if l == nil {
		return nil
	}
	return &trial.Learned{Frame: l.Frame.live(), Labelled: l.Labelled, Shift: l.Shift, Scale: l.Scale, Layers: each(l.Layers, layer1.live)}
}

func fromTensor1(t tensor1) chebyshev.Tensor {
	return chebyshev.Tensor{Box: chebyshev.Box{Min: t.Min, Max: t.Max}, Shape: t.Shape, Coefficients: t.Coefficients}
}
