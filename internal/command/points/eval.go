package points

import (
	"context"

	"github.com/hcpinn/hcpinn/solver"
)

// chunk is how many points are evaluated between looks at the context: some tens of milliseconds' worth.
const chunk = 1 << 14

// Eval calls eval, such as a solution's, on a few of the points at a time.
// Once the context is done it leaves the remaining values zero, and says so.
func Eval[T any](ctx context.Context, eval func([]solver.Point) []T, points []solver.Point) ([]T, error) {
	values := make([]T, len(points))
	for first := 0; first < len(points); first += chunk {
		if err := ctx.Err(); err != nil {
			return values, err
		}
		copy(values[first:], eval(points[first:min(first+chunk, len(points))]))
	}
	return values, nil
}
