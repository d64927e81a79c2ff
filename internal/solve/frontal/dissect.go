package frontal

import (
	"cmp"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
)

// A link is the unknowns that an element shares with another.
type link struct{ other, unknowns int }

// A dissector cuts the elements in two across an axis, and each part in turn, where the fewest unknowns are shared.
type dissector struct {
	elements []Element
	links    [][]link
	paths    []string // of each element: the side that it is on, in each cut
	sides    []int    // in a sweep, −1 for the elements that it has passed and 1 for the rest of the part
}

// dissect returns the path of each element.
func dissect(elements []Element, blocks []dense.Span, owners [][2]int) []string {
	n := len(elements)
	d, all := dissector{elements, make([][]link, n), make([]string, n), make([]int, n)}, make([]int, n)
	for b, pair := range owners {
		for side := 0; side < 2 && pair[1] != none; side++ {
			d.links[pair[side]] = append(d.links[pair[side]], link{pair[1-side], blocks[b].Len})
		}
	}
	for i := range all {
		all[i] = i
	}
	d.cut(all, "")
	return d.paths
}

func (d *dissector) cut(part []int, path string) {
	const fewest = 48 // below which clusters that grow are as good
	if len(part) < fewest {
		for _, i := range part {
			d.paths[i] = path
		}
		return
	}
	var best [2][]int
	least := math.Inf(1)
	for axis := range len(Element{}.Place) {
		order := slices.Clone(part)
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(d.elements[a].Place[axis], d.elements[b].Place[axis]) })
		if count, cost := d.sweep(order); cost < least {
			least, best = cost, [2][]int{order[:count], order[count:]}
		}
	}
	d.cut(best[0], path+"0")
	d.cut(best[1], path+"1")
}

// sweep returns how many of some elements come before the best cut, and its cost: the
// unknowns that cross it, over the product of the parts' sizes.
func (d *dissector) sweep(order []int) (count int, least float64) {
	for _, i := range order {
		d.sides[i] = 1
	}
	shared := 1 // so that parts which do not touch are cut evenly too
	for passed, i := range order[:len(order)-1] {
		for _, l := range d.links[i] {
			shared += d.sides[l.other] * l.unknowns
		}
		d.sides[i] = -1
		if cost := float64(shared) / float64(passed+1) / float64(len(order)-passed-1); passed == 0 || cost < least {
			count, least = passed+1, cost
		}
	}
	for _, i := range order {
		d.sides[i] = 0
	}
	return count, least
}
