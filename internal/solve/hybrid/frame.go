package hybrid

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/patchwork"
)

type vec = geometry.Vec

var coordinateAxes = [3]vec{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}

// frameOf fits a frame to a piece: along the coordinates or its principal axes, whichever is the tighter.
func frameOf(piece *mesh.Piece, dim int) patchwork.Frame {
	if piece.Whole {
		frame, _ := boxAround([]vec{piece.Cell.Min, piece.Cell.Max}, coordinateAxes, dim, 1)
		return frame
	}
	const margin = 1.03 // Gauss nodes stop short of the ends
	upright, radii := boxAround(piece.Points, coordinateAxes, dim, margin)
	turned, turnedRadii := boxAround(piece.Points, principalAxes(&piece.Rule, dim), dim, margin)
	ratio := 1.0
	for i := range dim {
		ratio *= turnedRadii[i] / radii[i]
	}
	if ratio < 0.9 {
		return turned
	}
	return upright
}

// boxAround returns the frame of the least box with the given axes that holds some points, and its half widths.
func boxAround(points []vec, axes [3]vec, dim int, margin float64) (frame patchwork.Frame, radii vec) {
	frame.Center = points[0]
	for i, axis := range axes[:dim] {
		var low, high float64
		for _, x := range points {
			along := geometry.Dot(axis, geometry.AddScaled(x, -1, points[0]))
			if along < low {
				low = along
			} else if along > high {
				high = along
			}
		}
		frame.Center = geometry.AddScaled(frame.Center, (low+high)/2, axis)
		if radii[i] = margin * (high - low) / 2; radii[i] > 0 {
			frame.Axes[i] = geometry.AddScaled(vec{}, 1/radii[i], axis)
		}
	}
	return frame, radii
}

// principalAxes returns the axes of a rule's second moments, from the widest to the narrowest.
func principalAxes(rule *mesh.Rule, dim int) (axes [3]vec) {
	var mean vec
	origin, measure := rule.Points[0], rule.Measure()
	for p, x := range rule.Points {
		mean = geometry.AddScaled(mean, rule.Weights[p]/measure, geometry.AddScaled(x, -1, origin))
	}
	var moments [3]vec
	for p, x := range rule.Points {
		offset := geometry.AddScaled(geometry.AddScaled(x, -1, origin), -1, mean)
		for i := range dim {
			moments[i] = geometry.AddScaled(moments[i], rule.Weights[p]/measure*offset[i], offset)
		}
	}
	if dim < 3 {
		sin, cos := math.Sincos(math.Atan2(2*moments[0][1], moments[0][0]-moments[1][1]) / 2)
		return [3]vec{{cos, sin}, {-sin, cos}}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(3, append(append(moments[0][:], moments[1][:]...), moments[2][:]...)), true) {
		return coordinateAxes
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for i := range axes {
		mat.Col(axes[i][:], 2-i, &vectors)
	}
	return axes
}
