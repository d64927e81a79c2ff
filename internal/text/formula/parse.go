package formula

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
	"github.com/expr-lang/expr/parser/lexer"
)

// Limits that keep a hostile formula cheap to refuse.
const (
	MaxLength     = 100000 // bytes in one formula
	MaxDepth      = 500    // of nesting, through all the definitions that it uses
	MaxOperations = 25000  // once its definitions are expanded and repeats are shared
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

// parse returns a formula's tree. Unless it was saved, it must also have only one reading.
func parse(written string, saved bool) (ast.Node, error) {
	if len(written) > MaxLength {
		return nil, fmt.Errorf("the formula has %d characters, and the limit is %d", len(written), MaxLength)
	}
	text := superscripts.ReplaceAllStringFunc(symbols.Replace(written), func(s string) string { return "^(" + toDigits.Replace(s) + ")" })
	if strings.TrimSpace(text) == "" {
		return nil, errors.New("the formula is empty")
	}
	if found := foreign.FindString(text); found != "" {
		return nil, fmt.Errorf("%q has no meaning in a formula", found)
	}
	tokens, err := lexer.Lex(file.NewSource(strings.ReplaceAll(text, "?.", "? ."))) // "?." would be one operator
	if err != nil {
		return nil, unreadable(text, err)
	}
	var spelled strings.Builder
	for _, token := range tokens {
		if token.Is(lexer.Operator, ".") {
			return nil, unreadable(text, errors.New("a point belongs in a number"))
		}
		spelled.WriteString(" " + token.Value)
		if token.Is(lexer.Number) && strings.Trim(token.Value, "0123456789_") == "" {
			spelled.WriteString(".0") // as an integer it would have to fit an int
		}
	}
	config := conf.CreateNew()
	config.MaxNodes = 0 // MaxLength is the limit
	tree, err := parser.ParseWithConfig(spelled.String(), config)
	if err != nil {
		return nil, unreadable(text, err)
	}
	if !saved {
		if err := ambiguity(written, tokens); err != nil {
			return nil, err
		}
	}
	return tree.Node, nil
}

func unreadable(text string, err error) error {
	message := err.Error()
	if located, ok := errors.AsType[*file.Error](err); ok {
		message = located.Message
	}
	switch {
	case strings.Count(text, "(") != strings.Count(text, ")"):
		message = "its parentheses do not match"
	case strings.Contains(strings.ReplaceAll(text, "||", ""), "|"):
		message = loneBar
	case missingProduct.MatchString(text):
		message += "; write * for every product"
	case decimalComma.MatchString(text):
		message += "; write decimals with a point"
	}
	return fmt.Errorf("cannot read the formula %.60q: %s", text, message)
}
