package hybrid

import (
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/frontal"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/patchwork"
	"github.com/hcpinn/hcpinn/kernels"
)

// fineNodes is how many nodes a line gets where a control may meet a bound. It is whole blocks on every back end.
const fineNodes = 64

// An oversampler takes a polynomial from the Gauss nodes of a line to many more, and any function
// back again by projection. Against a polynomial, that projection has the integral of the fine rule.
// So a control with a kink is integrated well, and the network is evaluated at no new node.
type oversampler struct {
	gauss    *mesh.Gauss
	up, down dense.Matrix // each has a row for each Gauss node, and a column for each fine one
}

func newOversampler(nodes int) *oversampler {
	matrix := func() dense.Matrix { return dense.Packed(make([]float64, nodes*fineNodes), nodes, fineNodes) }
	o, fine := &oversampler{mesh.GaussRule(nodes), matrix(), matrix()}, mesh.GaussRule(fineNodes)
	own, other := make([]float64, nodes), make([]float64, nodes)
	for i, x := range o.gauss.Nodes {
		patchwork.Legendre(own, 2*x-1)
		for k, y := range fine.Nodes {
			patchwork.Legendre(other, 2*y-1)
			var kernel float64
			for degree := range own {
				kernel += own[degree] * other[degree]
			}
			o.up.Row(i)[k], o.down.Row(i)[k] = o.gauss.Weights[i]*kernel, fine.Weights[k]*kernel
		}
	}
	return o
}

// A grid is how the nodes of a site lie.
type grid int

const (
	scattered grid = iota
	inLines        // each with the Gauss nodes, one line after another
	inSquares      // which may be curved: so many lines in turn lie at the Gauss nodes too
)

// gridOf takes the nodes of a piece or a face in at most two dimensions.
func (o *oversampler) gridOf(points []vec) grid {
	const rounding = 1e-5
	nodes := o.gauss.Nodes
	// spaced reports whether, in each run of so many strides, the points at their starts lie at the Gauss nodes along some axis.
	spaced := func(stride int) bool {
		for run := range slices.Chunk(points, stride*len(nodes)) {
			along := func(axis int) bool {
				length := (run[len(run)-stride][axis] - run[0][axis]) / (1 - 2*nodes[0])
				for i, node := range nodes {
					if !(math.Abs((run[i*stride][axis]-run[0][axis])/length+nodes[0]-node) < rounding) {
						return false
					}
				}
				return true
			}
			if len(run) < stride*len(nodes) || !(along(0) || along(1)) {
				return false
			}
		}
		return true
	}
	switch {
	case !spaced(1):
		return scattered
	case !spaced(len(nodes)):
		return inLines
	}
	return inSquares
}

// oversample returns values at a site's nodes at its fine ones, in a buffer.
func (b *builder) oversample(buffer *dense.Buffer[float64], site *ControlSite, values []float64) []float64 {
	up := b.oversampler.up
	lines := dense.Packed(values, len(values)/up.Rows, up.Rows)
	if site.grid == inLines {
		fine := b.scratch(buffer, lines.Rows, fineNodes)
		b.set.Product(fine, lines.Strided(), up, kernels.Assign)
		return fine.Data
	}
	halfway, fine := b.scratch(&b.halfway, up.Rows, fineNodes), b.scratch(buffer, lines.Rows/up.Rows*fineNodes, fineNodes)
	for square := range lines.Rows / up.Rows {
		b.set.Product(halfway, frontal.Rows(lines, square*up.Rows, up.Rows).Strided(), up, kernels.Assign)
		b.set.Product(frontal.Rows(fine, square*fineNodes, fineNodes), up.Transposed(), halfway, kernels.Assign)
	}
	return fine.Data
}

// addProjection adds the projection of values at a site's fine nodes to those at its own.
func (b *builder) addProjection(dst []float64, site *ControlSite, fine []float64) {
	down, lines := b.oversampler.down, dense.Packed(fine, len(fine)/fineNodes, fineNodes)
	if site.grid == inSquares {
		halfway := b.scratch(&b.halfway, len(dst)/down.Rows, fineNodes)
		for square := range lines.Rows / fineNodes {
			b.set.Product(frontal.Rows(halfway, square*down.Rows, down.Rows), down.Strided(), frontal.Rows(lines, square*fineNodes, fineNodes), kernels.Assign)
		}
		lines = halfway
	}
	b.set.Dots(dense.Packed(dst, lines.Rows, down.Rows), lines, down)
}
