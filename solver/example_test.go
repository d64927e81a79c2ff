package solver_test

import (
	"context"
	"fmt"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/solver"
)

// A heated disk with a core that conducts ten times as well.
func ExampleSolve() {
	problem := solver.Problem{
		Domain:    solver.Ball([]float64{0, 0}, 1),
		Interface: solver.Ball([]float64{0, 0}, 0.5),
		Beta:      solver.Sided[derivs.Func]{Inside: solver.Uniform(10), Outside: solver.Uniform(1)},
		Source:    solver.Both(solver.Const(4)),
	}
	solution, err := solver.Solve(context.Background(), problem, solver.Options{})
	if err != nil {
		panic(err)
	}
	centre := solution.Eval([]solver.Point{{}})[0]
	fmt.Printf("%.5f, trusted: %v\n", centre.State, solution.Report.Trusted)
	// Output: 0.77500, trusted: true
}

func ExampleCheck() {
	_, err := solver.Check(solver.Problem{
		Domain: solver.Box([]float64{0, 0}, []float64{1, 1}),
		Beta:   solver.Both(solver.Uniform(1)),
		Faces:  map[solver.Face]solver.Condition{solver.AllFaces: {Flux: solver.Both(solver.Const(0))}},
	}, solver.Training{})
	fmt.Println(err)
	// Output: equation.faces: a steady problem with only flux faces has no unique solution: give one face a value or a transfer
}
