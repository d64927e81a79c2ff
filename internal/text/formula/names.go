package formula

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/parser"

	"github.com/hcpinn/hcpinn/internal/text/spelling"
)

// Builtins are the names that need no definition.
var Builtins = []string{"x1", "x2", "x3", "x", "y", "z", "t", "r", "theta", "pi", "n1", "n2", "n3"}

var validName = regexp.MustCompile(`^[\pL_][\pL0-9_]*$`)

// Name returns the spelling by which a formula asks for a defined name, such as beta1 for β₁.
// It fails if no formula could use the name.
func Name(written string) (string, error) {
	name := strings.Trim(symbols.Replace(written), " ")
	switch {
	case name == "beta" || slices.Contains(Builtins, name):
		return "", fmt.Errorf("%s already has a meaning in formulas; choose another name", written)
	case strings.ContainsAny(written, "πθ"):
		return "", errors.New("π and θ always stand for pi and theta, so they cannot be part of a name; spell them out")
	case !validName.MatchString(name) || strings.Contains(written, " "):
		return "", errors.New("a name is letters, digits and underscores, and does not start with a digit")
	}
	if tree, err := parser.Parse(name); err == nil {
		if _, ok := tree.Node.(*ast.IdentifierNode); ok {
			return name, nil
		}
	}
	return "", fmt.Errorf("%s is a reserved word in formulas; choose another name", written)
}

// unknowns are what people call the fields that are solved for.
var unknowns = map[string]string{
	"T": "the state", "state": "the state", "temperature": "the state",
	"u": "the state or the control", "control": "the control", "adjoint": "the adjoint",
}

// undefinedName says why a name that has no definition cannot be used.
func undefinedName(name string, defined []string) error {
	switch field, ok := unknowns[name]; {
	case ok:
		return fmt.Errorf("%s is not defined, and if you mean %s: data cannot depend on the solution, "+
			"since the equation is linear. For a source of -k*T, write reaction = k in [equation]. "+
			"A formula knows only place and time, and y in it is the second coordinate", name, field)
	case functions[name] != nil:
		return fmt.Errorf("%s is a function: write %s(…)", name, name)
	}
	return fmt.Errorf("unknown name %.40q; %s", name, spelling.Hint(name, slices.Concat(Builtins, defined)))
}
