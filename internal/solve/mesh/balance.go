package mesh

// mostWalls are, by dimension, those of a leaf that is left whole. A patch couples
// the traces of all its faces, so its cost grows with their cube.
var mostWalls = [...]int{1: 2, 2: 16, 3: 24}

// Balance halves the leaves that have many small neighbours, wherever that shares those out.
func (t *Tree) Balance() {
	for split := true; split; {
		walls := map[*Cell][]bounds{}
		for _, w := range t.allWalls() {
			for _, cell := range w.cells {
				walls[cell] = append(walls[cell], w.box())
			}
		}
		split = false
		for _, leaf := range t.Leaves() {
			if axis, ok := t.balancingAxis(leaf, walls[leaf]); ok {
				t.Halve(leaf, axis)
				split = true
			}
		}
	}
}

// balancingAxis returns the axis that leaves the fewest walls to either half of a leaf, if that is worth a cell.
func (t *Tree) balancingAxis(leaf *Cell, walls []bounds) (best int, ok bool) {
	const mostLeft = 0.75
	fewest := int(mostLeft * float64(len(walls)))
	for axis := 0; axis < t.Dim && len(walls) > mostWalls[t.Dim]; axis++ {
		middle, below, above := leaf.Center()[axis], 1, 1
		for _, box := range walls {
			if box.Min[axis] < middle {
				below++
			}
			if box.Max[axis] > middle {
				above++
			}
		}
		if most := max(below, above); most < fewest && t.CanSplit(leaf, axis) {
			best, fewest, ok = axis, most, true
		}
	}
	return best, ok
}
