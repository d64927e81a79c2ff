package weights

import (
	"errors"
	"fmt"
	"slices"
)

// errForeign is a node that has no place in a tanh network.
var errForeign = errors.New("foreign node")

// A constant is a value of the graph that does not depend on the points.
// It has no tensor if it is only a size, computed for a Reshape.
type constant struct {
	tensor     *onnxTensor
	transposed bool
}

// A stage is what was last done to the points.
type stage int

const (
	atInput stage = iota
	afterLinear
	afterTanh
)

// A chain follows the points through a graph, node by node, and collects the layers.
type chain struct {
	layers    []linear
	value     string // the name of the points as they are now
	stage     stage
	product   string // the name of the last layer's result, while it has no bias
	constants map[string]constant
	external  *externalFiles
}

func onnxLayers(file []byte, external *externalFiles) ([]linear, error) {
	g, err := parseONNX(file)
	if err != nil {
		return nil, err
	}
	c := chain{constants: map[string]constant{}, external: external}
	for _, t := range g.initializers {
		c.constants[t.name] = constant{tensor: t}
	}
	// Old exporters list the weights among the inputs.
	inputs := slices.DeleteFunc(g.inputs, c.isConstant)
	switch {
	case len(g.nodes) == 0:
		return nil, errors.New("the ONNX file has no graph: it may be cut short")
	case len(inputs) > 1 && len(g.initializers) == 0:
		return nil, errors.New("the ONNX file has no weights: export it with export_params=True")
	case len(inputs) != 1 || len(g.outputs) != 1:
		return nil, fmt.Errorf("the model takes %q and returns %q, want one tensor of each", inputs, g.outputs)
	}
	c.value = inputs[0]
	for i, n := range g.nodes {
		if err := c.follow(n); err == errForeign {
			return nil, refuse(g.nodes, i)
		} else if err != nil {
			return nil, err
		}
	}
	switch {
	case c.value != g.outputs[0]:
		return nil, fmt.Errorf("the model returns %q, which is not the result of its last layer", g.outputs[0])
	case c.stage == afterTanh:
		return nil, errors.New("the model ends in Tanh, and its last layer must be Linear")
	}
	return c.layers, nil
}

func (n node) isProduct() bool { return n.op == "Gemm" || n.op == "MatMul" }

// input returns the name of an input, or "" if it is left out.
func (n node) input(i int) string {
	if i < len(n.inputs) {
		return n.inputs[i]
	}
	return ""
}

func (n node) integer(name string) uint64 {
	if ints := n.attributes[name].ints; len(ints) > 0 {
		return ints[0]
	}
	return 0
}

// changesOnlyType reports whether a node keeps the numbers, up to their precision.
func (n node) changesOnlyType() bool {
	return n.op == "Identity" || n.op == "Cast" && onnxTypes[n.integer("to")].size() > 0
}

func (c *chain) isConstant(name string) bool {
	_, ok := c.constants[name]
	return ok
}

func (c *chain) follow(n node) error {
	if c.isConstant(n.outputs[0]) || n.outputs[0] == c.value || n.outputs[0] == "" {
		return fmt.Errorf("the ONNX file is damaged: node %q defines %q again", n.name, n.outputs[0])
	}
	if n.op == "Shape" || !slices.ContainsFunc(n.inputs, func(name string) bool { return name != "" && !c.isConstant(name) }) {
		c.fold(n)
		return nil
	}
	var err error
	switch {
	case n.op == "Add":
		err = c.addBias(n)
	case n.isProduct():
		err = c.addLayer(n)
	case n.input(0) != c.value:
		err = errForeign
	case n.op == "Tanh" && c.stage == afterLinear:
		c.stage = afterTanh
	case n.changesOnlyType():
	// These keep the order of the elements. Each layer's inputs are checked to be as
	// many as the outputs before it, so its rows are still the same points.
	case n.op == "Flatten", n.op == "Reshape", n.op == "Squeeze", n.op == "Unsqueeze":
	default:
		err = errForeign
	}
	c.value = n.outputs[0]
	return err
}

// fold notes the result of a node that does not depend on the points.
func (c *chain) fold(n node) {
	var result constant
	switch from, perm := c.constants[n.input(0)], n.attributes["perm"].ints; {
	case n.op == "Constant":
		result.tensor = n.attributes["value"].tensor
	case n.changesOnlyType():
		result = from
	case n.op == "Transpose" && (perm == nil || slices.Equal(perm, []uint64{1, 0})):
		result = constant{from.tensor, !from.transposed}
	}
	c.constants[n.outputs[0]] = result
}

// parameter returns a weight or a bias that a node uses.
func (c *chain) parameter(n node, name string) (t *tensor, transposed bool, err error) {
	found := c.constants[name]
	if found.tensor == nil {
		return nil, false, fmt.Errorf("node %q uses %q, which the model computes and does not store: remove any weight_norm, parametrisation or quantisation before exporting", n.name, name)
	}
	t, err = c.external.resolve(found.tensor)
	return t, found.transposed, err
}

// bias is parameter for a vector.
func (c *chain) bias(n node, name string) (*tensor, error) {
	t, transposed, err := c.parameter(n, name)
	if err == nil && transposed {
		err = fmt.Errorf("node %q transposes its bias", n.name)
	}
	return t, err
}

func (c *chain) addLayer(n node) error {
	for _, scale := range []string{"alpha", "beta"} {
		if a, ok := n.attributes[scale]; ok && a.float != 1 {
			return fmt.Errorf("node %q has %s = %v, want 1", n.name, scale, a.float)
		}
	}
	switch {
	case n.input(0) != c.value || n.integer("transA") != 0:
		return fmt.Errorf("node %q does not multiply the result of the node before it by a weight: %s", n.name, onlyTanh)
	case c.stage == afterLinear:
		return noActivation(c.layers[len(c.layers)-1].name, n.name)
	}
	weight, transposed, err := c.parameter(n, n.input(1))
	if err != nil {
		return err
	}
	l := linear{name: n.name, weight: weight, byInput: transposed == (n.integer("transB") != 0)}
	if n.input(2) == "" {
		c.product = n.outputs[0]
	} else if l.bias, err = c.bias(n, n.input(2)); err != nil {
		return err
	}
	c.layers, c.stage = append(c.layers, l), afterLinear
	return l.check()
}

func (c *chain) addBias(n node) (err error) {
	sum, bias := n.input(0), n.input(1)
	if bias == c.value {
		sum, bias = bias, sum
	}
	if c.stage != afterLinear || sum != c.value || sum != c.product || !c.isConstant(bias) {
		return errForeign
	}
	last := &c.layers[len(c.layers)-1]
	if last.bias, err = c.bias(n, bias); err != nil {
		return err
	}
	c.product = ""
	return last.check()
}
