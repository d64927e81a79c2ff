package estimate

import (
	"context"
	"strings"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// batchSize nodes fill the kernels' tiles, and their operators stay in the second cache.
const batchSize = 256

// A batch is nodes that share their subdomains and their condition.
type batch struct {
	subdomains [2]int // the second only on a contact
	boundary   pde.Boundary
	contact    *pde.Contact
	runs       []run
	size       int
}

// A run is some nodes in a row, of a piece or a face.
type run struct {
	rule     *mesh.Rule
	face     *mesh.Face // nil in a piece
	from, to int
}

// A batcher sorts nodes into batches.
type batcher[K comparable] struct {
	batches []batch
	open    map[K]int
}

// add appends a rule's nodes to the last batch with a key, and to new ones as that fills.
func (b *batcher[K]) add(key K, rule *mesh.Rule, face *mesh.Face, empty func() batch) {
	if b.open == nil {
		b.open = map[K]int{}
	}
	for from := 0; from < len(rule.Points); {
		i, found := b.open[key]
		if !found || b.batches[i].size == batchSize {
			i, b.batches = len(b.batches), append(b.batches, empty())
			b.open[key] = i
		}
		last := &b.batches[i]
		to := min(len(rule.Points), from+batchSize-last.size)
		last.runs, last.size = append(last.runs, run{rule, face, from, to}), last.size+to-from
		from = to
	}
}

func (g *Gauge) gather(partition *mesh.Partition) {
	type borderKey struct {
		subdomain int
		names     string
	}
	var volumes batcher[int]
	var borders batcher[borderKey]
	var contacts, seams batcher[[2]int]
	for _, piece := range partition.Pieces {
		volumes.add(piece.Subdomain, &piece.Rule, nil, func() batch { return batch{subdomains: [2]int{piece.Subdomain}} })
	}
	for _, f := range partition.Faces {
		a := f.Pieces[0].Subdomain
		if f.Pieces[1] == nil {
			borders.add(borderKey{a, strings.Join(f.Names, "\x00")}, &f.Rule, f, func() batch {
				return batch{subdomains: [2]int{a}, boundary: g.problem.Boundary(a, f.Names)}
			})
			continue
		}
		b, between := f.Pieces[1].Subdomain, &contacts
		if a == b {
			between = &seams
		}
		between.add([2]int{min(a, b), max(a, b)}, &f.Rule, f, func() batch {
			contact := g.problem.Contact(a, b)
			return batch{subdomains: contact.Between, contact: contact}
		})
	}
	g.volumes, g.borders, g.contacts, g.seams = volumes.batches, borders.batches, contacts.batches, seams.batches
}

// A scratch is a worker's room for one batch.
type scratch struct {
	sites        [batchSize]pde.Site
	weights      [batchSize]float64
	coefficients [batchSize]pde.Coefficients
	operators    [batchSize]derivs.Operator
}

// place returns a batch's nodes as they are seen from one of its subdomains, and their weights.
func (s *scratch) place(b *batch, side int, t, weight float64) (sites []pde.Site, weights []float64) {
	sites, weights = s.sites[:0], s.weights[:0]
	for _, r := range b.runs {
		for i := r.from; i < r.to; i++ {
			x := r.rule.Points[i]
			site := pde.Site{Point: pde.Point{X: x, T: t}, Subdomain: b.subdomains[side], Within: x}
			if f := r.face; f != nil {
				piece := side
				if f.Pieces[0].Subdomain != b.subdomains[0] {
					piece = 1 - side
				}
				site.Normal, site.Within = f.NormalFrom(b.subdomains[0], i), f.Pieces[piece].Inner
			}
			sites, weights = append(sites, site), append(weights, weight*r.rule.Weights[i])
		}
	}
	return sites, weights
}

// run measures batches in parallel, and takes their sums in order.
func (g *Gauge) run(ctx context.Context, batches []batch, measure func(*scratch, *batch, *tally), take func(*batch, *tally)) error {
	sums := make([]tally, len(batches))
	g.workers.Run(len(batches), func(worker, task int) {
		if ctx.Err() == nil {
			measure(g.scratch[worker], &batches[task], &sums[task])
		}
	})
	if err := ctx.Err(); err != nil {
		return err
	}
	for i := range batches {
		take(&batches[i], &sums[i])
	}
	return nil
}
