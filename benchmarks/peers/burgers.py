"""Burgers' equation in PyTorch: Adam and then L-BFGS, by automatic differentiation in float64.

Usage:
    burgers.py reference        x, t and the Cole–Hopf solution on a grid
    burgers.py train SECONDS    pairs of seconds and relative error on that grid

The network, its start, the lift and mask and the number of points are those of the program
examples/programs/burgers. As there, the points are redrawn where the residual is large, and
weighted to undo the bias; unlike there, the first rounds use them all. The clock stops while the
error is measured. The caller sets the number of threads, through OMP_NUM_THREADS.
"""

import math
import sys
import time

import torch

torch.set_default_dtype(torch.float64)
torch.manual_seed(1)

VISCOSITY = 0.01 / math.pi
HIDDEN, POINTS, CANDIDATES, EVEN_SHARE = (16, 16, 16, 16), 4000, 32000, 0.2
ADAM_ROUNDS, ADAM_STEPS, ADAM_RATE = 4, 500, 3e-3
LBFGS_STEPS, LBFGS_MEMORY = 1000, 100  # on one sample; a new one starts the memory afresh
STEPS_BETWEEN_ERRORS = 100


def reference():
    """The integrals over z = η/√(4νt) are by the trapezoidal rule, which is good to rounding."""
    x, t = torch.cartesian_prod(torch.linspace(-1, 1, 1001), torch.linspace(0, 1, 11)).T
    z = torch.linspace(-12, 12, 193)
    angle = math.pi * (x[:, None] - z * (4 * VISCOSITY * t[:, None]).sqrt())
    weights = torch.softmax(-angle.cos() / (2 * math.pi * VISCOSITY) - z**2, 1)
    return x, t, -(angle.sin() * weights).sum(1)


class Model(torch.nn.Module):
    def __init__(self):
        super().__init__()
        layers, inputs = [], 2
        for width in HIDDEN:
            layers += [torch.nn.Linear(inputs, width), torch.nn.Tanh()]
            torch.nn.init.kaiming_uniform_(layers[-2].weight, nonlinearity="linear")
            torch.nn.init.uniform_(layers[-2].bias, -1, 1)
            inputs = width
        self.net = torch.nn.Sequential(*layers, torch.nn.Linear(inputs, 1), torch.nn.Flatten(0))
        bound = 0.1 * math.sqrt(3 / inputs)
        torch.nn.init.uniform_(self.net[-2].weight, -bound, bound)
        torch.nn.init.zeros_(self.net[-2].bias)

    def forward(self, x, t):
        return t * (1 - x * x) * self.net(torch.stack([x, 2 * t - 1], 1)) - torch.sin(math.pi * x)

    def residual(self, x, t):
        x, t = x.detach().requires_grad_(), t.detach().requires_grad_()
        u = self(x, t)
        u_x, u_t = torch.autograd.grad(u.sum(), (x, t), create_graph=True)
        (u_xx,) = torch.autograd.grad(u_x.sum(), x, create_graph=True)
        return u_t + u * u_x - VISCOSITY * u_xx


def resample(model, sobol):
    """Returns a closure that gives the loss on a new sample, and its gradient.

    The loss starts at 1, since torch.optim.LBFGS skips updates whose curvature is below 1e-10.
    """
    x, t = sobol.draw(CANDIDATES, dtype=torch.float64).T
    x = 2 * x - 1
    size = model.residual(x, t).detach().abs()
    chances = (POINTS * (EVEN_SHARE / CANDIDATES + (1 - EVEN_SHARE) * size / size.sum())).clamp(max=1)
    kept = torch.rand(CANDIDATES) < chances
    x, t, weights = x[kept], t[kept], 1 / chances[kept]
    weights /= weights @ size[kept] ** 2
    parameters = list(model.parameters())

    def closure():
        model.zero_grad(set_to_none=True)
        loss = weights @ model.residual(x, t) ** 2
        loss.backward(inputs=parameters)
        return loss

    return closure


def train(model):
    """Trains for ever, and yields every STEPS_BETWEEN_ERRORS steps."""
    sobol = torch.quasirandom.SobolEngine(2, scramble=True, seed=1)
    adam = torch.optim.Adam(model.parameters(), ADAM_RATE)
    for _ in range(ADAM_ROUNDS):
        closure = resample(model, sobol)
        for _ in range(ADAM_STEPS // STEPS_BETWEEN_ERRORS):
            for _ in range(STEPS_BETWEEN_ERRORS):
                adam.step(closure)
            yield
    while True:
        closure = resample(model, sobol)
        lbfgs = torch.optim.LBFGS(
            model.parameters(), max_iter=STEPS_BETWEEN_ERRORS, history_size=LBFGS_MEMORY,
            tolerance_grad=0, tolerance_change=0, line_search_fn="strong_wolfe",
        )
        for _ in range(LBFGS_STEPS // STEPS_BETWEEN_ERRORS):
            lbfgs.step(closure)
            yield


def main():
    x, t, exact = reference()
    if sys.argv[1] == "reference":
        for row in zip(x.tolist(), t.tolist(), exact.tolist()):
            print(*row)
        return
    model, seconds = Model(), 0
    steps = train(model)
    while seconds < float(sys.argv[2]):
        start = time.perf_counter()
        next(steps)
        seconds += time.perf_counter() - start
        with torch.no_grad():
            print(seconds, float((model(x, t) - exact).norm() / exact.norm()), flush=True)


if __name__ == "__main__":
    main()
