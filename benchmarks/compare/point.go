package main

import (
	"fmt"
	"log"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/mlp"
)

// A shape is the hidden widths of a network with three inputs.
type shape []int

var pointShapes = []shape{{100}, {64, 64, 64}}

func (s shape) String() string {
	return "3-" + strings.ReplaceAll(strings.Trim(fmt.Sprint([]int(s)), "[]"), " ", "-") + "-1"
}

func newNetwork[T mlp.Float](s shape, options ...mlp.Option) *mlp.Network[T] {
	net := must(mlp.New[T](3, s, options...))
	net.Randomize(1)
	return net
}

// The C peer has the first three operations.
var pointOperations = []string{"value", "value and gradient", "Laplacian", "parameter gradient"}

const (
	peerOperations = 3
	// Many short rounds, so that the median is of rounds that nothing interrupted.
	pointSpan, pointRounds = time.Millisecond, 25
)

// enterBriefCall times a call that is not much longer than reading the clock.
func (r *race) enterBriefCall(name string, call func()) {
	r.enter(name, func() (float64, float64) {
		const batch = 50
		call()
		start, calls := time.Now(), 0
		for ; time.Since(start) < pointSpan; calls += batch {
			for range batch {
				call()
			}
		}
		return time.Since(start).Seconds() / float64(calls), 0
	})
}

// enterPoint enters mlp in each operation and, on a vector back end, the C peer once it agrees.
func enterPoint[T mlp.Float](r *race, s shape, backend hcpinn.Backend, cType string, tolerance float64) {
	net := newNetwork[T](s, mlp.WithBackend(backend), mlp.WithThreads(1))
	x, upstream, paramGrad := mlp.Rows([]T{0.3, -0.7, 0.5}, 3), mlp.Column([]T{1}), make([]T, len(net.Params()))
	results := make([]T, 6) // in the order that the peer prints them
	value, valueToo, gradient, laplacian := mlp.Column(results[:1]), mlp.Column(results[1:2]), mlp.Rows(results[2:5], 3), mlp.Column(results[5:])
	for i, call := range []func(){
		func() { check(net.Value(value, x)) },
		func() { check(net.ValueAndGradient(valueToo, gradient, x)) },
		func() { check(net.Laplacian(laplacian, x)) },
		func() { check(net.ValueBackward(paramGrad, x, upstream)) },
	} {
		call()
		r.enterBriefCall(pointEntry("hcpinn", backend, cType, i), call)
	}
	if backend == hcpinn.Go {
		return
	}

	program := fmt.Sprintf("build/point-%s-%s-%dx%d", backend, cType, s[0], len(s))
	input := strings.Trim(fmt.Sprint(slices.Concat(x.Data, net.Params())), "[]")
	want := widen(results)
	if got := execute(input, "%s 0", program).numbers()[:len(want)]; !(floats.Distance(got, want, math.Inf(1)) <= tolerance) {
		log.Fatalf("%s gives %v, and mlp %v", program, got, want)
	}
	var seconds []float64
	for i := range peerOperations {
		r.enter(pointEntry("C", backend, cType, i), func() (float64, float64) {
			if i == 0 {
				seconds = execute(input, "%s %v", program, pointSpan.Seconds()).numbers()[len(want):]
			}
			return seconds[i], 0
		})
	}
}

func pointEntry(who string, backend hcpinn.Backend, cType string, operation int) string {
	return fmt.Sprintf("%s %s %s %d", who, backend, cType, operation)
}

func widen[T mlp.Float](values []T) (wide []float64) {
	for _, v := range values {
		wide = append(wide, float64(v))
	}
	return wide
}

func measurePoint(p *page) {
	backends := vectorBackends()
	var rows, backwardRows []string
	var leads []float64
	for _, s := range pointShapes {
		r := newRace()
		for _, b := range hcpinn.Available() {
			enterPoint[float64](r, s, b, "double", 1e-14)
			enterPoint[float32](r, s, b, "float", 1e-6)
		}
		r.run(pointRounds)
		for k, b := range backends {
			ours := func(cType string, i int) float64 { return r.median(pointEntry("hcpinn", b, cType, i)) }
			// The peer may use any vectors up to the back end's.
			peer := func(cType string, i int) float64 {
				best := math.Inf(1)
				for _, build := range backends[k:] {
					best = min(best, r.median(pointEntry("C", build, cType, i)))
				}
				return best
			}
			for i, operation := range pointOperations[:peerOperations] {
				row := fmt.Sprintf("%s, %s | %s", s, b, operation)
				for _, cType := range []string{"double", "float"} {
					row += fmt.Sprintf(" | %s | %s | %s", duration(ours(cType, i)), duration(peer(cType, i)), times(peer(cType, i)/ours(cType, i)))
				}
				if rows = append(rows, row); k == 0 {
					leads = append(leads, peer("double", i)/ours("double", i))
				}
			}
			double, single := ours("double", peerOperations), ours("float", peerOperations)
			pure := r.median(pointEntry("hcpinn", hcpinn.Go, "double", peerOperations))
			backwardRows = append(backwardRows, fmt.Sprintf("%s, %s | %s | %s | %s | %s", s, b, duration(double), duration(pure), times(pure/double), duration(single)))
		}
	}
	p.table("One point | Operation | hcpinn | C | Faster by | hcpinn, float32 | C, float32 | Faster by", rows...)
	p.table("Parameter gradient of one value | hcpinn | Pure-Go back end | Faster by | hcpinn, float32", backwardRows...)
	p.values["point-c"] = times(slices.Min(leads))
}
