"""The paper's hard-constraint training in PyTorch, by automatic differentiation in float64.

Usage:
    autodiff.py check < case           the loss and gradient of an Example 1 case (see fused.c)
    autodiff.py step NAME SECONDS      the seconds of an Adam step of example1, example2 or example4
    autodiff.py train SECONDS          Example 1's recipe: pairs of seconds and control error

The data, and the lift's derivatives, are computed once. The interface takes one evaluation
for both sides. The caller sets the number of threads, through OMP_NUM_THREADS.
"""

import math
import sys
import time

import torch

torch.set_default_dtype(torch.float64)


def network(inputs, hidden):
    layers = []
    for width in hidden:
        layers += [torch.nn.Linear(inputs, width), torch.nn.Tanh()]
        inputs = width
    return torch.nn.Sequential(*layers, torch.nn.Linear(inputs, 1), torch.nn.Flatten(0))


def grad(values, x):
    return torch.autograd.grad(values.sum(), x, create_graph=True)[0]


def divergence(gradient, x):
    return grad(gradient[:, 0], x)[:, 0] + grad(gradient[:, 1], x)[:, 1]


def radius2(x):
    return x[:, 0] ** 2 + x[:, 1] ** 2


def mask(x):
    return (x[:, 0] ** 2 - 1) * (x[:, 1] ** 2 - 1)


def bump(x):
    return 5 * (radius2(x) - 0.25) * mask(x)


def on_circle(angles, radius):
    return torch.stack([radius * angles.cos(), radius * angles.sin()], 1)


class Problem:
    """A subclass gives level (negative inside), feature (inside), the data and the points."""

    final_time, weights = None, (1, 1, 1, 1)

    def __init__(self, hidden, interior, surface):
        self.nets = [network(interior.shape[1] + 1, hidden) for _ in range(2)]
        self.x, surface = interior.requires_grad_(), surface.requires_grad_()
        self.inside = self.level(self.x) < 0
        self.beta = torch.where(self.inside, 1.0, self.beta_out)
        lift = self.lift(self.x)
        self.state_load = (divergence(grad(lift, self.x), self.x) + self.source(self.x) / self.beta).detach()
        self.adjoint_load = ((lift - self.target(self.x)) / self.beta).detach()

        # [β ∂n (h N)] = (β⁺ − 1) ∂n (h N) − h ∂n φ ∂N/∂φ, as one direction in the network's inputs.
        normal = torch.nn.functional.normalize(grad(self.level(surface), surface))
        slope = (grad(self.feature(surface), surface) * normal).sum(1, keepdim=True)
        self.direction = torch.cat([(self.beta_out - 1) * normal, -slope], 1).detach()
        self.flux_load = (self.beta_out - 1) * (grad(self.lift(surface), surface) * normal).sum(1).detach()
        self.surface = torch.cat([surface.detach(), torch.ones(len(surface), 1)], 1).requires_grad_()

    def lift(self, x):
        return 0 * mask(x)

    def inputs(self, x, inside):
        return torch.cat([x, torch.where(inside, self.feature(x), 1.0)[:, None]], 1)

    def fields(self, inputs):
        h = mask(inputs)
        if self.final_time is None:
            return [h * net(inputs) for net in self.nets]
        t = inputs[:, 2]
        return [t * h * self.nets[0](inputs), (self.final_time - t) * h * self.nets[1](inputs)]

    def loss(self):
        y, p = self.fields(self.inputs(self.x, self.inside))
        dy, dp = grad(y, self.x), grad(p, self.x)
        state = divergence(dy, self.x) + self.state_load + (-p).clamp(-1, 1) / self.beta
        adjoint = divergence(dp, self.x) + self.adjoint_load + y / self.beta
        if self.final_time is not None:
            state, adjoint = state - dy[:, 2] / self.beta, adjoint + dp[:, 2] / self.beta
        fluxes = [(grad(field, self.surface) * self.direction).sum(1) for field in self.fields(self.surface)]
        residuals = state, adjoint, fluxes[0] + self.flux_load, fluxes[1]
        return sum(weight * r.square().mean() for weight, r in zip(self.weights, residuals))

    def parameters(self):
        return [p for net in self.nets for p in net.parameters()]

    def step(self, optimizer):
        optimizer.zero_grad(set_to_none=True)
        self.loss().backward(inputs=self.parameters())
        optimizer.step()


class Disk(Problem):
    def level(self, x):
        return radius2(x) - 0.25

    def feature(self, x):
        return 4 * radius2(x)


class Example1(Disk):
    beta_out, weights = 10.0, (3, 1, 1, 1)

    @classmethod
    def drawn(cls):
        return cls([100], 2 * torch.rand(1024, 2) - 1, on_circle(2 * math.pi * torch.rand(256), 0.5))

    def lift(self, x):
        return ((x[:, 0] * x[:, 1]) ** 2 + 1) ** 1.5 / 10 + 0.9 / 8

    def source(self, x):
        return -9 * radius2(x).sqrt() - (bump(x) / self.beta).clamp(-1, 1)

    def target(self, x):
        return radius2(x) ** 1.5 / self.beta + 0.9 / 8 * ~self.inside - divergence(grad(bump(x), x), x)

    @torch.no_grad()
    def control_error(self, x):
        inside = self.level(x) < 0
        exact = (bump(x) / torch.where(inside, 1.0, 10.0)).clamp(-1, 1)
        return ((-self.fields(self.inputs(x, inside))[1]).clamp(-1, 1) - exact).square().mean().sqrt().item()


class Example2(Problem):
    beta_out, weights = 10.0, (1, 1, 1, 3)

    @classmethod
    def drawn(cls):
        angles = 2 * math.pi * torch.rand(1024)
        return cls([100] * 3, 2 * torch.rand(16384, 2) - 1, on_circle(angles, 0.5 + 0.2 * (5 * angles).sin()))

    def level(self, x):
        return radius2(x).sqrt() - 0.5 - 0.2 * (5 * torch.atan2(x[:, 1], x[:, 0])).sin()

    def feature(self, x):
        return 1 - 20 * (0.2**3 - (0.2 + self.level(x)).clamp(min=0) ** 3)

    def source(self, x):
        return 2 * self.beta * (2 - radius2(x))

    def target(self, x):
        return mask(x)


class Example4(Disk):
    beta_out, final_time = 3.0, math.pi / 2

    @classmethod
    def drawn(cls):
        times = cls.final_time * (1 - (math.pi * (torch.arange(16) + 0.5) / 16).cos()) / 2

        def timed(x):
            return torch.cat([x.repeat_interleave(16, 0), times.repeat(len(x))[:, None]], 1)

        return cls([100] * 3, timed(2 * torch.rand(256, 2) - 1), timed(on_circle(2 * math.pi * torch.rand(64), 0.5)))

    def source(self, x):
        t, q = x[:, 2], bump(x) / self.beta
        return t.cos() * q - t.sin() * divergence(grad(bump(x), x), x) - (-t.cos() * q).clamp(-1, 1)

    def target(self, x):
        return x[:, 2].cos() * divergence(grad(bump(x), x), x)


def check():
    width, interiors, interfaces, *rest = map(float, sys.stdin.read().split())
    interior, surface, parameters = torch.tensor(rest).tensor_split([2 * int(interiors), 2 * int(interiors + interfaces)])
    problem = Example1([int(width)], interior.view(-1, 2).clone(), surface.view(-1, 2).clone())
    torch.nn.utils.vector_to_parameters(parameters, problem.parameters())
    loss = problem.loss()
    print(loss.item(), *torch.cat([g.flatten() for g in torch.autograd.grad(loss, problem.parameters())]).tolist())


def step(name, span):
    problem = {"example1": Example1, "example2": Example2, "example4": Example4}[name].drawn()
    optimizer = torch.optim.Adam(problem.parameters())
    problem.step(optimizer)
    problem.step(optimizer)
    start, count = time.perf_counter(), 0
    while count == 0 or time.perf_counter() - start < float(span):
        problem.step(optimizer)
        count += 1
    print((time.perf_counter() - start) / count)


def train(span):
    problem, fresh = Example1.drawn(), 2 * torch.rand(16384, 2) - 1
    optimizer = torch.optim.Adam(problem.parameters())
    rates, spent, report_at = {0: 1e-3, 5000: 5e-4, 10000: 2e-4, 20000: 1e-4, 30000: 3e-5}, 0, 1
    for count in range(40000):
        optimizer.param_groups[0]["lr"] = rates.get(count, optimizer.param_groups[0]["lr"])
        start = time.perf_counter()
        problem.step(optimizer)
        spent += time.perf_counter() - start
        finished = spent > float(span) or count == 39999
        if count + 1 >= report_at or finished:
            print(spent, problem.control_error(fresh))
            report_at *= 1.3
        if finished:
            break


if __name__ == "__main__":
    torch.manual_seed(1)
    {"check": check, "step": step, "train": train}[sys.argv[1]](*sys.argv[2:])
