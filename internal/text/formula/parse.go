package formula

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
)

// Limits that keep a hostile formula cheap to refuse.
const (
	MaxLength     = 20000 // bytes in one formula
	MaxDepth      = 500   // of nesting, through all the definitions that it uses
	MaxOperations = 5000  // once its definitions are expanded and repeats are shared
)

var (
	symbols = strings.NewReplacer(
		"−", "-", "–", "-", "×", "*", "·", "*", "⋅", "*", "∗", "*", "÷", "/", "≤", "<=", "≥", ">=", "≠", "!=",
		"π", " pi ", "θ", " theta ", "β", "beta", "√(", "sqrt(", "₁", "1", "₂", "2", "₃", "3", "\u00a0", " ",
	)
	superscripts = regexp.MustCompile("[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
	toDigits     = strings.NewReplacer("⁻", "-", "⁺", "", "⁰", "0", "¹", "1", "²", "2", "³", "3", "⁴", "4", "⁵", "5", "⁶", "6", "⁷", "7", "⁸", "8", "⁹", "9")

	// The parser would take these for comments, strings or its other syntax.
	foreign        = regexp.MustCompile("//|/\\*|\\.\\.|[#;\"'`\\[\\]{}%$@\\\\]")
	missingProduct = regexp.MustCompile(`\b[0-9.]+\s*([a-df-zA-DF-Z(]|[eE][^0-9+-])|\)\s*[\w(]|\w\s+\w`)
	decimalComma   = regexp.MustCompile(`\d,\d`)
)

func parse(text string) (ast.Node, error) {
	if len(text) > MaxLength {
		return nil, fmt.Errorf("the formula has %d characters, and the limit is %d", len(text), MaxLength)
	}
	text = superscripts.ReplaceAllStringFunc(symbols.Replace(text), func(s string) string { return "^(" + toDigits.Replace(s) + ")" })
	if strings.TrimSpace(text) == "" {
		return nil, errors.New("the formula is empty")
	}
	if found := foreign.FindString(text); found != "" {
		return nil, fmt.Errorf("%q has no meaning in a formula", found)
	}
	tree, err := parser.Parse(text)
	if err == nil {
		return tree.Node, nil
	}
	message := err.Error()
	if located, ok := errors.AsType[*file.Error](err); ok {
		message = located.Message
	}
	switch {
	case strings.Count(text, "(") != strings.Count(text, ")"):
		message = "its parentheses do not match"
	case missingProduct.MatchString(text):
		message += "; write * for every product"
	case decimalComma.MatchString(text):
		message += "; write decimals with a point"
	}
	return nil, fmt.Errorf("cannot read the formula %.60q: %s", text, message)
}
