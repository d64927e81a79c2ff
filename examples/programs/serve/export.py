"""Write a small PyTorch network, and its own values and gradients, to testdata."""

import json
from pathlib import Path

import torch
from torch.nn import Linear, Sequential, Tanh

torch.manual_seed(1)
model = Sequential(Linear(3, 9), Tanh(), Linear(9, 5), Tanh(), Linear(5, 1)).double()
points = torch.randn(19, 3, dtype=torch.float64, requires_grad=True)
values = model(points).squeeze(1)
# Each value depends on its own point only, so the sum gives every gradient.
(gradients,) = torch.autograd.grad(values.sum(), points)

testdata = Path(__file__).parent / "testdata"
testdata.mkdir(exist_ok=True)
# ONNX records the activations too, so a model that is not tanh is refused when it is loaded.
torch.onnx.export(model, points, str(testdata / "model.onnx"))
expected = {"points": points.tolist(), "values": values.tolist(), "gradients": gradients.tolist()}
(testdata / "expected.json").write_text(json.dumps(expected) + "\n")
