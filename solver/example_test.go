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

// A wall with a steel pin through it lets more heat pass than the 36 that it would without.
func ExampleProblem_materials() {
	solution, err := solver.Solve(context.Background(), solver.Problem{
		Domain:  solver.Box([]float64{0, 0}, []float64{2, 1}),
		Regions: []solver.Body{{Name: "steel", Shape: solver.Ball([]float64{1, 0.5}, 0.3)}},
		Materials: map[string]solver.Material{
			"steel":   {Beta: solver.Uniform(45)},
			"outside": {Beta: solver.Uniform(1.2)},
		},
		Faces: map[solver.Face]solver.Condition{
			solver.AllFaces: {Flux: solver.Both(solver.Const(0))},
			solver.X1Min:    {Value: solver.Both(solver.Const(80))},
			solver.X1Max:    {Value: solver.Both(solver.Const(20))},
		},
	}, solver.Options{})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.0f\n", solution.Report.Flows[solver.X1Min])
	// Output: 46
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
