package rowwise

import "github.com/hcpinn/hcpinn/kernels"

// MostWays is the most rows that vector instructions interleave.
const MostWays = 4

// Zip sets zipped[j·ways+i] = rows[i·stride+j], for all of zipped. Any length will do.
func (k *Kernels[T]) Zip(zipped, rows []T, stride, ways int) {
	count, whole := k.zipSizes(zipped, rows, stride, ways)
	if whole > 0 {
		k.routines.Zip(zipped, rows, stride, ways, whole)
	}
	if last := count - k.Lanes(); whole > 0 && whole < count { // a vector that overlaps the one before
		k.routines.Zip(zipped[last*ways:], rows[last:], stride, ways, k.Lanes())
	} else if whole == 0 {
		zip(zipped, rows, stride, ways, count)
	}
}

// Unzip is the reverse of Zip.
func (k *Kernels[T]) Unzip(rows, zipped []T, stride, ways int) {
	count, whole := k.zipSizes(zipped, rows, stride, ways)
	if whole > 0 {
		k.routines.Unzip(zipped, rows, stride, ways, whole)
	}
	unzip(zipped[whole*ways:], rows[whole:], stride, ways, count-whole)
}

// zipSizes returns the length of the rows, and how much of that a routine can take.
func (k *Kernels[T]) zipSizes(zipped, rows []T, stride, ways int) (count, whole int) {
	if count = len(zipped) / max(ways, 1); ways < 1 || count*ways != len(zipped) || stride < count || stride > len(rows) && ways > 1 ||
		int64(ways-1)*int64(stride) > int64(len(rows)-count) {
		panic(misfit("Zip or Unzip"))
	}
	if ways < 2 || ways > MostWays {
		return count, 0
	}
	return count, count & -k.routines.Lanes
}

func zip[T kernels.Float](zipped, rows []T, stride, ways, count int) {
	for i := range ways {
		for j, v := range rows[i*stride:][:count] {
			zipped[j*ways+i] = v
		}
	}
}

func unzip[T kernels.Float](zipped, rows []T, stride, ways, count int) {
	for i := range ways {
		row := rows[i*stride:][:count]
		for j := range row {
			row[j] = zipped[j*ways+i]
		}
	}
}
