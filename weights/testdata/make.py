"""Write the files in this folder with PyTorch, and PyTorch's own results to expected.json.

It needs torch, onnx and numpy. The files that are checked in came from torch 1.13 and onnx 1.12.
"""

import copy
import json
import os
import struct
from collections import OrderedDict
from pathlib import Path

import numpy
import onnx
import onnx.numpy_helper
import torch
from torch import nn

os.chdir(Path(__file__).parent)
torch.manual_seed(1)
POINTS = [[0.25, -0.5, 0.75], [-1.0, 0.125, 0.5], [1.5, 1.0, -0.25]]
expected = {}


def chain(*widths, activation=nn.Tanh, bias=True):
    modules = [m for a, b in zip(widths, widths[1:]) for m in (nn.Linear(a, b, bias), activation())]
    return nn.Sequential(*modules[:-1])


def record(path, model):
    """Note the results of a model's weights in float64, unless it is one to be refused."""
    if not path.startswith("refused/"):
        expected[path] = copy.deepcopy(model).double().eval()(torch.tensor(POINTS).double()).flatten().tolist()


def export(path, model, shape=(2, 3), **options):
    x = torch.zeros(shape, dtype=next(model.parameters()).dtype)
    torch.onnx.export(model, x, path, **options)
    record(path, model)


def save(path, model, **metadata):
    """Write a state_dict as the safetensors package does, sorted by name."""
    types = {torch.float64: "F64", torch.float32: "F32", torch.float16: "F16", torch.bfloat16: "BF16", torch.int64: "I64"}
    header, data = {"__metadata__": metadata} if metadata else {}, b""
    for name, t in sorted(model.state_dict().items()):
        raw = t.reshape(-1).view(torch.uint8).numpy().tobytes()
        header[name] = {"dtype": types[t.dtype], "shape": list(t.shape), "data_offsets": [len(data), len(data) + len(raw)]}
        data += raw
    text = json.dumps(header, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 8)
    Path(path).write_bytes(struct.pack("<Q", len(text)) + text + data)
    record(path, model)


def named(**modules):
    return nn.Sequential(OrderedDict(modules))


class Forward(nn.Module):
    """A network inside a module with a forward function of its own."""

    def __init__(self, function, net):
        super().__init__()
        self.function, self.net = function, net

    def forward(self, x):
        return self.function(self.net, x)


class Sine(nn.Module):
    def forward(self, x):
        return torch.sin(x)


def deep():
    """Twelve square layers, which fit in any order, with weights that keep a signal alive."""
    model = chain(*[3] * 13)
    for linear in model[::2]:
        nn.init.orthogonal_(linear.weight)
    return model


Path("refused").mkdir(exist_ok=True)
for name, model in {
    "float32": chain(3, 5, 4, 1),
    "float64": chain(3, 5, 4, 1).double(),
    "bfloat16": chain(3, 5, 1).bfloat16(),
    "no_bias": chain(3, 4, 4, 1, bias=False),
    "outputs": chain(3, 4, 3),
    "deep": deep(),
    "nested": named(stem=nn.Linear(3, 4), act=nn.Tanh(), blocks=nn.Sequential(*[named(fc=nn.Linear(4, 4), act=nn.Tanh()) for _ in range(2)]), head=nn.Linear(4, 1)),
}.items():
    export(name + ".onnx", model)
    save(name + ".safetensors", model)

half = chain(3, 5, 1).half()
half[0].weight.data[0, 0] = 3e-6  # subnormal
save("float16.safetensors", half, format="pt", activation="nn.Tanh()")
# This PyTorch cannot trace float16 on a CPU, so the exported tensors are converted.
export("float16.onnx", copy.deepcopy(half).float())
model = onnx.load("float16.onnx")
for t in model.graph.initializer:
    t.CopyFrom(onnx.numpy_helper.from_array(onnx.numpy_helper.to_array(t).astype(numpy.float16), t.name))
for value in [*model.graph.input, *model.graph.output]:
    value.type.tensor_type.elem_type = onnx.TensorProto.FLOAT16
onnx.save(model, "float16.onnx")

export("matmul.onnx", chain(3, 4, 4, 2), shape=(1, 2, 3))
export("unfolded.onnx", chain(3, 4, 4, 1), shape=(3,), do_constant_folding=False)
export("opset7.onnx", chain(3, 4, 1), opset_version=7, keep_initializers_as_inputs=True)
export("squeezed.onnx", Forward(lambda net, x: net(x.double()).squeeze(-1), chain(3, 4, 1).double()))
model = nn.Sequential(nn.Flatten(), *chain(3, 4, 4), nn.Tanh(), nn.Dropout(), nn.Linear(4, 1), nn.Flatten(0))
for linear in model[1], model[3]:
    nn.init.constant_(linear.bias, 0.25)  # equal tensors are stored once
export("flattened.onnx", model, input_names=["x"], dynamic_axes={"x": [0]})

export("external.onnx", chain(3, 4, 1))
Path("external.onnx.data").unlink(missing_ok=True)
onnx.save(onnx.load("external.onnx"), "external.onnx", save_as_external_data=True, location="external.onnx.data", size_threshold=0)
export("lists.onnx", chain(3, 4, 1))
model = onnx.load("lists.onnx")
for t in model.graph.initializer:
    t.CopyFrom(onnx.helper.make_tensor(t.name, t.data_type, t.dims, onnx.numpy_helper.to_array(t).flatten().tolist()))
onnx.save(model, "lists.onnx")

model = named(first=nn.Linear(3, 4), act=nn.Tanh(), final=nn.Linear(4, 3))
save("listed.safetensors", model, layer_order="first, final")
save("refused/unordered.safetensors", model)

for activation in nn.ReLU, nn.SiLU, nn.GELU, nn.Mish, nn.Tanhshrink, nn.Hardtanh, nn.Softsign, nn.Sigmoid, Sine, nn.Identity:
    export(f"refused/{activation.__name__.lower()}.onnx", chain(3, 2, 1, activation=activation))
export("refused/gelu_tanh.onnx", chain(3, 2, 1, activation=lambda: nn.GELU("tanh")))
export("refused/silu_matmul.onnx", chain(3, 2, 1, activation=nn.SiLU), shape=(3,))
export("refused/last_tanh.onnx", nn.Sequential(*chain(3, 2, 1), nn.Tanh()))
export("refused/scaled.onnx", Forward(lambda net, x: net(2 * x - 1), chain(3, 2, 1)))
export("refused/residual.onnx", Forward(lambda net, x: net[2](net[1](x + net[0](x))), chain(3, 3, 1, bias=False)))
export("refused/no_weights.onnx", chain(3, 2, 1), export_params=False)
model = chain(3, 2, 1, activation=nn.SiLU)
save("refused/silu.safetensors", model, activation="SiLU")
save("refused/printed.safetensors", model, architecture=str(model))
save("refused/prelu.safetensors", chain(3, 2, 1, activation=nn.PReLU))
save("refused/norm.safetensors", nn.Sequential(nn.Linear(3, 2), nn.LayerNorm(2), nn.Tanh(), nn.Linear(2, 1)))
save("refused/adjacent.safetensors", nn.Sequential(*chain(3, 2, 2), nn.Linear(2, 1)))
save("refused/two.safetensors", named(u=chain(3, 2, 1), v=chain(3, 2, 1)))

state = chain(3, 2, 1).state_dict()
torch.save(state, "refused/zip.pt")
torch.save(state, "refused/pickle.pt", _use_new_zipfile_serialization=False)
numpy.savez("refused/arrays.npz", **{name: t.numpy() for name, t in state.items()})

Path("expected.json").write_text(json.dumps({"points": POINTS, "values": expected}) + "\n")
