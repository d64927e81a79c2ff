package formula

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/text/spelling"
)

// A Scope says what the names in a formula mean.
type Scope struct {
	Dim    int  // of space; 0 for a formula that must not vary in it
	Time   bool // t exists
	Normal bool // n1, n2 and n3 exist
	Angle  bool // theta is the only variable, and is passed as the first input
	Saved  bool // the text is a saved model's, so what has two readings keeps the one that was solved

	// Define returns the formula of any other name, or an error if it cannot be used here.
	Define func(name string) (formula string, defined bool, err error)
	Names  []string // that Define knows
}

// An Error is a fault in the definition of a name, or in the formula itself if Name is empty.
type Error struct {
	Name string
	Err  error
}

func (e *Error) Error() string { return e.Err.Error() }

// A Misplaced error is a name that is valid in other scopes, so the fault lies with the formula that reached it.
type Misplaced struct{ Reason string }

func (e Misplaced) Error() string { return e.Reason }

// Compile returns the program of a formula, or an [*Error].
func Compile(text string, scope Scope) (*Program, error) {
	c := compiler{Scope: scope, shared: map[instruction]int32{}, named: map[string]int32{}, squares: map[int32]int32{}, nodes: map[ast.Node]int32{}}
	result := c.formula(text)
	if c.err != nil {
		return nil, c.err
	}
	return link(c.code, result), nil
}

type compiler struct {
	Scope
	code    []instruction
	shared  map[instruction]int32
	named   map[string]int32
	squares map[int32]int32
	nodes   map[ast.Node]int32 // a < b < c holds b twice
	within  []string           // the definitions being expanded
	depth   int
	err     error
}

// fail keeps the first error, and returns a register so that compiling can unwind.
func (c *compiler) fail(err error) int32 {
	if c.err != nil {
		return 0
	}
	fault := &Error{Err: err}
	if _, misplaced := errors.AsType[Misplaced](err); misplaced && len(c.within) > 0 {
		fault.Err = fmt.Errorf("%w (it is reached through %s)", err, strings.Join(c.within, " → "))
	} else if len(c.within) > 0 {
		fault.Name = c.within[len(c.within)-1]
	}
	c.err = fault
	return 0
}

func (c *compiler) failf(format string, args ...any) int32 {
	return c.fail(fmt.Errorf(format, args...))
}

func (c *compiler) formula(text string) int32 {
	tree, err := parse(text, c.Saved)
	if err != nil {
		return c.fail(err)
	}
	return c.node(tree)
}

func (c *compiler) emit(in instruction) int32 {
	if register, ok := c.shared[in]; ok {
		return register
	}
	if len(c.code) >= MaxOperations {
		return c.failf("the formula expands to more than the limit of %d operations", MaxOperations)
	}
	c.code = append(c.code, in)
	register := firstRegister + int32(len(c.code)) - 1
	c.shared[in] = register
	return register
}

func (c *compiler) constant(value float64) int32 { return c.emit(instruction{constant: value}) }

func (c *compiler) constantIn(register int32) (float64, bool) {
	if register < firstRegister {
		return 0, false
	}
	in := c.code[register-firstRegister]
	return in.constant, in.op == nil
}

func (c *compiler) apply(op *operation, args ...int32) int32 {
	in, values, folds := instruction{op: op}, [3]float64{}, true
	for i, arg := range args {
		value, ok := c.constantIn(arg)
		in.args[i], values[i], folds = arg, value, folds && ok
	}
	if folds {
		return c.constant(op.value(values[0], values[1], values[2]))
	}
	// r has no derivative at the origin, but its square has.
	if square, ok := c.squares[args[0]]; ok && op == operators["*"] && args[0] == args[1] {
		return square
	}
	// Small whole powers are cheaper as products.
	if n := values[1]; op == operators["^"] && n == math.Trunc(n) && 1 <= n && n <= 8 {
		if n == 1 {
			return args[0]
		}
		half := math.Floor(n / 2)
		return c.apply(operators["*"], c.apply(op, args[0], c.constant(half)), c.apply(op, args[0], c.constant(n-half)))
	}
	return c.emit(in)
}

func (c *compiler) node(n ast.Node) int32 {
	if c.depth++; c.depth > MaxDepth {
		c.failf("the formula is nested deeper than the limit of %d", MaxDepth)
	}
	defer func() { c.depth-- }()
	if c.err != nil {
		return 0
	}
	if _, ok := c.nodes[n]; !ok {
		c.nodes[n] = c.translate(n)
	}
	return c.nodes[n]
}

func (c *compiler) translate(n ast.Node) int32 {
	switch n := n.(type) {
	case *ast.IntegerNode:
		return c.constant(float64(n.Value))
	case *ast.FloatNode:
		return c.constant(n.Value)
	case *ast.IdentifierNode:
		return c.name(n.Value)
	case *ast.ConditionalNode:
		return c.apply(choose, c.node(n.Cond), c.node(n.Exp1), c.node(n.Exp2))
	case *ast.UnaryNode:
		if n.Operator == "!" || n.Operator == "not" {
			return c.apply(operators["=="], c.node(n.Node), c.constant(0))
		}
		return c.apply(operators[n.Operator], c.constant(0), c.node(n.Node))
	case *ast.BinaryNode:
		return c.chain(n)
	case *ast.BuiltinNode:
		return c.call(n.Name, n.Arguments)
	case *ast.CallNode:
		if callee, ok := n.Callee.(*ast.IdentifierNode); ok {
			return c.call(callee.Value, n.Arguments)
		}
	}
	return c.failf("%.40q is not arithmetic", n.String())
}

// chain compiles a + b + c + … in a loop: its tree is deep, but a reader sees no nesting.
func (c *compiler) chain(last *ast.BinaryNode) int32 {
	var links []*ast.BinaryNode
	for n, ok := last, true; ok; n, ok = n.Left.(*ast.BinaryNode) {
		if _, done := c.nodes[n]; done {
			break
		}
		links = append(links, n)
	}
	result := c.node(links[len(links)-1].Left)
	for _, n := range slices.Backward(links) {
		op, ok := operators[cmp.Or(operatorAliases[n.Operator], n.Operator)]
		if !ok {
			return c.failf("%q has no meaning in a formula", n.Operator)
		}
		result = c.apply(op, result, c.node(n.Right))
	}
	return result
}

func (c *compiler) call(name string, arguments []ast.Node) int32 {
	op, ok := functions[name]
	switch {
	case !ok && (slices.Contains(Builtins, name) || slices.Contains(c.Names, name)):
		return c.failf("%s is not a function; write %s*(…) for a product", name, name)
	case !ok && unknowns[name] != "":
		return c.fail(undefinedName(name, c.Names))
	case !ok:
		return c.failf("unknown function %q; %s", name, spelling.Hint(name, slices.Collect(maps.Keys(functions))))
	}
	var args []int32
	for _, argument := range arguments {
		if len(args) == 2 && (name == "min" || name == "max") {
			args = []int32{c.apply(op, args...)}
		}
		args = append(args, c.node(argument))
	}
	if len(args) != op.arity {
		return c.failf("%s takes %d arguments, got %d", name, op.arity, len(args))
	}
	return c.apply(op, args...)
}

func (c *compiler) name(name string) int32 {
	if register, ok := c.named[name]; ok {
		return register
	}
	if slices.Contains(Builtins, name) {
		return c.builtin(name)
	}
	if first := slices.Index(c.within, name); first >= 0 {
		return c.failf("the definitions form a cycle: %s → %s", strings.Join(c.within[first:], " → "), name)
	}
	text, defined, err := c.Define(name)
	switch {
	case err != nil:
		return c.fail(err)
	case !defined:
		return c.fail(undefinedName(name, c.Names))
	}
	c.within = append(c.within, name)
	c.named[name] = c.formula(text)
	c.within = c.within[:len(c.within)-1]
	return c.named[name]
}

func (c *compiler) builtin(name string) int32 {
	misplaced := func(reason string) int32 { return c.fail(Misplaced{name + " " + reason}) }
	axis := max(slices.Index(Builtins[:6], name), slices.Index(Builtins[10:], name)) % 3
	switch {
	case name == "pi":
		return c.constant(math.Pi)
	case c.Angle && name == "theta":
		return 0
	case c.Angle:
		return misplaced("cannot be used in a polar radius, which is a function of theta")
	case c.Dim == 0:
		return misplaced("cannot be used here: this must be a constant")
	case name == "t" && !c.Time:
		return misplaced("cannot be used here: only the data of a problem with a final_time vary in time")
	case name == "t":
		return derivs.Time
	case name == "r":
		square := c.formula([]string{1: "x^2", 2: "x^2 + y^2", 3: "x^2 + y^2 + z^2"}[c.Dim])
		r := c.apply(functions["sqrt"], square)
		c.squares[r] = square
		return r
	case name == "theta":
		return c.formula("atan2(y + 0, x)") // −0 + 0 is +0, which gives π and not −π
	case axis >= c.Dim:
		return misplaced("does not exist in " + []string{1: "one dimension", 2: "two dimensions"}[c.Dim])
	case name[0] != 'n':
		return int32(axis)
	case !c.Normal:
		return misplaced("can only be used in flux data")
	}
	return derivs.Time + 1 + int32(axis)
}
