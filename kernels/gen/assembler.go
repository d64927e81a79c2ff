package main

import (
	"bytes"
	"fmt"
	"log"
	"slices"
	"strings"
)

// An assembler collects the text of one file, routine by routine.
type assembler struct {
	target
	text    bytes.Buffer
	body    bytes.Buffer
	frame   []string
	fields  map[string][]string // the words behind each pointer argument
	defines [][2]string         // role and register
	taken   int                 // registers of the pool
	stack   int                 // bytes of local space
	labels  map[string]int
}

func (a *assembler) raw(text string) { a.text.WriteString(text + "\n") }

func (a *assembler) emit(mnemonic string, operands ...string) {
	line := fmt.Sprintf("%-12s %s", mnemonic, strings.Join(operands, ", "))
	a.body.WriteString("\t" + strings.TrimSpace(line) + "\n")
}

// note writes a comment above the instructions that follow.
func (a *assembler) note(text string) { a.body.WriteString("\n\t// " + text + "\n") }

// newLabel returns name, numbered if the routine has used it before.
func (a *assembler) newLabel(name string) string {
	a.labels[name]++
	if n := a.labels[name]; n > 1 {
		return fmt.Sprintf("%s_%d", name, n)
	}
	return name
}

func (a *assembler) place(label string) { a.body.WriteString("\n" + label + ":\n") }

// word returns the operand for one word of the arguments, such as "dst_Rows".
func (a *assembler) word(name string) string {
	i := slices.Index(a.frame, name)
	if i < 0 {
		log.Fatalf("no argument word %s among %v", name, a.frame)
	}
	return fmt.Sprintf("%s+%d(FP)", name, 8*i)
}

// field finds a word such as "dst_Rows" behind a pointer argument.
func (a *assembler) field(name string) (pointer string, offset int, ok bool) {
	argument, field, _ := strings.Cut(name, "_")
	if i := slices.Index(a.fields[argument], "_"+field); i >= 0 {
		return a.word(argument), 8 * i, true
	}
	return "", 0, false
}

// define gives a role the next free register of the pool, or the one it already has.
func (a *assembler) define(role string, pool []string) gpr {
	if !slices.ContainsFunc(a.defines, func(d [2]string) bool { return d[0] == role }) {
		if a.taken == len(pool) {
			log.Fatalf("%s: no register left for %s after %v", a.file, role, a.defines)
		}
		a.defines = append(a.defines, [2]string{role, pool[a.taken]})
		a.taken++
	}
	return gpr(role)
}

// succeed gives a role the register of one that is no longer needed.
func (a *assembler) succeed(role string, old gpr) {
	i := slices.IndexFunc(a.defines, func(d [2]string) bool { return d[0] == string(old) })
	a.defines = append(a.defines, [2]string{role, a.defines[i][1]})
}

func (a *assembler) begin(r routine) {
	a.body.Reset()
	a.frame, a.defines, a.labels = r.frame(), nil, map[string]int{}
	a.fields, a.taken, a.stack = map[string][]string{}, 0, 0
	for _, p := range r.params {
		a.fields[p.name] = p.kind.fields
	}
}

func (a *assembler) end(r routine) {
	a.raw("")
	for _, d := range a.defines {
		a.raw(fmt.Sprintf("#define %-14s %s", d[0], d[1]))
	}
	a.raw("\n// " + r.signature(a.target) + "\n//")
	for line := range strings.SplitSeq(r.doc, "\n") {
		a.raw(strings.TrimSpace("// " + line))
	}
	flags := "NOSPLIT"
	if a.stack > 0 {
		flags = "0"
	}
	a.raw(fmt.Sprintf("TEXT ·%s(SB), %s, $%d-%d", r.symbol(a.target), flags, a.stack, 8*len(a.frame)))
	a.raw(strings.ReplaceAll(strings.TrimLeft(a.body.String(), "\n"), ":\n\n", ":\n"))
	for _, d := range a.defines {
		a.raw("#undef " + d[0])
	}
}
