package mesh

import (
	"context"

	"github.com/hcpinn/hcpinn/internal/compute/team"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
)

// Orders are the numbers of Gauss nodes along each axis of a piece, and of a face.
type Orders struct{ Volume, Face int }

// A Partition is the pieces and faces of a tree's leaves that lie in the domain. It keeps
// them from one Update to the next wherever the tree has not changed.
type Partition struct {
	*Tree
	Pieces []*Piece
	Faces  []*Face

	volumeRule, faceRule *Gauss

	cuttings map[*Cell]*cutting
	walls    map[wall][]*Face
}

// NewPartition returns a partition that is empty until it is updated.
func NewPartition(tree *Tree, orders Orders) *Partition {
	return &Partition{Tree: tree, volumeRule: GaussRule(orders.Volume), faceRule: GaussRule(orders.Face)}
}

// RimShare is how far the nodes of an outline lie within their faces, as a share of a cell.
const RimShare = 1e-6

// NewOutline is like [NewPartition], but the nodes of its faces are next to their corners, so
// that faces which meet have nodes that nearly coincide. Its weights are crude.
func NewOutline(tree *Tree) *Partition {
	return &Partition{Tree: tree, volumeRule: GaussRule(2), faceRule: &Gauss{[]float64{RimShare, 0.5, 1 - RimShare}, []float64{1.0 / 6, 4.0 / 6, 1.0 / 6}}}
}

// Voids returns a point in each part of a leaf that is not in the domain.
func (p *Partition) Voids() (points []geometry.Vec) {
	for _, cell := range p.Leaves() {
		for _, piece := range p.cuttings[cell].pieces {
			if piece == beyond {
				points = append(points, cell.Center())
			} else if piece.Subdomain == geometry.Nowhere {
				points = append(points, piece.Inner)
			}
		}
	}
	return points
}

// A wall is where a leaf meets the next one along an axis. Beyond the tree there is nil.
type wall struct {
	cells [2]*Cell
	axis  int
}

func (w wall) box() (box bounds) {
	switch lower, upper := w.cells[0], w.cells[1]; {
	case upper == nil:
		box = lower.Bounds
		box.Min[w.axis] = box.Max[w.axis]
	case lower == nil:
		box = upper.Bounds
		box.Max[w.axis] = box.Min[w.axis]
	default:
		box = lower.Intersect(upper.Bounds)
	}
	return box
}

// appendLeaves appends the walls between the leaves below two cells that touch.
func (w wall) appendLeaves(walls []wall, dim int) []wall {
	for axis, length := range w.box().Size() {
		if axis < dim && axis != w.axis && !(length > 0) {
			return walls
		}
	}
	for side, cell := range w.cells {
		if cell == nil || cell.Children == nil {
			continue
		}
		for i, child := range cell.Children {
			if w.cells[side] = child; cell.Axis != w.axis || i != side {
				walls = w.appendLeaves(walls, dim)
			}
		}
		return walls
	}
	return append(walls, w)
}

func (t *Tree) allWalls() (walls []wall) {
	for axis := range t.Dim {
		walls = wall{[2]*Cell{nil, t.Root}, axis}.appendLeaves(walls, t.Dim)
		walls = wall{[2]*Cell{t.Root, nil}, axis}.appendLeaves(walls, t.Dim)
	}
	t.Root.Visit(func(c *Cell) {
		if c.Children != nil {
			walls = wall{[2]*Cell(c.Children), c.Axis}.appendLeaves(walls, t.Dim)
		}
	})
	return walls
}

// Renew returns a value for each key, in order and as a map. It takes them from old, and makes the rest in parallel.
// Once ctx is done it makes no more, and returns the reason.
func Renew[K comparable, V any](ctx context.Context, workers *team.Team, old map[K]V, keys []K, create func(worker int, key K) V) ([]V, map[K]V, error) {
	values := make([]V, len(keys))
	var missing []int
	for i, key := range keys {
		var known bool
		if values[i], known = old[key]; !known {
			missing = append(missing, i)
		}
	}
	workers.Run(len(missing), func(worker, task int) {
		if ctx.Err() == nil {
			values[missing[task]] = create(worker, keys[missing[task]])
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, old, err
	}
	renewed := make(map[K]V, len(keys))
	for i, key := range keys {
		renewed[key] = values[i]
	}
	return values, renewed, nil
}

// Update follows the tree's present leaves. It fails only if ctx is done.
func (p *Partition) Update(ctx context.Context, workers *team.Team) (err error) {
	var cuttings []*cutting
	if cuttings, p.cuttings, err = Renew(ctx, workers, p.cuttings, p.Leaves(), func(_ int, c *Cell) *cutting { return p.cutCell(c) }); err != nil {
		return err
	}
	var onWalls [][]*Face
	if onWalls, p.walls, err = Renew(ctx, workers, p.walls, p.allWalls(), func(_ int, w wall) []*Face { return p.cutWall(w) }); err != nil {
		return err
	}
	p.Pieces, p.Faces = nil, nil
	for _, c := range cuttings {
		p.Faces = append(p.Faces, c.faces...)
		for _, piece := range c.pieces {
			if piece != beyond {
				piece.Faces = nil
			}
		}
	}
	for _, faces := range onWalls {
		p.Faces = append(p.Faces, faces...)
	}
	for _, f := range p.Faces {
		for _, piece := range f.Pieces {
			if piece != nil {
				piece.Faces = append(piece.Faces, f)
			}
		}
	}
	for _, c := range cuttings {
		for _, piece := range c.pieces {
			if piece.Faces != nil {
				p.Pieces = append(p.Pieces, piece)
			}
		}
	}
	return nil
}

// Piece returns the piece of a leaf that has some signs, or nil.
func (p *Partition) Piece(leaf *Cell, signs uint64) *Piece { return p.cuttings[leaf].piece(signs) }
