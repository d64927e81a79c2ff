package weights

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	activationKey = regexp.MustCompile(`(?i)^((hidden_)?act(ivations?)?(_fn|_function)?|nonlinearity)$`)
	// tanh, nn.Tanh(), <class 'torch.nn.modules.activation.Tanh'>, or a list of those.
	tanhSpelling = regexp.MustCompile(`(?i)^\W*((class\W+)?(\w+\.)*tanh\W*)+$`)
	// These are looked for under any key, since a configuration or a printed model may be there.
	otherActivation = regexp.MustCompile(`(?i)\b((leaky_?|[pr])?relu6?|[csg]?elu|silu|(hard)?swish|mish|(hard|log)?sigmoid|soft(plus|sign|max)|hardtanh|(tanh|soft|hard)shrink)\b`)
)

// checkActivation refuses safetensors whose metadata shows an activation other than tanh.
// If that declares none, a name such as linear_relu_stack.0.weight may show one.
func checkActivation(metadata map[string]string, tensorNames ...string) error {
	declared := false
	for _, key := range slices.Sorted(maps.Keys(metadata)) {
		value := metadata[key]
		other := otherActivation.FindString(value)
		if other == "" && activationKey.MatchString(key) && !tanhSpelling.MatchString(value) {
			other = value
		}
		if other != "" {
			return fmt.Errorf("%q in the metadata shows the activation %.80q: %s", key, other, onlyTanh)
		}
		declared = declared || activationKey.MatchString(key) && value != ""
	}
	for _, name := range tensorNames {
		if other := otherActivation.FindString(strings.ReplaceAll(name, "_", " ")); other != "" && !declared {
			return fmt.Errorf(`the name %.80q shows the activation %q: if the model uses tanh, put "activation": "tanh" in the metadata`, name, other)
		}
	}
	return nil
}

// checkGaps refuses a Sequential that leaves room for an activation between some of its
// layers, and not between others. With no gaps at all, it may be a ModuleList.
func checkGaps(layers []linear) error {
	position := func(l linear) (parent string, index int, ok bool) {
		dot := strings.LastIndex(l.name, ".")
		index, err := strconv.Atoi(l.name[dot+1:])
		return l.name[:dot+1], index, err == nil
	}
	spaced, adjacent := map[string]bool{}, map[string]int{}
	for i := 1; i < len(layers); i++ {
		parent, index, ok := position(layers[i])
		parentBefore, indexBefore, okBefore := position(layers[i-1])
		switch {
		case !ok || !okBefore || parent != parentBefore:
		case index == indexBefore+1:
			adjacent[parent] = i
		default:
			spaced[parent] = true
		}
		if at := adjacent[parent]; at > 0 && spaced[parent] {
			return noActivation(layers[at-1].name, layers[at].name)
		}
	}
	return nil
}

func noActivation(first, second string) error {
	return fmt.Errorf("there is no activation between %q and %q: %s", first, second, onlyTanh)
}

// torchNames gives the activation that PyTorch exports as each run of operators.
var torchNames = map[string]string{
	"Sigmoid Mul":                          "SiLU",
	"Div Erf Add Mul Mul":                  "GELU",
	"Mul Mul Mul Add Mul Tanh Add Mul Mul": "GELU",
	"Softplus Tanh Mul":                    "Mish",
	"Tanh Sub":                             "Tanhshrink",
	"Sigmoid Log":                          "LogSigmoid",
	"Abs Add Div":                          "Softsign",
	"HardSigmoid Mul":                      "Hardswish",
	"Clip":                                 "Hardtanh or ReLU6",
	"Relu":                                 "ReLU",
	"LeakyRelu":                            "LeakyReLU",
	"PRelu":                                "PReLU",
	"Gelu":                                 "GELU",
	"Elu":                                  "ELU",
	"Selu":                                 "SELU",
	"Celu":                                 "CELU",
}

// refuse names what an ONNX graph does between the two layers around nodes[at].
func refuse(nodes []node, at int) error {
	first, end := at, at+1
	for first > 0 && !nodes[first-1].isProduct() {
		first--
	}
	for end < len(nodes) && !nodes[end].isProduct() {
		end++
	}
	if first > 0 && first < at && nodes[first-1].op == "MatMul" && nodes[first].op == "Add" {
		first++ // the bias
	}
	var ops []string
	for i := first; i < end; i++ {
		if op := nodes[i].op; i == at || op != "Constant" && op != "Identity" && op != "Transpose" {
			ops = append(ops, op)
		}
	}
	what := fmt.Sprintf("%.200s", strings.Join(ops, ", "))
	if name, ok := torchNames[strings.Join(ops, " ")]; ok {
		what = fmt.Sprintf("%s (%s)", name, what)
	}
	return fmt.Errorf("the model applies %s at node %q: %s", what, nodes[at].name, onlyTanh)
}
