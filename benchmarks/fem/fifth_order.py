"""Curved fifth-order elements as a peer: fifth_order.py PROBLEM N, where a larger N is finer.

It reads and prints what report.idp does. The time leaves out Python's start, and includes the mesh."""

import sys
import time

import gmsh
import numpy as np

from elements import Mesh, disc, graded, polar, rectangle

gmsh.option.setNumber("Mesh.LcIntegrationPrecision", 1e-4)  # the default spends most of the time spacing nodes on curves


def across(mesh, contrast, left, right):
    faces = mesh.face(lambda x, y: x - left), mesh.face(lambda x, y: x - right)
    return mesh, mesh.holding(mesh.body.stiffness(np.where(mesh.region, contrast, 1.0)), faces)(0, 1, 0)


def example2(n):
    # Vertices crowd into the valleys of the star, and less so at its tips.
    s = 2 * np.pi * np.arange(10 * n) / (2 * n)
    angles = (s - 0.2 * np.sin(s) - 0.25 * np.sin(2 * s) - np.pi / 2) / 5
    bends = [(r * np.cos(a), r * np.sin(a)) for a, r in zip(angles[::n], [0.3, 0.7] * 5)]
    valleys, tips = graded(2 / n, bends[::2], 0.06 / n, 4 / n), graded(2 / n, bends[1::2], 0.3 / n, 4 / n)
    mesh = Mesh([rectangle(-1, -1, 1, 1), polar(lambda a: 0.5 + 0.2 * np.sin(5 * a), angles)], lambda *x: min(valleys(*x), tips(*x)), undivided=[1])
    body, beta, (x, y) = mesh.body, np.where(mesh.region, 1, 10.0), mesh.body.x
    solve = mesh.holding(body.stiffness(beta), [mesh.face(lambda x, y: np.maximum(abs(x), abs(y)) - 1)])
    source, target, control = 2 * beta[:, None] * (2 - x**2 - y**2), (x**2 - 1) * (y**2 - 1), 0
    while True:  # the control is a fixed point of clamp(-adjoint)
        state = solve(body.load(source + control))
        previous, control = control, body.sample(solve(body.load(target - body.sample(state)))).clip(-1, 1)
        if abs(control - previous).max() < 1e-6:
            return mesh, state


def square_inclusion(n):
    size = graded(3 / n, [(0.4, 0.4)], 4 / n**6, 0.6 + 1 / n)
    return across(Mesh([rectangle(-1, -1, 1, 1), rectangle(-0.4, -0.4, 0.4, 0.4)], lambda x, y, _: size(abs(x), abs(y))), 100, -1, 1)


def sixteen_discs(n):
    discs = [disc(x, y, 0.08) for x, y in np.loadtxt("sixteen_discs.txt")]
    return across(Mesh([rectangle(0, 0, 1, 1), *discs], lambda *_: 0.4 / (n + 1)), 20, 0, 1)


points = np.array(sys.stdin.read().split()[1:], float).reshape(-1, 3)[:, :2]
start = time.process_time()
mesh, state = {solve.__name__: solve for solve in (example2, square_inclusion, sixteen_discs)}[sys.argv[1]](int(sys.argv[2]))
print(time.process_time() - start, *mesh.evaluate(points, state)[0])
