package formula

import (
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/expr-lang/expr/parser/lexer"
)

// Text that a person could read otherwise than the parser does is refused, and never given a new
// meaning. So a formula that is accepted means the same in every release, and one that was saved
// in a model is read by leaving out these checks.

const loneBar = `write abs(…) for a magnitude, and || for "or"`

var (
	comparisons = []string{"<", "<=", ">", ">=", "==", "!="}

	powerOfSuperscript = regexp.MustCompile(`[⁰¹²³⁴⁵⁶⁷⁸⁹](\s*(\^|[*×·⋅∗]{2}|[⁻⁺])|\s+[⁰¹²³⁴⁵⁶⁷⁸⁹])`)
	otherBase          = regexp.MustCompile(`^0[xXoObB]`)
)

// ambiguity returns the first doubt about a formula that parses. Its tokens end with EOF.
func ambiguity(written string, tokens []lexer.Token) error {
	if powerOfSuperscript.MatchString(written) {
		return errors.New("a power after a superscript has two readings: write (x^2)^3 or x^(2^3)")
	}
	clauses := []clause{{}} // one for each open parenthesis
	for i, token := range tokens {
		var err error
		switch current := &clauses[len(clauses)-1]; {
		case token.Is(lexer.Bracket, "("):
			current.hasOperand = true
			clauses = append(clauses, clause{})
		case token.Is(lexer.Bracket, ")"):
			clauses = clauses[:len(clauses)-1]
		case token.Is(lexer.Number) && otherBase.MatchString(token.Value):
			err = fmt.Errorf("%.40q is not a decimal number; write * for every product", token.Value)
		case token.Is(lexer.Operator, "?") && tokens[i+1].Is(lexer.Operator, ":"):
			err = errors.New("a value is missing: write c ? a : b")
		case token.Is(lexer.Operator):
			err = current.add(token.Value)
		default:
			current.hasOperand = true
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// A clause is a run of arithmetic and comparisons within one pair of parentheses.
type clause struct {
	comparison string // the last one
	negation   string // ! or not, while it is in doubt how far that reaches
	hasOperand bool   // since the last operator, so that a + or − is not a sign
}

func (c *clause) add(operator string) error {
	isBinary, isComparison := c.hasOperand, slices.Contains(comparisons, operator)
	isEquality := func(operator string) bool { return operator == "==" || operator == "!=" }
	c.hasOperand = false
	switch {
	case slices.Contains([]string{"&&", "||", "and", "or", "?", ":", ","}, operator):
		*c = clause{}
	case operator == "|":
		return errors.New(loneBar)
	case operator == "::":
		return fmt.Errorf("%q has no meaning in a formula", operator)
	case operator == "!" || operator == "not":
		if c.negation != "not" {
			c.negation = operator
		}
	case !isBinary:
	case c.negation == "!" && (operator == "+" || operator == "-"): // nobody reads !a + b as !(a + b)
		c.negation = ""
	case c.negation != "":
		negated := map[string]string{"!": "!", "not": "not "}[c.negation]
		return fmt.Errorf("%[1]sa %[2]s b has two readings: write (%[1]sa) %[2]s b or %[1]s(a %[2]s b)", negated, operator)
	case isComparison && c.comparison != "" && (isEquality(operator) || isEquality(c.comparison)):
		return fmt.Errorf("a %[1]s b %[2]s c has two readings: write a %[1]s b && b %[2]s c for both comparisons, or else (a %[1]s b) %[2]s c", c.comparison, operator)
	case isComparison:
		c.comparison = operator
	}
	return nil
}
