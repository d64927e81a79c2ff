package solver

import (
	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/text/formula"
)

// A Point is where data are wanted. Coordinates beyond the problem's dimension are zero.
type Point struct {
	X [3]float64
	T float64

	// Normal is set on the interface, where it points from inside to outside or as a Contact
	// says, and on the boundary, where it points out. Elsewhere it is zero.
	Normal [3]float64
}

// A Func is data that the solver needs only values of. A nil Func is zero.
type Func func(Point) float64

// Const returns a Func that is c everywhere.
func Const(c float64) Func { return func(Point) float64 { return c } }

// Uniform returns a function with derivatives that is c everywhere, as for a constant β.
func Uniform(c float64) derivs.Func { return func(derivs.Vars) derivs.Jet { return derivs.Const(c) } }

// Sided is something that may differ across the interface.
// With no Interface, only Outside counts, and a [Material] can override it.
type Sided[T Func | derivs.Func] struct{ Inside, Outside T }

// Both returns the same function on both sides.
func Both[T Func | derivs.Func](f T) Sided[T] { return Sided[T]{f, f} }

func (s Sided[T]) given() bool { return s.Inside != nil || s.Outside != nil }

// A Problem is an equation, with or without a control. Only Domain and Beta are required.
type Problem struct {
	Domain    Shape
	Interface Shape // one region, named "inside"; the zero Shape for none

	// The domain is Domain and every Add, less every Cut. One with a name makes its part of the boundary a Face.
	Add, Cut []Body

	// Regions take the place of an Interface. Later ones cover earlier ones, several may
	// share a name, and what none covers is named "outside".
	Regions []Body

	// Materials are by the name of a region, or "outside", or "default" for every name. Each
	// datum comes from the first that has it: the name's Material, the default one, or the Problem.
	Materials map[string]Material
	Contacts  []Contact

	Beta   Sided[derivs.Func] // positive, and smooth within a side
	Source Sided[Func]

	Jump, FluxJump Func // need only be right on the interface

	Boundary Sided[Func]        // the value of T wherever Faces says nothing
	Faces    map[Face]Condition // other conditions on the boundary

	// NamedFaces name the parts of the boundary that lie in some shapes. No two may overlap.
	NamedFaces map[Face]Shape

	FinalTime float64 // positive for a parabolic problem, 0 for a steady one
	Initial   Sided[Func]

	Control *Control // nil to solve only the equation
	Ansatz  Ansatz
	Exact   Exact

	// Origin is saved with the solution, for a program that made the problem from text.
	Origin *Origin

	// Formulas is set by package problemfile, and may be left out.
	Formulas Formulas
}

// Formulas tell the solver which of a problem's functions were compiled from text. In those it
// finds jumps, corners and narrow peaks by analysis, and not only by sampling. It is opaque.
type Formulas formula.Sources

// A Body is a shape with a name.
type Body struct {
	Name  string
	Shape Shape
}

// A Material is the data in the regions of one name, where
//
//	Capacity ∂t T − ∇·(β∇T) + Velocity·∇T + Reaction T = Source + u
type Material struct {
	Beta     derivs.Func
	Tensor   [][]derivs.Func // in place of Beta: symmetric and positive definite, with nil for 0
	Velocity []derivs.Func   // one for each axis
	Capacity Func            // positive, and 1 if nil; it is read at t = 0
	Reaction Func

	// These override the fields of the same names in Problem, Control, Ansatz and Exact.
	// Of a Condition, only Outside counts, and its kind must be the one that the Problem gives that face.
	Source, Boundary, Initial Func
	Faces                     map[Face]Condition
	Target, Lower, Upper      Func
	Lift, Mask                derivs.Func
	State, Adjoint            derivs.Func
}

// A Contact joins the regions of two names. With n pointing from the first to the second,
//
//	[n·β∇T] = FluxJump,   [T] = Jump + Resistance × the mean of the two sides' n·β∇T
//
// Where there is none, T and its flux are continuous.
type Contact struct {
	Between                    [2]string
	Jump, FluxJump, Resistance Func
}

// A Face is a part of the boundary.
type Face string

// The faces of a box, and all of any boundary. A face that the problem names overrides a
// box's, which overrides AllFaces.
const (
	X1Min    Face = "x1_min"
	X1Max    Face = "x1_max"
	X2Min    Face = "x2_min"
	X2Max    Face = "x2_max"
	X3Min    Face = "x3_min"
	X3Max    Face = "x3_max"
	AllFaces Face = "all"
)

// A Condition holds on a face. Set Value, or Flux, or Transfer with Ambient.
type Condition struct {
	Value             Sided[Func] // T = Value
	Flux              Sided[Func] // n·β∇T = Flux
	Transfer, Ambient Sided[Func] // n·β∇T = Transfer·(Ambient − T)
}

// A Control is added to the source; or OnInterface, to the flux jump; or OnBoundary, to the
// flux of flux and transfer faces.
type Control struct {
	OnInterface  bool
	Alpha        float64 // the price of the control; positive
	Target       Sided[Func]
	Lower, Upper Sided[Func] // nil for no bound; on the interface, Outside counts

	OnBoundary bool

	// Where names the regions in which the control acts, or on whose interfaces; or OnBoundary, the
	// faces. Observed names the regions in which Target counts. Each is all of them if nil.
	Where, Observed []string
}

// An Ansatz gives parts of the trial function T = Lift + Mask·N(x, Feature).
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
