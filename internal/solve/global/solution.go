package global

import (
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/sampling"
	"github.com/hcpinn/hcpinn/internal/solve/trial"
	"github.com/hcpinn/hcpinn/internal/training/optimize"
)

// A Solution is a trained trial function, with what training needs to go on. It is a [pde.Solution].
type Solution struct {
	Function *trial.Function
	Method   Method
	State    State

	Loss   float64
	Points int // in that loss
}

// State is where training has come to, beside the weights.
type State struct {
	Seed  uint64
	Sizes []Magnitude // of each field

	Round, Level int // of the automatic recipe; the level sets the networks' widths
	Stage, Step  int // of a list of stages; the step is within the stage

	Damping float64
	Adam    *optimize.Adam
}

// Apply returns an operator on a field at each site, or with no operators the field itself.
func (s *Solution) Apply(f pde.Field, sites []pde.Site, operators []derivs.Operator) []float64 {
	return s.Function.Apply(f, sites, operators)
}

// Spots returns the places near which the solution varies fast.
func (s *Solution) Spots() []sampling.Spot { return spotsOf(polesOf(s.Function)) }

func (s *Solution) clone() *Solution {
	c := *s
	c.Function = s.Function.Clone()
	if adam := s.State.Adam; adam != nil {
		c.State.Adam = &optimize.Adam{Steps: adam.Steps, Mean: slices.Clone(adam.Mean), Variance: slices.Clone(adam.Variance)}
	}
	return &c
}

func (s *Solution) snapshot() pde.Solution { return s.clone() }

// Validate checks all that evaluating or resuming a solution takes for granted.
func (s *Solution) Validate() error {
	f, at := s.Function, &s.State
	if err := f.Validate(); err != nil {
		return err
	}
	short := func(m Magnitude) bool { return len(m.Mean) < len(f.Frames) || len(m.Variation) != f.Region.Subdomains }
	if len(at.Sizes) != len(f.Forms) || slices.ContainsFunc(at.Sizes, short) || min(at.Round, at.Level, at.Stage, at.Step) < 0 || at.Damping < 0 {
		return errors.New("its training state is impossible")
	}
	return nil
}

// Streams of random numbers, so that no use of a seed disturbs another.
const (
	weightStream   = 1
	learnStream    = 3
	verdictStream  = 4
	trainingStream = 5 // and every second one after it, one a round
	freshStream    = 6 // likewise
)

// weights returns the random numbers for one numbered use of a stream.
func (s *State) weights(stream, use int) *rand.Rand {
	return rand.New(rand.NewPCG(s.Seed, uint64(stream)+uint64(use)<<8))
}
