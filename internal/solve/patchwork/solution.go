package patchwork

import (
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/compute/team"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/kernels"
)

// A Patch is the network on the part of a leaf that is in one subdomain, and on some sides of some surfaces.
type Patch struct {
	Network
	Lift      Lift // is added to the state
	Subdomain int
	Sides     []Side
}

// A Side is where a surface's function is negative, or where it is not.
type Side struct {
	Surface  *geometry.Surface
	Negative bool
}

// A Solution is patches on the leaves of a tree. In a steady problem each has an output for
// each field. In time the outputs are modes, and a History says how much of each a field has.
type Solution struct {
	Tree    *mesh.Tree
	Layer   *Layer
	Patches map[*mesh.Cell][]*Patch
	History *History

	Set     *kernels.Set[float64]
	Threads int
}

// All yields each patch with its leaf, always in the same order.
func (s *Solution) All(yield func(*mesh.Cell, *Patch) bool) {
	for _, leaf := range s.Tree.Leaves() {
		for _, patch := range s.Patches[leaf] {
			if !yield(leaf, patch) {
				return
			}
		}
	}
}

func (s *Solution) holding(subdomain int, x geometry.Vec) *Patch {
	for _, patch := range s.Patches[s.Tree.Root.Leaf(x)] {
		if patch.Subdomain == subdomain && !slices.ContainsFunc(patch.Sides, func(side Side) bool { return (side.Surface.Value(x) < 0) != side.Negative }) {
			return patch
		}
	}
	return nil
}

// PatchAt returns the patch of a subdomain that holds x, as seen from another point, and where
// to evaluate it. That is x itself, unless x lies so far off the patch that it says nothing there.
func (s *Solution) PatchAt(subdomain int, x, from geometry.Vec) (*Patch, geometry.Vec) {
	settle := func(patch *Patch, near geometry.Vec) (*Patch, geometry.Vec) {
		const reach = 1.5 // of the inputs
		if inputs := patch.Frame.Inputs(x); max(math.Abs(inputs[0]), math.Abs(inputs[1]), math.Abs(inputs[2])) > reach {
			return patch, near
		}
		return patch, x
	}
	for _, share := range []float64{1e-6, 1e-3, 0.03, 0.3, 1} {
		near := geometry.AddScaled(x, share, geometry.AddScaled(from, -1, x))
		if patch := s.holding(subdomain, near); patch != nil {
			return settle(patch, near)
		}
	}
	// A piece that was too thin to have a patch takes that of a neighbour.
	for _, distance := range []float64{1e-12, 1e-9, 1e-6, 1e-4} {
		for near := range s.Tree.Nearby(from, distance*s.Tree.Size()) {
			if patch := s.holding(subdomain, near); patch != nil {
				return settle(patch, near)
			}
		}
	}
	return nil, x
}

// Apply implements [pde.Solution]. A site that no patch is near gets NaN.
func (s *Solution) Apply(f pde.Field, sites []pde.Site, operators []derivs.Operator) []float64 {
	threads := s.Threads
	if len(sites) <= Tile {
		threads = 1
	}
	workers, patches := team.New(threads), make([]*Patch, len(sites))
	sites = slices.Clone(sites)
	workers.Run((len(sites)+Tile-1)/Tile, func(_, task int) {
		for i := task * Tile; i < min((task+1)*Tile, len(sites)); i++ {
			patches[i], sites[i].X = s.PatchAt(sites[i].Subdomain, sites[i].X, sites[i].Within)
		}
	})
	results, open := make([]float64, len(sites)), map[*Patch]int{}
	var tiles [][]int
	for i, patch := range patches {
		tile, ok := open[patch]
		switch {
		case patch == nil:
			results[i] = math.NaN()
		case ok && len(tiles[tile]) < Tile:
			tiles[tile] = append(tiles[tile], i)
		default:
			open[patch], tiles = len(tiles), append(tiles, []int{i})
		}
	}
	readers := make([]reader, workers.Size())
	workers.Run(len(tiles), func(worker, task int) {
		r := &readers[worker]
		r.Set, r.history, r.field = s.Set, s.History, f
		r.read(results, patches[tiles[task][0]], tiles[task], sites, operators)
	})
	return results
}

// A reader evaluates one field on one thread.
type reader struct {
	Evaluator
	history *History
	field   pde.Field

	points []geometry.Vec
	probes []Probe
	moment moment
}

func (r *reader) read(results []float64, patch *Patch, tile []int, sites []pde.Site, operators []derivs.Operator) {
	net := patch.Network
	if r.history == nil {
		net.Outputs = net.Outputs.View(int(r.field), 0, 1, net.Outputs.Cols)
	}
	channels := r.channels(&net, tile, sites, operators)
	for p, i := range tile {
		op := &derivs.Operator{C: 1}
		if operators != nil {
			op = &operators[i]
		}
		if r.history == nil {
			results[i] = channels.Applied.Data[p]
		} else {
			r.moment.seek(r.history, r.field, sites[i].T)
			for k, amount := range r.moment.amounts {
				results[i] += amount*channels.Applied.Row(k)[p] + op.B[derivs.Time]*r.moment.rates[k]*channels.Values.Row(k)[p]
			}
		}
		if r.field == pde.State && !patch.Lift.Zero() {
			results[i] += op.Apply(patch.Lift.Jet(sites[i].X))
		}
	}
}

func (r *reader) channels(net *Network, tile []int, sites []pde.Site, operators []derivs.Operator) Channels {
	if operators == nil {
		r.points = r.points[:0]
		for _, i := range tile {
			r.points = append(r.points, sites[i].X)
		}
		values := r.Values(net, r.points)
		return Channels{Values: values, Applied: values}
	}
	r.probes = r.probes[:0]
	roots := 0
	for _, i := range tile {
		op := &operators[i]
		probe := Probe{X: sites[i].X, C: op.C, B: geometry.Vec(op.B[:3])}
		if op.A[0][0] != 0 {
			var beta pde.Tensor
			for k := range beta {
				beta[k] = geometry.AddScaled(geometry.Vec{}, -1, geometry.Vec(op.A[k][:3]))
			}
			roots = net.Weights.Cols
			probe.Roots, _ = beta.Roots(roots)
		}
		r.probes = append(r.probes, probe)
	}
	return r.Apply(net, r.probes, roots)
}

// NearEdge reports whether x may be within geometry.Nearness of the edge of its patch.
func (s *Solution) NearEdge(x geometry.Vec) bool {
	leaf, reach := s.Tree.Root.Leaf(x), geometry.Nearness*s.Tree.Size()
	for axis := range s.Tree.Dim {
		if min(x[axis]-leaf.Min[axis], leaf.Max[axis]-x[axis]) <= reach {
			return true
		}
	}
	return slices.ContainsFunc(leaf.Surfaces, func(surface *geometry.Surface) bool { return !(surface.Distance(x) > 2*reach) })
}
