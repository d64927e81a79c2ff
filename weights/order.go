package weights

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Safetensors does not keep the order of a state_dict, so it is found from the layers' names and sizes.

const (
	orderKey = "layer_order" // in the metadata

	longestName = 1000 // bounds the depth of orderByName
	mostParts   = 7    // whose every order is tried
)

func orderByList(layers []linear, list string) (ordered []linear, err error) {
	unused := map[string]linear{}
	for _, l := range layers {
		unused[l.name] = l
	}
	for name := range strings.SplitSeq(list, ",") {
		l, ok := unused[strings.TrimSpace(name)]
		if !ok {
			return nil, fmt.Errorf("%q in the metadata has %q, which is not a layer, or comes twice", orderKey, name)
		}
		delete(unused, l.name)
		ordered = append(ordered, l)
	}
	if len(ordered) != len(layers) {
		return nil, fmt.Errorf("%q in the metadata leaves out %q", orderKey, slices.Sorted(maps.Keys(unused)))
	}
	return ordered, nil
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// nextToken returns the run of digits that a name starts with, or else its run of other characters up to a dot.
func nextToken(name string) string {
	for i := 1; i < len(name); i++ {
		if isDigit(name[i]) != isDigit(name[0]) || name[i] == '.' {
			return name[:i]
		}
	}
	return name
}

// orderByName orders layers whose names share their first bytes.
func orderByName(layers []linear, shared int) ([]linear, error) {
	if len(layers) < 2 {
		return layers, nil
	}
	groups := map[string][]linear{}
	for _, l := range layers {
		token := nextToken(l.name[shared:])
		groups[token] = append(groups[token], l)
	}
	if len(groups[""]) > 1 {
		return nil, fmt.Errorf("two layers are named %q", groups[""][0].name)
	}
	byValue := func(a, b string) int {
		x, y := strings.TrimLeft(a, "0"), strings.TrimLeft(b, "0")
		return cmp.Or(cmp.Compare(len(x), len(y)), cmp.Compare(x, y), cmp.Compare(a, b))
	}
	var numbered []linear
	var parts [][]linear
	for _, token := range slices.SortedFunc(maps.Keys(groups), byValue) {
		part, err := orderByName(groups[token], shared+len(token))
		switch {
		case err != nil:
			return nil, err
		case token != "" && isDigit(token[0]):
			numbered = append(numbered, part...)
		default:
			parts = append(parts, part)
		}
	}
	if numbered != nil {
		parts = append(parts, numbered)
	}
	return orderBySize(parts)
}

// orderBySize joins runs of layers in the one order in which each feeds the next.
func orderBySize(parts [][]linear) ([]linear, error) {
	var fitting [][]linear // no more than two
	var place func(placed int)
	place = func(placed int) {
		if placed == len(parts) {
			fitting = append(fitting, slices.Concat(parts...))
		}
		for i := placed; i < len(parts) && len(fitting) < 2; i++ {
			parts[placed], parts[i] = parts[i], parts[placed]
			if placed == 0 || feeds(parts[placed-1], parts[placed]) {
				place(placed + 1)
			}
			parts[placed], parts[i] = parts[i], parts[placed]
		}
	}
	if len(parts) <= mostParts {
		place(0)
	}
	if len(fitting) == 1 {
		return fitting[0], nil
	}
	var names []string
	for _, part := range parts[:min(len(parts), mostParts+1)] {
		names = append(names, part[0].name)
	}
	if len(fitting) == 0 && len(parts) <= mostParts {
		return nil, fmt.Errorf("the sizes of the layers %q fit in no order: the file may hold more than one network", names)
	}
	return nil, fmt.Errorf("the file does not show the order of the layers %q: list all the layers, between commas, as %q in its metadata, or export ONNX", names, orderKey)
}

func feeds(first, second []linear) bool { return first[len(first)-1].outputs() == second[0].inputs() }
