package figure

import (
	"math"

	"github.com/hcpinn/hcpinn/solver"
)

// A raster says at which points to sample a view. Between the nodes of a lattice values are
// interpolated, but where an edge passes each pixel has its own, so jumps and thin layers stay sharp.
type raster struct {
	*view
	stride int
	nodes  [2]int         // of the lattice, across and up
	points []solver.Point // the nodes, and then the pixels that have their own
	own    []int32        // each pixel's point, or 0
}

func newRaster(v *view, stride int) *raster {
	r := &raster{view: v, stride: stride, own: make([]int32, v.size[0]*v.size[1])}
	for i := range r.nodes {
		r.nodes[i] = (v.size[i]-2)/stride + 2
	}
	for node := range r.nodes[0] * r.nodes[1] {
		r.points = append(r.points, solver.Point{X: v.at(r.pixelOfNode(0, node%r.nodes[0]), r.pixelOfNode(1, node/r.nodes[0]))})
	}
	for _, edge := range v.edges {
		from, to := v.pixelOf(edge.From), v.pixelOf(edge.To)
		onFrame := func(i int) bool {
			return from[i] == to[i] && (from[i] == 0 || from[i] >= float64(v.size[i]-1)-1e-6) && edge.Regions[1] == ""
		}
		if onFrame(0) || onFrame(1) {
			continue
		}
		steps := int(math.Hypot(to[0]-from[0], to[1]-from[1])) + 1
		for k := range steps + 1 {
			share := float64(k) / float64(steps)
			x, y := from[0]+share*(to[0]-from[0]), from[1]+share*(to[1]-from[1])
			for _, off := range [...][2]float64{{-0.6, -0.6}, {0.6, -0.6}, {-0.6, 0.6}, {0.6, 0.6}} {
				r.sampleBlock(r.blockOf(0, int(x+off[0])), r.blockOf(1, int(y+off[1])))
			}
		}
	}
	return r
}

func (r *raster) pixelOfNode(axis, node int) int { return min(node*r.stride, r.size[axis]-1) }

func (r *raster) blockOf(axis, pixel int) int { return min(max(pixel/r.stride, 0), r.nodes[axis]-2) }

// sampleBlock gives each pixel between four nodes a point of its own.
func (r *raster) sampleBlock(a, b int) {
	for j := b * r.stride; j < r.size[1] && r.blockOf(1, j) == b; j++ {
		for i := a * r.stride; i < r.size[0] && r.blockOf(0, i) == a; i++ {
			if r.own[j*r.size[0]+i] != 0 {
				return
			}
			r.own[j*r.size[0]+i], r.points = int32(len(r.points)), append(r.points, solver.Point{X: r.at(i, j)})
		}
	}
}

// spread returns a value for each pixel, from one for each point.
func (r *raster) spread(values []float64) []float64 {
	type step struct {
		block int
		share float64
	}
	var steps [2][]step
	for axis := range steps {
		for pixel := range r.size[axis] {
			block := r.blockOf(axis, pixel)
			first := r.pixelOfNode(axis, block)
			steps[axis] = append(steps[axis], step{block, float64(pixel-first) / float64(r.pixelOfNode(axis, block+1)-first)})
		}
	}
	pixels := make([]float64, 0, len(r.own))
	for _, up := range steps[1] {
		below, above := values[up.block*r.nodes[0]:], values[(up.block+1)*r.nodes[0]:]
		for _, across := range steps[0] {
			if own := r.own[len(pixels)]; own != 0 {
				pixels = append(pixels, values[own])
				continue
			}
			a := across.block
			low, high := below[a]+across.share*(below[a+1]-below[a]), above[a]+across.share*(above[a+1]-above[a])
			pixels = append(pixels, low+up.share*(high-low))
		}
	}
	return pixels
}
