package mlp

// mostLonePoints is the most points that are quicker one by one than as a job.
const mostLonePoints = 4

// lone reports whether the points x can skip the job, and go one by one to a kernel that keeps no state.
// Any misfit is left for the job to name.
func (n *Network[T]) lone(x *Matrix[T]) bool {
	return n.point != nil && uint(x.Rows-1) < mostLonePoints && fits(x, x.Rows, n.inputs)
}

// fits is the check of a job, for so few rows that nothing overflows.
func fits[T Float](m *Matrix[T], rows, cols int) bool {
	return m.Rows == rows && m.Cols == cols && m.Stride >= cols && (rows == 1 || m.Stride <= len(m.Data)) && int64(rows-1)*int64(m.Stride) <= int64(len(m.Data)-cols)
}

// oneByOne writes whichever results are not nil.
func (n *Network[T]) oneByOne(value, gradient, laplacian, x *Matrix[T]) error {
	for p := range x.Rows {
		var toValue, toLaplacian *T
		var toGradient []T
		if value != nil {
			toValue = &value.Data[p*value.Stride]
		}
		if gradient != nil {
			toGradient = gradient.Data[p*gradient.Stride:][:n.inputs]
		}
		if laplacian != nil {
			toLaplacian = &laplacian.Data[p*laplacian.Stride]
		}
		n.point.At(toValue, toLaplacian, toGradient, x.Data[p*x.Stride:][:n.inputs])
	}
	return nil
}
