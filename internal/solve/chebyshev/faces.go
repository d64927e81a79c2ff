package chebyshev

import "math"

// mostCoefficients bounds the cost of evaluating what is built here.
const mostCoefficients = 12000

// negligible is the share of the data's size below which a coefficient is rounding error.
const negligible = 4e-15

// A Face is the data on one face of a box: 2·axis for the lower, 2·axis + 1 for the upper.
// It is only called on that face.
type Face func(Point) float64

// FromFaces returns a polynomial that equals the data on the faces that are not nil,
// blended linearly between them (a Coons patch). size is the size of the data.
// It reports false if they are too rough for a polynomial. If faces disagree
// along an edge, the result matches only the later axis there.
func FromFaces(box Box, faces []Face, size float64) (Sum, bool) {
	var sum Sum
	for axis := range len(faces) / 2 {
		if faces[2*axis] == nil && faces[2*axis+1] == nil {
			continue
		}
		layer, ok := blend(box, faces, axis, negligible*size)
		if !ok {
			return nil, false
		}
		sum = append(sum, layer...)
	}
	return sum, sum.Size() <= mostCoefficients
}

// missing returns what the blends along the axes below the given one leave of a face's data at x.
func missing(box Box, faces []Face, face, axis int, x Point) float64 {
	if axis == 0 {
		return faces[face](x)
	}
	axis--
	rest := missing(box, faces, face, axis, x)
	share := (x[axis] - box.Min[axis]) / (box.Max[axis] - box.Min[axis])
	for end, weight := range []float64{1 - share, share} {
		if faces[2*axis+end] == nil {
			continue
		}
		if faces[2*axis+1-end] == nil {
			weight = 1
		}
		x[axis] = []Point{box.Min, box.Max}[end][axis]
		rest -= weight * missing(box, faces, 2*axis+end, axis, x)
	}
	return rest
}

// blend interpolates what is missing on the faces of one axis, refining until it is resolved.
func blend(box Box, faces []Face, axis int, threshold float64) (Sum, bool) {
	var ends []int
	for end := range 2 {
		if faces[2*axis+end] != nil {
			ends = append(ends, end)
		}
	}
	var shape [axes]int
	for i := range shape {
		if shape[i] = 1; box.Min[i] < box.Max[i] {
			shape[i] = 13
		}
	}
	shape[axis] = len(ends)

	for {
		t := newTensor(box, shape)
		for at, index := range t.indices {
			var x Point
			for i, k := range index {
				x[i] = node(k, shape[i], box.Min[i], box.Max[i])
			}
			// With both faces, the line between them is sampled at the two nodes.
			share := (x[axis] - box.Min[axis]) / (box.Max[axis] - box.Min[axis])
			for _, end := range ends {
				x[axis] = []Point{box.Min, box.Max}[end][axis]
				t.Coefficients[at] += math.Pow([]float64{1 - share, share}[end], float64(len(ends)-1)) * missing(box, faces, 2*axis+end, axis, x)
			}
		}
		for i := range shape {
			t.transform(i)
		}
		resolved := true
		for i, n := range t.needed(threshold) {
			if i != axis && shape[i] > 1 && n > shape[i]-2 {
				resolved, shape[i] = false, shape[i]*3/2
			}
		}
		if resolved {
			return t.trimmed(threshold), true
		}
		if max(shape[0], shape[1], shape[2], shape[3]) > mostPerRow || shape[0]*shape[1]*shape[2]*shape[3] > 3*mostCoefficients {
			return nil, false
		}
	}
}
