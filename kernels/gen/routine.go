package main

import (
	"bytes"
	"fmt"
	goformat "go/format"
	"log"
	"slices"
	"strings"
)

// A routine is one kernel: a field of kernels.Routines or rowwise.Routines.
type routine struct {
	name    string
	params  []param
	returns bool   // an int
	doc     string // its algebra, and the roles of the vector registers
	body    func(m *machine)
}

type param struct {
	name string
	kind kind
}

// A kind is a Go parameter type, with the 8-byte words it occupies in a frame.
type kind struct {
	goType string // T stands for the precision
	words  []string
	fields []string // the words that it points to
}

func prefixed(prefix string, words []string) []string {
	out := make([]string, len(words))
	for i, w := range words {
		out[i] = prefix + w
	}
	return out
}

var (
	integer  = kind{"int", []string{""}, nil}
	update   = kind{"kernels.Update", []string{""}, nil}
	slice    = kind{"[]T", []string{"_base", "_len", "_cap"}, nil}
	matrix   = kind{"kernels.Matrix[T]", append(prefixed("_Data", slice.words), "_Rows", "_Cols", "_Stride"), nil}
	strided  = kind{"kernels.Strided[T]", append(prefixed("_Data", slice.words), "_Rows", "_Cols", "_RowStride", "_ColStride"), nil}
	operator = kind{"kernels.Operator[T]", slices.Concat(
		prefixed("_Features", matrix.words), prefixed("_Second", matrix.words), prefixed("_First", matrix.words)), nil}
)

func pointerTo(k kind) kind { return kind{"*" + k.goType, []string{""}, k.words} }

func (r routine) symbol(t target) string {
	return strings.ToLower(r.name[:1]) + r.name[1:] + t.suffix
}

func (r routine) signature(t target) string {
	var params []string
	for _, p := range r.params {
		typ := strings.NewReplacer("[T]", "["+t.format.name+"]", "]T", "]"+t.format.name, "*T", "*"+t.format.name).Replace(p.kind.goType)
		params = append(params, p.name+" "+typ)
	}
	signature := fmt.Sprintf("func %s(%s)", r.symbol(t), strings.Join(params, ", "))
	if r.returns {
		signature += " int"
	}
	return signature
}

// frame lists the words of the arguments, in order.
func (r routine) frame() (words []string) {
	for _, p := range r.params {
		words = append(words, prefixed(p.name, p.kind.words)...)
	}
	if r.returns {
		words = append(words, "ret")
	}
	return words
}

func assemble(t target) []byte {
	a := &assembler{target: t}
	m := &machine{assembler: a, isa: t.isa(a)}
	a.raw(preamble + fmt.Sprintf("// %s kernels in %s. docs/kernels.md explains the formulas and layouts.\n", t.title, t.format.name))
	a.raw(`#include "textflag.h"` + "\n")
	m.constantTable(tanhConstants(t.format))
	for _, r := range slices.Concat(routines, rowwiseRoutines) {
		a.begin(r)
		r.body(m)
		m.ret()
		a.end(r)
	}
	return a.text.Bytes()
}

// declarations returns the Go file that declares an architecture's routines.
func declarations(arch string) []byte {
	var b bytes.Buffer
	b.WriteString(preamble + "package hcpinn\n\nimport (\n\"github.com/hcpinn/hcpinn/internal/compute/rowwise\"\n\"github.com/hcpinn/hcpinn/kernels\"\n)\n")
	for _, t := range targets {
		if t.arch != arch {
			continue
		}
		a := &assembler{target: t}
		m := &machine{assembler: a, isa: t.isa(a)}
		table := func(routines []routine) {
			for _, r := range routines {
				fmt.Fprintf(&b, "%s: %s,\n", r.name, r.symbol(t))
			}
			b.WriteString("}\n")
		}
		fmt.Fprintf(&b, "\nvar routines%s = kernels.Routines[%s]{\nBlock: %d,\n", t.suffix, t.format.name, unroll*m.lanes())
		table(routines)
		fmt.Fprintf(&b, "\nvar rowwise%s = rowwise.Routines[%s]{\nLanes: %d,\n", t.suffix, t.format.name, m.lanes())
		table(rowwiseRoutines)
		for _, r := range slices.Concat(routines, rowwiseRoutines) {
			fmt.Fprintf(&b, "\n//go:noescape\n%s\n", r.signature(t))
		}
	}
	text, err := goformat.Source(b.Bytes())
	if err != nil {
		log.Fatal(err)
	}
	return text
}
