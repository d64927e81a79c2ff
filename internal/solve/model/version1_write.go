package model

import (
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/chebyshev"
	"github.com/hcpinn/hcpinn/internal/solve/global"
	"github.com/hcpinn/hcpinn/internal/solve/sampling"
	"github.com/hcpinn/hcpinn/internal/solve/trial"
	"github.com/hcpinn/hcpinn/mlp"
)

// withIdle puts an unused inside before the list of a problem with no interface.
func withIdle[T any](f *trial.Function, list []T) []T {
	if f.Sharing == trial.Single {
		return slices.Concat(list[:1], list)
	}
	return list
}

func toVersion1(s *global.Solution) *version1 {
	f, at := s.Function, &s.State
	file := &version1{
		Header: Header{Version: 1},
		Trial: &trial1{
			Sharing: sharings1[f.Sharing],
			Zones:   each(f.Zones, func(z trial.Zone) zone1 { return zone1{z.Subdomain == sampling.Enclosed, z.At} }),
			Frames:  each(withIdle(f, f.Frames), toFrame1),
			Forms:   each(f.Forms, func(forms []trial.Form) []form1 { return each(withIdle(f, forms), toForm1) }),
		},
		Resume: resume1{
			Seed: at.Seed, Round: at.Round, Rung: at.Level, Damping: at.Damping, Stage: at.Stage, Step: at.Step,
			Sizes: each(at.Sizes, func(m global.Magnitude) size1 {
				return size1{withIdle(f, m.Mean), [2]float64(withIdle(f, m.Variation))}
			}),
		},
	}
	if f.Feature != nil {
		file.Trial.Feature = &feature1{toComponent1(f.Feature.Phi), f.Feature.Center, f.Feature.Radius}
	}
	if at.Adam != nil {
		file.Resume.Adam = &adam1{at.Adam.Steps, at.Adam.Mean, at.Adam.Variance}
	}
	for net := range f.Networks.Layouts {
		file.Networks = append(file.Networks, each(f.Networks.Layers(net), toLayer1))
	}
	return file
}

func toLayer1(l mlp.Layer[float64]) layer1 { return layer1{l.Weight, l.Bias} }

func toFrame1(f trial.Frame) frame1 {
	return frame1{f.Center, f.Radius, each(f.Enrichments, func(e trial.Enrichment) focus1 {
		focus := focus1{At: e.At, Core: e.Core, Near: e.Near, Far: e.Far, Kind: kinds1[e.Kind], Time: e.Time, Level: toLearned1(e.Level)}
		if e.Kind == trial.ActiveSet {
			focus.Bound = bounds1[e.Bound]
		}
		return focus
	})}
}

func toForm1(f trial.Form) form1 {
	return form1{toComponent1(f.Lift), toComponent1(f.Mask), f.Timed, f.Ramp, f.Shift, f.Scale}
}

func toComponent1(c trial.Component) component1 {
	return component1{
		Given: c.Given, Learned: toLearned1(c.Learned),
		Polynomial: each(c.Polynomial, toTensor1),
		Product:    each(c.Product, func(f trial.Factor) factor1 { return factor1{f.Piece, f.Scale, f.Capped} }),
	}
}

func toLearned1(l *trial.Learned) *learned1 {
	if l == nil {
		return nil
	}
	return &learned1{toFrame1(l.Frame), l.Labelled, l.Shift, l.Scale, each(l.Layers, toLayer1)}
}

func toTensor1(t chebyshev.Tensor) tensor1 { return tensor1{t.Min, t.Max, t.Shape, t.Coefficients} }
