package frontal

import (
	"cmp"
	"container/heap"
	"slices"
	"strings"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
)

// An Element is one dense matrix of the sum. Its unknowns are some of its own, and then
// those of some blocks. At most two elements have a block.
type Element struct {
	Own    dense.Span // among the unknowns of the whole system
	Blocks []int
	Place  [3]float64 // about where it lies
}

// A Plan is an order of elimination. Elements merge two at a time, and each merger
// eliminates the blocks that no other element has.
type Plan struct {
	Work    float64 // multiply-adds in a factorisation, the elements' own unknowns included
	Numbers float64 // that a factor holds

	blocks []dense.Span
	nodes  []node  // the elements, and then the mergers
	levels [][]int // of the mergers, each of which needs only earlier levels
}

type node struct {
	children   []int
	rest       []int        // the blocks that are not yet eliminated
	spans      []dense.Span // its unknowns, with the pivots first
	pivots     int
	size       int
	level      int
	path       string  // of the least part of the dissection that holds it
	placements [][]run // of each child's Schur complement in its front
}

// A run is consecutive unknowns of a child that are consecutive in its parent too.
type run struct{ from, to, length int }

// A merger is a candidate.
type merger struct {
	a, b int
	path string
	fill float64 // the couplings that it makes, for each unknown that it eliminates
}

type mergers []merger

func (m mergers) Len() int      { return len(m) }
func (m mergers) Swap(i, k int) { m[i], m[k] = m[k], m[i] }
func (m mergers) Less(i, k int) bool {
	return cmp.Or(len(m[k].path)-len(m[i].path), cmp.Compare(m[i].fill, m[k].fill), m[i].a-m[k].a, m[i].b-m[k].b) < 0
}
func (m *mergers) Push(x any) { *m = append(*m, x.(merger)) }
func (m *mergers) Pop() any {
	last := (*m)[len(*m)-1]
	*m = (*m)[:len(*m)-1]
	return last
}

const none = -1

type planner struct {
	*Plan
	owners   [][2]int // of each block
	exposed  []int    // unknowns that each node shares with others
	merged   []bool
	pending  mergers
	position []int // of each block in the front being laid out
	shared   map[int]int
}

// NewPlan orders a system. It always takes the merger with the least fill, which grows compact
// clusters. The last mergers of that are a matter of luck, so where they are dear it also
// tries nested dissection, with clusters that grow only within its parts.
func NewPlan(elements []Element, blocks []dense.Span) *Plan {
	const dear = 3e9
	plan := newPlan(elements, blocks, false)
	if plan.Work > dear {
		if other := newPlan(elements, blocks, true); other.Work < plan.Work {
			return other
		}
	}
	return plan
}

func newPlan(elements []Element, blocks []dense.Span, dissects bool) *Plan {
	p := planner{Plan: &Plan{blocks: blocks}, owners: slices.Repeat([][2]int{{none, none}}, len(blocks)), position: make([]int, len(blocks)), shared: map[int]int{}}
	for i, e := range elements {
		for _, b := range e.Blocks {
			p.owners[b] = [2]int{i, p.owners[b][0]}
		}
	}
	paths := make([]string, len(elements))
	if dissects {
		paths = dissect(elements, blocks, p.owners)
	}
	for i, e := range elements {
		p.add(node{path: paths[i], rest: e.Blocks, spans: []dense.Span{e.Own}, pivots: e.Own.Len, size: e.Own.Len})
	}
	for len(p.pending) > 0 {
		if m := heap.Pop(&p.pending).(merger); !p.merged[m.a] && !p.merged[m.b] {
			p.merge(m.path, m.a, m.b)
		}
	}
	for i := range elements {
		if !p.merged[i] && len(p.nodes[i].rest) > 0 { // it is alone in a piece of the domain
			p.merge("", i)
		}
	}
	for _, level := range p.levels { // so that no thread starts a large front last
		slices.SortStableFunc(level, func(a, b int) int { return p.nodes[b].size - p.nodes[a].size })
	}
	return p.Plan
}

// add completes a node, and offers it to each earlier neighbour.
func (p *planner) add(n node) {
	index, exposed := len(p.nodes), 0
	clear(p.shared)
	for _, b := range n.rest {
		n.spans, n.size = extend(n.spans, p.blocks[b]), n.size+p.blocks[b].Len
		if other := p.owners[b][0] + p.owners[b][1] - index; other != none {
			p.shared[other] += p.blocks[b].Len
			exposed += p.blocks[b].Len
		}
	}
	for other, shared := range p.shared {
		if other < index {
			path := n.path
			for !strings.HasPrefix(p.nodes[other].path, path) {
				path = path[:len(path)-1]
			}
			heap.Push(&p.pending, merger{other, index, path, float64(exposed-shared) * float64(p.exposed[other]-shared) / float64(shared)})
		}
	}
	size, rest := float64(n.size), float64(n.size-n.pivots)
	p.Work, p.Numbers = p.Work+(size*size*size-rest*rest*rest)/3, p.Numbers+size*size-rest*rest
	p.nodes, p.exposed, p.merged = append(p.nodes, n), append(p.exposed, exposed), append(p.merged, false)
}

func extend(spans []dense.Span, next dense.Span) []dense.Span {
	if last := len(spans) - 1; last >= 0 && spans[last].Start+spans[last].Len == next.Start {
		spans[last].Len += next.Len
		return spans
	}
	return append(spans, next)
}

func (p *planner) merge(path string, children ...int) {
	n, index := node{path: path, children: children}, len(p.nodes)
	within := func(owner int) bool { return owner == none || slices.Contains(children, owner) }
	for _, child := range children {
		p.merged[child], n.level = true, max(n.level, p.nodes[child].level+1)
		for _, b := range p.nodes[child].rest {
			switch owners := p.owners[b]; {
			case !within(owners[0]) || !within(owners[1]):
				n.rest = append(n.rest, b)
			case child == children[0] || owners[1] == none:
				p.position[b], n.pivots, n.spans = n.pivots, n.pivots+p.blocks[b].Len, extend(n.spans, p.blocks[b])
			}
		}
	}
	n.size = n.pivots
	at := n.pivots
	for _, b := range n.rest {
		p.position[b], at = at, at+p.blocks[b].Len
		for side, owner := range p.owners[b] {
			if slices.Contains(children, owner) {
				p.owners[b][side] = index
			}
		}
	}
	for _, child := range children {
		n.placements = append(n.placements, p.runs(p.nodes[child].rest))
	}
	if n.level > len(p.levels) {
		p.levels = append(p.levels, nil)
	}
	p.levels[n.level-1] = append(p.levels[n.level-1], index)
	p.add(n)
}

func (p *planner) runs(blocks []int) (runs []run) {
	from := 0
	for _, b := range blocks {
		if last := len(runs) - 1; last >= 0 && runs[last].to+runs[last].length == p.position[b] {
			runs[last].length += p.blocks[b].Len
		} else {
			runs = append(runs, run{from, p.position[b], p.blocks[b].Len})
		}
		from += p.blocks[b].Len
	}
	return runs
}
