package mesh

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/sketch"
	"github.com/hcpinn/hcpinn/internal/text/formula"
)

// spot is the rim of a disc of radius 0.3 about (0.6, 0.45), at its time.
var spot = Moment{[]*formula.Program{sketch.Formula("(x - 0.2 - t)^2 + (y - 0.45)^2 - 0.09")}, 0.4}

func inSpot(x geometry.Vec) float64 {
	if math.Hypot(x[0]-0.6, x[1]-0.45) < 0.3 {
		return 1
	}
	return 0
}

// spotMoment is ∫ x y over the spot.
const spotMoment = math.Pi * 0.09 * 0.6 * 0.45

func TestRulesOfPiecesFollowAMovingSeam(t *testing.T) {
	p := partitioned(t, fitted(t, plan{Domain: sketch.Box(0, 0, 1, 1), Regions: sketch.Lettered(sketch.Ball(0.25, 0.35, 0.5))}), 8)
	var moment float64
	for _, piece := range p.Pieces {
		var rule Rule
		if !p.CutPiece(&rule, piece, spot) {
			rule = piece.Rule
		}
		for node, x := range rule.Points {
			moment += rule.Weights[node] * inSpot(x) * x[0] * x[1]
		}
	}
	if !sketch.Near(moment, spotMoment, 1e-7) {
		t.Errorf("got %v, want %v", moment, spotMoment)
	}
}

func TestValuesOnAWallFollowAMovingSeam(t *testing.T) {
	tree := fitted(t, plan{Domain: sketch.Box(0, 0, 0, 1, 1, 1)})
	tree.Subdivide(0.5)
	p := partitioned(t, tree, 6)
	var moment float64
	for _, face := range p.Faces {
		values := make([]float64, len(face.Points))
		if face.Points[0][2] != 1 || !p.ProjectOnWall(values, face, spot, inSpot) {
			continue
		}
		for node, x := range face.Points {
			values[node] *= x[0] * x[1]
		}
		moment += floats.Dot(values, face.Weights)
	}
	if !sketch.Near(moment, spotMoment, 1e-5) {
		t.Errorf("got %v, want %v", moment, spotMoment)
	}
}
