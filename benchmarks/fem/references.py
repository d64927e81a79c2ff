"""Rewrites tables of tests/testdata/references: /usr/bin/python3 references.py [NAME]...

Each problem is solved twice. The finer answer is written, and how far the coarser one lies from it is printed."""

import pathlib
import sys

import numpy as np
from scipy.stats import qmc

import meshed
import series

FOLDER = pathlib.Path(__file__).resolve().parents[2] / "tests/testdata/references"
COUNT, FINER, FORMAT = 300, 1.5, "%.11g"


def spread(low, high, keep=lambda *_: slice(None)):
    points = qmc.scale(qmc.Halton(len(low), seed=1).random(4 * COUNT), low, high)
    return points[keep(*points.T)][:COUNT]


def in_layer(points, axis, wall, depth, rows):
    """Moves some rows to within a depth of a wall."""
    points[rows, axis] = wall + depth * points[rows, axis]
    return points


def timed(points, first, last):
    """Turns the last coordinate, in (0, 1), into times: even for half of the points, and even in the logarithm for the rest."""
    s = points[:, -1]
    points[:, -1] = np.where(np.arange(COUNT) < COUNT / 2, first + (last - first) * s, first * (last / first)**s)
    return points


def in_ball(*x):
    return sum(c**2 for c in x[:3]) < 1


def clear_of(*switches):
    return lambda *x: abs(x[-1] - np.array(switches)[:, None]).min(axis=0) > 2e-4


STEADY = {
    meshed.l_shape: spread([0, 0], [2, 1.5], lambda x, y: (x < 0.7) | (y < 0.8)),
    meshed.junction: spread([0, 0], [2, 1]),
    meshed.close_discs: spread([-1, -0.6], [1, 0.8]),
    meshed.merged_discs: spread([-1, -0.6], [1, 0.8]),
    meshed.plate_fin: spread([0, 0], [0.06, 0.04], lambda x, y: np.hypot(x - 0.022, y - 0.018) > 0.005),
    meshed.grained_insert: spread([0, 0], [1.5, 1]),
    meshed.heated_rim: spread([-1, -1], [1, 1]),
    meshed.eight_spheres: spread([0, 0, 0], [1, 1, 1]),
    series.checkerboard100: spread([-1, -1], [1, 1]),
    series.disc_source: spread([-1, -1], [1, 1], in_ball),
    series.ring_control: spread([-1, -1], [1, 1], in_ball),
    series.capped_heater: spread([-1, -1], [1, 1], in_ball),
    series.outflow_layer: in_layer(spread([0], [1]), 0, 1, -0.005, slice(200, None)),
    series.duct_layers: in_layer(in_layer(spread([0, 0], [1, 1]), 0, 1, -0.005, slice(200, 250)), 1, 0, 0.05, slice(250, None)),
}
IN_TIME = {
    series.pulsed_wall: spread([0, 0], [1, 1], clear_of(0.1, 0.3, 0.6, 0.65)),
    series.pulsed_edge: spread([0, 0, 0], [1, 1, 0.2], clear_of(0.02, 0.08)),
    series.moving_band: spread([0, 0], [1, 1]),
    series.moving_disc: spread([0, 0, 0], [2, 1, 2]),
    series.moving_strip: spread([0, 0, 0], [2, 1, 1]),
    series.heat_patch: timed(spread([0] * 3, [1] * 3), 5e-4, 0.5),
    series.long_soak: timed(spread([0] * 3, [1] * 3), 5e-3, 2000),
    series.gusty_wall: timed(spread([0] * 2, [1] * 2), 1e-3, 1),
    series.dipped_ball: timed(spread([-1, -1, -1, 0], [1] * 4, in_ball), 5e-4, 0.5),
}

for solve, points in {**STEADY, **IN_TIME}.items():
    name = solve.__name__
    if sys.argv[1:] and name not in sys.argv[1:]:
        continue
    points = np.char.mod(FORMAT, points).astype(float)  # as they will be read, which matters in a layer
    (coarse, coarse_flows), (columns, flows) = solve(points, 1), solve(points, FINER)
    axes = [f"x{i + 1}" for i in range(points.shape[1])]
    if solve in IN_TIME:
        axes[-1] = "t"
    np.savetxt(FOLDER / f"{name}.csv", np.column_stack([points, *columns.values()]), FORMAT, ",", header=",".join([*axes, *columns]), comments="")
    print(name, *(f"{key} {np.linalg.norm(coarse[key] - v) / np.linalg.norm(v):.0e};" for key, v in columns.items()),
          *(f"flow {face} {v:.10g} ({abs(coarse_flows[face] / v - 1):.0e});" for face, v in flows.items()), flush=True)
