package dense

import "github.com/hcpinn/hcpinn/kernels"

// Sums adds up vectors from many tasks in an order fixed by the data, so that the
// total does not depend on the threads. The tasks are dealt into shares, and
// each share is summed by one worker into a row of its own.
type Sums[T kernels.Float] struct {
	set          *kernels.Set[T]
	tasks, width int
	rows         kernels.Matrix[T]
	buffer       Buffer[T]
	ones         []T
}

// Reset prepares for tasks that each add a vector of the given width,
// and returns the number of shares.
func (s *Sums[T]) Reset(set *kernels.Set[T], tasks, width int) (shares int) {
	const mostShares, mostElements = 64, 1 << 20
	shares = min(tasks, mostShares, max(mostElements/width, 8))
	s.set, s.tasks, s.width = set, tasks, width
	s.rows = s.buffer.Matrix(shares+1, RoundUp(width, set.Block()))
	for len(s.ones) < shares {
		s.ones = append(s.ones, 1)
	}
	return shares
}

// Share returns the tasks [first, end) of a share, and its row, cleared.
func (s *Sums[T]) Share(share int) (first, end int, sum []T) {
	shares, row := int64(s.rows.Rows-1), s.rows.Row(share)
	clear(row)
	return int(int64(share) * int64(s.tasks) / shares), int(int64(share+1) * int64(s.tasks) / shares), row[:s.width]
}

// Total returns the sum of the shares. It is valid until the next Total or Reset.
func (s *Sums[T]) Total() []T {
	shares := s.rows.Rows - 1
	total := s.rows.Row(shares)
	s.set.Product(Row(total), Row(s.ones[:shares]).Strided(), s.rows.View(0, 0, shares, s.rows.Cols), kernels.Assign)
	return total[:s.width]
}
