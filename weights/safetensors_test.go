package weights

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"io"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/hcpinn/hcpinn/mlp"
)

func safetensorsOf(header string, data []byte) []byte {
	return slices.Concat(binary.LittleEndian.AppendUint64(nil, uint64(len(header))), []byte(header), data)
}

// tiny is the header of a 1-1-1 network in eight bytes.
const tiny = `{"0.weight":{"dtype":"F32","shape":[1,1],"data_offsets":[0,4]},"2.weight":{"dtype":"F32","shape":[1, 1],"data_offsets":[4,8]}}`

func TestDamagedSafetensors(t *testing.T) {
	for _, test := range []struct{ old, new, want string }{
		{"[1,1]", "[1000000000,1000000000]", "needs 4000000000000000000 bytes, and has 4"},
		{"[1,1]", "[4611686018427387905,4]", "impossible shape"},
		{"[1,1]", "[0,1]", "impossible shape"},
		{"[1,1]", "[-1,-1]", `tensor "0.weight"`},
		{"[1,1]", "[1,1,1]", "not a matrix"},
		{"[4,8]", "[4,9000000000]", "cut short"},
		{"[4,8]", "[8,4]", "want a start and an end"},
		{"[4,8]", "[0,4]", "overlap"},
		{"[4,8]", "[4,6]", "belong to no tensor"},
		{"F32", "I32", `type "I32"`},
		{"0.weight", "0.weight_v", `"0.weight_v" is not the weight or the bias`},
		{"0.weight", "linear_relu_stack.0.weight", `shows the activation "relu"`},
		{"0.weight", "0.bias", `"0.bias" is not the weight or the bias`},
		{"0.weight", "2.bias", "at least two Linear layers"},
		{`"F32","shape":[1,1]`, `"F16","shape":[2,1]`, `"2" has 1 inputs, but "0" before it has 2 outputs`},
		{"}}", "}", "header is damaged"},
		{"{", `{"__metadata__":{"layer_order":"0"},`, `leaves out ["2"]`},
		{"{", `{"__metadata__":{"layer_order":"0,0"},`, "comes twice"},
	} {
		_, err := ReadSafetensors[float64](bytes.NewReader(safetensorsOf(strings.Replace(tiny, test.old, test.new, 1), make([]byte, 8))))
		wantError(t, test.new, err, test.want)
	}
	_, err := ReadSafetensors[float64](strings.NewReader("\xff\xff\xff\xff\x00\x00\x00\x00{}"))
	wantError(t, "a vast header", err, "cut short")
	_, err = ReadSafetensors[float64](bytes.NewReader(safetensorsOf(tiny, bytes.Repeat([]byte{0xff}, 8))))
	wantError(t, "NaN", err, `"0.weight" holds NaN`)
}

func TestAHeadersLengthIsNotTakenForAMagicNumber(t *testing.T) {
	for _, length := range []int{0x0280, 0x0708, 0x015b, 0x8b1f} {
		file := safetensorsOf(tiny+strings.Repeat(" ", length-len(tiny)), make([]byte, 8))
		if _, err := ReadSafetensors[float64](bytes.NewReader(file)); err != nil {
			t.Errorf("a header of %d bytes: %v", length, err)
		}
	}
}

func TestActivationsInMetadata(t *testing.T) {
	for _, value := range []string{"tanh", "Tanh()", "torch.nn.Tanh", "<class 'torch.nn.modules.activation.Tanh'>", `["tanh", "tanh"]`} {
		if err := checkActivation(map[string]string{"activation": value, "note": "a sine source, and no prelude"}, "relu_stack.0.weight"); err != nil {
			t.Error(err)
		}
	}
	for _, test := range []struct{ key, value, want string }{
		{"act_fn", "sin", `"sin"`},
		{"activations", "tanh,sin", "sin"},
		{"Activation", "Hardtanh", "Hardtanh"},
		{"config", `{"width": 20, "act": "leaky_relu"}`, `"leaky_relu"`},
	} {
		wantError(t, test.value, checkActivation(map[string]string{test.key: test.value}), test.want)
	}
}

func TestOrderFromNamesAndSizes(t *testing.T) {
	for _, test := range []struct {
		names  string
		widths []uint64
	}{
		{"fc1 fc2 fc9 fc10 fc11", []uint64{4, 4, 4, 4, 4, 4}},
		{"fc1 fc2 out", []uint64{2, 4, 4, 1}},
		{"input hidden.0 hidden.1 final", []uint64{2, 4, 4, 4, 1}},
		{"net.0.0 net.1.0 net.2", []uint64{2, 4, 4, 2}},
		{"encoder.0 encoder.2 decoder.0 decoder.2", []uint64{2, 4, 4, 4, 1}},
		{"fc fc2 fc_out", []uint64{2, 4, 4, 1}},
	} {
		var want []linear
		for i, name := range strings.Fields(test.names) {
			in, out := test.widths[i], test.widths[i+1]
			want = append(want, linear{name: name, weight: &tensor{dtype: f32, shape: []uint64{out, in}, data: make([]byte, 4*in*out)}})
		}
		layers := slices.Clone(want)
		slices.Reverse(layers)
		if got, err := orderByName(layers, 0); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %v, %v", test.names, got, err)
		}
	}
}

func TestHalfPrecision(t *testing.T) {
	for bits, want := range map[uint16]float64{0x3c00: 1, 0xc000: -2, 0x7bff: 65504, 0x0001: 0x1p-24, 0x0400: 0x1p-14, 0xfc00: math.Inf(-1)} {
		if got := fromHalf(bits); got != want {
			t.Errorf("%#04x is %v, want %v", bits, got, want)
		}
	}
}

func written[T mlp.Float](t testing.TB, net *mlp.Network[T]) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := WriteSafetensors(&file, net); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func writesPyTorchsTensors[T mlp.Float](t *testing.T, name string) {
	net, err := Load[T]("testdata/" + name + ".onnx")
	if err != nil {
		t.Fatal(err)
	}
	file := written(t, net)
	got, _, err := parseSafetensors(file)
	want, _, _ := parseSafetensors(fixture(t, name+".safetensors"))
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%s: the tensors are not those of the state_dict: %v", name, err)
	}
	if length := binary.LittleEndian.Uint64(file); length%8 != 0 || !json.Valid(file[8:][:length]) {
		t.Errorf("%s: the header of %d bytes is not aligned JSON", name, length)
	}
}

func TestWritingGivesPyTorchsStateDict(t *testing.T) {
	writesPyTorchsTensors[float64](t, "float64")
	for _, name := range []string{"float32", "deep", "outputs"} {
		writesPyTorchsTensors[float32](t, name)
	}
}

func TestWhatCannotBeWrittenOrNarrowed(t *testing.T) {
	wantError(t, "nil", WriteSafetensors[float64](io.Discard, nil), "empty")
	wantError(t, "zero", WriteSafetensors(io.Discard, new(mlp.Network[float32])), "empty")
	net, err := mlp.New[float64](2, []int{3})
	if err != nil {
		t.Fatal(err)
	}
	net.Params()[1] = 1e300
	_, err = ReadSafetensors[float32](bytes.NewReader(written(t, net)))
	wantError(t, "1e300", err, "too large for float32")
	net.Params()[1] = math.NaN()
	wantError(t, "NaN", WriteSafetensors(io.Discard, net), "parameter 1 of the network is NaN")
}
