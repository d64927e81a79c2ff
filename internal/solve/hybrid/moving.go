package hybrid

import (
	"slices"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/patchwork"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/text/formula"
)

// A crossing writes a port's load at a time when a moving seam of its data crosses it, and
// otherwise reports false. At fixed nodes that load would jump each time the seam passed one.
type crossing func(b *builder, dst []float64, t float64) bool

// seamsOf returns the moving seams of some data.
func (b *builder) seamsOf(data ...*pde.Datum) (seams []*formula.Program) {
	for _, d := range data {
		seams = append(seams, b.movingSeams[d.Formula]...)
	}
	return seams
}

func pieceCrossing(e *Element, seams []*formula.Program, read func(at *pde.Point) float64) crossing {
	if seams == nil {
		return nil
	}
	return func(b *builder, dst []float64, t float64) bool {
		if !b.Partition.CutPiece(&b.rule, e.Piece, mesh.Moment{Seams: seams, Time: t}) {
			return false
		}
		b.crossedNodes += len(b.rule.Points)
		// Only the nodes with data need the network.
		points, data, at := b.rule.Points[:0], b.rule.Weights[:0], &pde.Point{T: t}
		for node, x := range b.rule.Points {
			at.X = x
			if value := b.rule.Weights[node] * read(at); value != 0 {
				points, data, dst[0] = append(points, x), append(data, value), dst[0]+value
			}
		}
		for tile := range slices.Chunk(points, patchwork.Tile) {
			addTested(dst[1:], b.Values(&e.Network, tile), data[:len(tile)])
			data = data[len(tile):]
		}
		return true
	}
}

func faceCrossing(t *trace, tests dense.Matrix, seams []*formula.Program, read func(at *pde.Point) float64) crossing {
	if seams == nil {
		return nil
	}
	return func(b *builder, dst []float64, time float64) bool {
		data, at := b.halfway.Slice(len(t.Points)), t.point(0, time)
		if !b.Partition.ProjectOnWall(data, t.Face, mesh.Moment{Seams: seams, Time: time}, func(x vec) float64 {
			at.X, b.crossedNodes = x, b.crossedNodes+1
			return read(&at)
		}) {
			return false
		}
		for node, weight := range t.Weights {
			data[node] *= weight
		}
		addTested(dst, tests, data)
		return true
	}
}
