package solver

import "github.com/hcpinn/hcpinn/derivs"

// A Point is where data are wanted. In two dimensions X[2] is zero.
type Point struct {
	X [3]float64
	T float64

	// Normal is set on the interface, where it points from inside to outside, and on
	// the boundary, where it points out. Elsewhere it is zero.
	Normal [3]float64
}

// A Func is data that the solver needs only values of. A nil Func is zero.
type Func func(Point) float64

// Const returns a Func that is c everywhere.
func Const(c float64) Func { return func(Point) float64 { return c } }

// Uniform returns a function with derivatives that is c everywhere, as for a constant β.
func Uniform(c float64) derivs.Func { return func(derivs.Vars) derivs.Jet { return derivs.Const(c) } }

// Sided is something that may differ across the interface.
// With no interface, only Outside counts.
type Sided[T Func | derivs.Func] struct{ Inside, Outside T }

// Both returns the same function on both sides.
func Both[T Func | derivs.Func](f T) Sided[T] { return Sided[T]{f, f} }

func (s Sided[T]) on(side side) T {
	if side == inside {
		return s.Inside
	}
	return s.Outside
}

func (s Sided[T]) given() bool { return s.Inside != nil || s.Outside != nil }

// A Problem is an equation, with or without a control. Only Domain and Beta are required.
type Problem struct {
	Domain    Shape
	Interface Shape // the zero Shape for one material

	Beta   Sided[derivs.Func] // positive, and smooth within a side
	Source Sided[Func]

	Jump, FluxJump Func // need only be right on the interface

	Boundary Sided[Func]        // the value of y wherever Faces says nothing
	Faces    map[Face]Condition // other conditions on the boundary

	FinalTime float64 // positive for a parabolic problem, 0 for a steady one
	Initial   Sided[Func]

	Control *Control // nil to solve only the equation
	Ansatz  Ansatz
	Exact   Exact

	// Origin is saved with the solution, for a program that made the problem from text.
	Origin *Origin
}

// A Face is a part of the boundary.
type Face string

// The faces of a box, and all of any boundary. A named face overrides AllFaces.
const (
	X1Min    Face = "x1_min"
	X1Max    Face = "x1_max"
	X2Min    Face = "x2_min"
	X2Max    Face = "x2_max"
	X3Min    Face = "x3_min"
	X3Max    Face = "x3_max"
	AllFaces Face = "all"
)

// boxFaces is in the order of geometry.Piece.Face.
var boxFaces = []Face{X1Min, X1Max, X2Min, X2Max, X3Min, X3Max}

// A Condition holds on a face. Set Value, or Flux, or Transfer with Ambient.
type Condition struct {
	Value             Sided[Func] // y = Value
	Flux              Sided[Func] // β ∂n y = Flux
	Transfer, Ambient Sided[Func] // β ∂n y = Transfer·(Ambient − y)
}

// A Control is added to the source or, OnInterface, to the flux jump.
type Control struct {
	OnInterface  bool
	Alpha        float64 // the price of the control; positive
	Target       Sided[Func]
	Lower, Upper Sided[Func] // nil for no bound; on the interface, Outside counts
}

// An Ansatz gives parts of the trial function y = Lift + Mask·N(x, Feature).
// Those left out are constructed, and those given are checked. Each must have
// two continuous derivatives within a side.
type Ansatz struct {
	Lift    Sided[derivs.Func] // meets the value faces, the jump and the initial state
	Mask    Sided[derivs.Func] // is zero on the value faces and nowhere else
	Feature Sided[derivs.Func] // is continuous, with a kink along the interface
}

// Exact is a known solution. It is used to report errors, and never in training.
type Exact struct {
	State, Adjoint Sided[derivs.Func]

	// Derive computes the source, the target and the boundary, jump and initial data
	// from it, as values at sample points. Faces then only choose the kind of condition.
	Derive bool
}

// An Origin is the text that a problem was made from.
type Origin struct {
	Name   string            `json:"name"`
	Text   string            `json:"text"`
	Set    map[string]string `json:"set,omitempty"` // definitions that override the text's
	Recipe string            `json:"recipe"`
	Method Method            `json:"method"`
}
