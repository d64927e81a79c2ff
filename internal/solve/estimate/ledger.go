package estimate

import (
	"math"

	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// A tally is the sums over one batch.
type tally struct {
	accounts     [2][2]account // by side and field
	residuals    [2][terms]moments
	fields       [2]moments
	errors       [2]comparison
	control      comparison
	cost, inflow float64
	volume, beta float64 // ∫ 1 and ∫ β
}

// An account is what leaves a subdomain: with its sign, and without.
type account struct{ net, gross float64 }

func (a *account) add(flow float64) { a.net, a.gross = a.net+flow, a.gross+math.Abs(flow) }

// moments are ∫ 1, ∫ v and ∫ v².
type moments struct{ weight, sum, squares float64 }

func (m *moments) add(weight, v float64) { m.join(moments{weight, weight * v, weight * v * v}) }

func (m *moments) join(other moments) {
	m.weight, m.sum, m.squares = m.weight+other.weight, m.sum+other.sum, m.squares+other.squares
}

func (m *moments) rms() float64 { return math.Sqrt(m.squares / m.weight) }

// variation is the standard deviation. A field that is nearly level is held to a share of its size instead.
func (m *moments) variation() float64 {
	const leastShare = 1e-3
	mean, square := m.sum/m.weight, m.squares/m.weight
	return math.Sqrt(max(square-mean*mean, leastShare*leastShare*square))
}

// A comparison accumulates the difference between computed and exact values.
type comparison struct {
	difference, exact moments
	largest           float64
}

func (c *comparison) add(weight, got, want float64) {
	c.difference.add(weight, got-want)
	c.exact.add(weight, want)
	c.largest = max(c.largest, math.Abs(got-want))
}

func (c *comparison) join(other *comparison) {
	c.difference.join(other.difference)
	c.exact.join(other.exact)
	c.largest = max(c.largest, other.largest)
}

func (c *comparison) result() *Error {
	if c.exact.weight == 0 {
		return nil
	}
	e := &Error{Abs: c.difference.rms(), Rel: c.difference.rms(), Max: c.largest}
	if c.exact.squares > 0 {
		e.Rel /= c.exact.rms()
	}
	return e
}

// A ledger adds up the tallies.
type ledger struct {
	problem    *pde.Problem
	total      tally
	subdomains []book
}

// A book is one subdomain's part of a ledger.
type book struct {
	now, closed  [2]account // by field; a gain at one time does not make up for a loss at another
	volume, beta float64
}

func newLedger(p *pde.Problem) *ledger {
	return &ledger{problem: p, subdomains: make([]book, len(p.Subdomains))}
}

func (l *ledger) add(b *batch, sums *tally) {
	first := &l.subdomains[b.subdomains[0]]
	first.volume, first.beta = first.volume+sums.volume, first.beta+sums.beta
	for f := range sums.fields {
		for side, subdomain := range b.subdomains {
			now, flows := &l.subdomains[subdomain].now[f], sums.accounts[side][f]
			now.net, now.gross = now.net+flows.net, now.gross+flows.gross
		}
		for term, squares := range sums.residuals[f] {
			l.total.residuals[f][term].join(squares)
		}
		l.total.fields[f].join(sums.fields[f])
		l.total.errors[f].join(&sums.errors[f])
	}
	l.total.control.join(&sums.control)
	l.total.cost += sums.cost
}

func (l *ledger) closeMoment() {
	for i := range l.subdomains {
		b := &l.subdomains[i]
		for f, now := range b.now {
			b.closed[f] = account{b.closed[f].net + math.Abs(now.net), b.closed[f].gross + now.gross}
		}
		b.now = [2]account{}
	}
}

// balance is each subdomain's loss over all that flows. Where next to nothing does, the loss is
// set against the source that would bend the field by its variation in the poorest conductor.
func (l *ledger) balance(f pde.Field) []float64 {
	poorest := math.Inf(1)
	for _, b := range l.subdomains {
		if b.volume > 0 {
			poorest = min(poorest, b.beta/b.volume)
		}
	}
	wavenumber := math.Pi / l.problem.Size()
	source := poorest * l.total.fields[f].variation() * wavenumber * wavenumber
	shares := make([]float64, len(l.subdomains))
	for i, b := range l.subdomains {
		if lost := b.closed[f].net; lost != 0 {
			shares[i] = lost / max(b.closed[f].gross, source*b.volume)
		}
	}
	return shares
}

func (l *ledger) measures() *Measures {
	total := &l.total
	m := &Measures{Cost: total.cost, State: total.errors[pde.State].result(), Adjoint: total.errors[pde.Adjoint].result(), Control: total.control.result()}
	for _, f := range l.problem.Fields() {
		m.Balance[f], m.Residuals[f] = l.balance(f), map[Term]float64{}
		for term, squares := range total.residuals[f] {
			if squares.weight > 0 {
				m.Residuals[f][Term(term)] = squares.rms()
			}
		}
	}
	return m
}
