package main

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"runtime"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/hcpinn/hcpinn/mlp"
)

// A plainNetwork is one hidden layer written with gonum and math.Tanh. It works in tiles that
// stay in cache, allocates nothing, and folds the output layer into each product's factor.
type plainNetwork struct {
	weights, slopeFactors, hidden *mat.Dense
	bias                          []float64
	curvatureFactors              *mat.VecDense
}

const plainTile = 64

func newPlainNetwork(layers []mlp.Layer[float64]) *plainNetwork {
	width, inputs := len(layers[0].Bias), len(layers[0].Weight[0])
	n := &plainNetwork{mat.NewDense(inputs, width, nil), mat.NewDense(inputs, width, nil), mat.NewDense(plainTile, width, nil), layers[0].Bias, mat.NewVecDense(width, nil)}
	for j, row := range layers[0].Weight {
		for i, w := range row {
			a := layers[1].Weight[0][j]
			n.weights.Set(i, j, w)
			n.slopeFactors.Set(i, j, a*w)
			n.curvatureFactors.SetVec(j, n.curvatureFactors.AtVec(j)+a*w*w)
		}
	}
	return n
}

// derive writes the gradient to dst or, if dst has one column, the Laplacian.
func (n *plainNetwork) derive(dst, x *mat.Dense) {
	points, inputs := x.Dims()
	_, cols := dst.Dims()
	for first := 0; first < points; first += plainTile {
		n.hidden.Mul(x.Slice(first, first+plainTile, 0, inputs), n.weights)
		for p := range plainTile {
			row := n.hidden.RawRowView(p)
			for j, z := range row {
				t := math.Tanh(z + n.bias[j])
				if row[j] = 1 - t*t; cols == 1 {
					row[j] *= -2 * t
				}
			}
		}
		if part := dst.Slice(first, first+plainTile, 0, cols).(*mat.Dense); cols == 1 {
			part.ColView(0).(*mat.VecDense).MulVec(n.hidden, n.curvatureFactors)
		} else {
			part.Mul(n.hidden, n.slopeFactors.T())
		}
	}
}

func (r *race) enterCall(name string, call func()) {
	r.enter(name, func() (float64, float64) {
		start, calls := time.Now(), 0
		for ; time.Since(start) < 100*time.Millisecond; calls++ {
			call()
		}
		return time.Since(start).Seconds() / float64(calls), 0
	})
}

func measureGonum(p *page) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	const points, inputs = 4096, 3
	x, random := mat.NewDense(points, inputs, nil), rand.New(rand.NewPCG(1, 1))
	x.Apply(func(int, int, float64) float64 { return 2*random.Float64() - 1 }, x)
	var rows []string
	for i, cols := range []int{inputs, 1} {
		name := []string{"gradient", "Laplacian"}[i]
		r, got, want := newRace(), mat.NewDense(points, cols, nil), mat.NewDense(points, cols, nil)
		var layers []mlp.Layer[float64]
		for _, b := range vectorBackends() {
			net := must(mlp.New[float64](inputs, []int{100}, mlp.WithBackend(b)))
			net.Randomize(1)
			layers = net.Layers()
			r.enterCall(string(b), func() {
				if cols == 1 {
					check(net.Laplacian(mlp.Dense(got), mlp.Dense(x)))
				} else {
					check(net.Gradient(mlp.Dense(got), mlp.Dense(x)))
				}
			})
		}
		peer := newPlainNetwork(layers)
		r.enterCall("gonum", func() { peer.derive(want, x) })
		if r.run(5); !mat.EqualApprox(got, want, 1e-12) {
			log.Fatalf("gonum and mlp disagree on the %s", name)
		}
		for _, b := range vectorBackends() {
			rows = append(rows, fmt.Sprintf("%s | %s: %s | %s | %s", name, b, r.time(string(b)), r.time("gonum"), r.ratio("gonum", string(b))))
		}
		p.values["gonum-peer"] = r.ratio("gonum", r.names[0])
	}
	p.table("4096 points, 3 inputs, 100 neurons | hcpinn | gonum and math.Tanh | Faster by", rows...)
}
