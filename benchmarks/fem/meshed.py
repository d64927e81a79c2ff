"""References by finite elements. Each takes points and a fineness, and returns columns and flows."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg

from elements import Cells, Mesh, disc, graded, occ, polygon, rectangle


def toward(corners, fine, size=0.08):
    return graded(size / fine, corners, 1e-6 / fine**4, 0.6 / fine)


def inflow(residual, face):
    return residual[np.unique(face.nodes)].sum()


def across(mesh, matrix, points, left, right, **options):
    """Solves with 1 at x = left and 0 at x = right."""
    hot, cold = mesh.face(lambda x, *_: x - left), mesh.face(lambda x, *_: x - right)
    state = mesh.holding(matrix, [hot, cold], **options)(0, 1, 0)
    return {"state": mesh.evaluate(points, state)[0]}, {"x1_min": inflow(matrix @ state, hot)}


def l_shape(points, fine):
    vertices = (0, 0), (2, 0), (2, 0.8), (0.7, 0.8), (0.7, 1.5), (0, 1.5)
    convex, reentrant = graded(0.15 / fine, vertices, 0.003 / fine, 0.6 / fine), graded(1, [(0.7, 0.8)], 2e-5 / fine**2, 0.6 / fine)
    mesh = Mesh([polygon(*vertices)], lambda *x: min(convex(*x), reentrant(*x)))
    state = mesh.holding(mesh.body.stiffness(np.ones(len(mesh.region))), [mesh.face(lambda x, y: 0 * x)])(mesh.body.load(1))
    return {"state": mesh.evaluate(points, state)[0]}, {"all": -mesh.body.dx.sum()}


def junction(points, fine):
    centre, south, east, north = (0.9, 0.45), (0.6, 0), (2, 0.7), (0.5, 1)
    shapes = [polygon((0, 0), south, centre, north, (0, 1)), polygon(south, (2, 0), east, centre), polygon(centre, east, (2, 1), north)]
    mesh = Mesh(shapes, toward([centre, south, east, north, (0, 1), (2, 1)], fine, 0.15))
    hot, air = mesh.face(lambda x, y: x), mesh.face(lambda x, y: y - 1)
    matrix, load = mesh.body.stiffness(np.array([1.5, 40, 0.2])[mesh.region]) + 8 * air.mass(), air.load(8 * 20)
    state = mesh.holding(matrix, [hot])(load, 80)
    flow = inflow(matrix @ state - load, hot)
    return {"state": mesh.evaluate(points, state)[0]}, {"x1_min": flow, "x2_max": -flow}


def two_discs(points, fine, distance, size):
    mesh = Mesh([rectangle(-1, -0.6, 1, 0.8), disc(-distance / 2, 0, 0.3), disc(distance / 2, 0, 0.3)], size)
    return across(mesh, mesh.body.stiffness(np.where(mesh.region, 100.0, 1)), points, -1, 1)


def close_discs(points, fine):
    return two_discs(points, fine, 0.602, graded(0.07 / fine, [(0, 0)], 0.003 / fine, 0.2 / fine))


def merged_discs(points, fine):
    return two_discs(points, fine, 0.48, toward([(0, 0.18), (0, -0.18)], fine))


def plate_fin(points, fine):
    plate = occ.cut([rectangle(0, 0, 60, 40)], [disc(22, 18, 5)])[0]  # in millimetres
    mesh = Mesh(plate, graded(4 / fine, [(22, 18)], 0, 0.25 / fine))
    tube, reaction = mesh.face(lambda x, y: np.hypot(x - 22, y - 18) - 5), 8e5 * 1e-6
    matrix, load = mesh.body.stiffness(np.full(len(mesh.region), 200.0)) + reaction * mesh.body.mass(), mesh.body.load(reaction * 25)
    state = mesh.holding(matrix, [tube])(load, 90)
    return {"state": mesh.evaluate(points * 1e3, state)[0]}, {"tube": inflow(matrix @ state - load, tube)}


def grained_insert(points, fine):
    mesh = Mesh([rectangle(0, 0, 1.5, 1), disc(0.7, 0.45, 0.3)], lambda *_: 0.06 / fine)
    rim = mesh.face(lambda x, y: np.hypot(x - 0.7, y - 0.45) - 0.3)
    # The insert gets its own copy of each node on the rim.
    shared, count, nodes = np.unique(rim.nodes), len(mesh.x), mesh.body.nodes
    copy = np.arange(count)
    copy[shared] = count + np.arange(len(shared))
    mesh.x = np.vstack([mesh.x, mesh.x[shared]])
    mesh.body = Cells(mesh, mesh.body.simplex, np.where(mesh.region[:, None], copy[nodes], nodes))
    jump = sparse.csr_matrix((np.repeat([1, -1], len(shared)), (np.tile(shared, 2), np.r_[shared, copy[shared]])), (len(mesh.x),) * 2)
    beta = np.array([[[1, 0], [0, 0.4]], [[12, 5], [5, 4]]])[mesh.region]
    return across(mesh, mesh.body.stiffness(beta) + jump.T @ rim.mass() @ jump / 0.05, points, 0, 1.5)


def heated_rim(points, fine):
    def level(x, y):
        return np.hypot(x - 0.1, y + 0.05) - 0.5
    # The control has kinks somewhere on the rim, so all of the rim is fine.
    corners = graded(0.08, [(1, 1)], 0.005, 0.5)
    mesh = Mesh([rectangle(-1, -1, 1, 1), disc(0.1, -0.05, 0.5)], lambda x, y, _: min(corners(abs(x), abs(y)), 0.007 + 0.5 * abs(level(x, y))) / fine)
    rim, body, alpha = mesh.face(level), mesh.body, 0.01
    solve = mesh.holding(body.stiffness(np.array([4.0, 1])[mesh.region]), [mesh.face(lambda x, y: np.maximum(abs(x), abs(y)) - 1)])
    mass, goal, adjoint, change = body.mass(), body.load(0.1 + body.x[0]), np.zeros(len(mesh.x)), 1
    while abs(np.array(change)).max() > 1e-12:
        state = solve(-rim.load((rim.sample(adjoint) / alpha).clip(-2.5, 0.5)))
        change = solve(mass @ state - goal) - adjoint
        adjoint += 0.6 * change
    return dict(zip(("state", "adjoint"), mesh.evaluate(points, state, adjoint))), {}


def conjugate_gradients(matrix):
    def solve(load):
        field, failed = cg(matrix, load, tol=1e-11, atol=0, M=sparse.diags(1 / matrix.diagonal()))
        if failed:
            raise ArithmeticError("conjugate gradients did not converge")
        return field
    return solve


def eight_spheres(points, fine):
    """One octant: the state is even about y = 1/2 and z = 1/2, and the state less 1/2 is odd about x = 1/2."""
    centre, radius = (0.27, 0.28, 0.26), 0.15
    shapes = [(3, occ.addBox(0, 0, 0, 0.5, 0.5, 0.5)), (3, occ.addSphere(*centre, radius))]
    mesh = Mesh(shapes, lambda *x: (0.055 + 0.4 * abs(math.dist(x, centre) - radius)) / fine, order=4)
    matrix = mesh.body.stiffness(np.array([1.0, 20])[mesh.region])
    columns, flows = across(mesh, matrix, np.minimum(points, 1 - points), 0, 0.5, factor=conjugate_gradients)
    return {"state": 0.5 + np.sign(0.5 - points[:, 0]) * columns["state"] / 2}, {"x1_min": 2 * flows["x1_min"]}
