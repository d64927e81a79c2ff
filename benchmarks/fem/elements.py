"""Curved Lagrange elements of any order, on the triangles or tetrahedra of gmsh's current model."""

import itertools

import gmsh
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

gmsh.initialize(readConfigFiles=False)
for option in ("General.Terminal", "Mesh.MeshSizeFromPoints", "Mesh.MeshSizeExtendFromBoundary"):
    gmsh.option.setNumber(option, 0)
occ = gmsh.model.occ
rims = []  # the curves of the current model: a complex centre, and the radius as a function of the angle


def polygon(*vertices):
    points = [occ.addPoint(x, y, 0) for x, y in vertices]
    return 2, occ.addPlaneSurface([occ.addCurveLoop([occ.addLine(a, b) for a, b in zip(points, points[1:] + points[:1])])])


def rectangle(x0, y0, x1, y1):
    return 2, occ.addRectangle(x0, y0, 0, x1 - x0, y1 - y0)


def disc(x, y, radius):
    rims.append((complex(x, y), lambda _: radius))
    return 2, occ.addDisk(x, y, 0, radius, radius)


def polar(radius, angles):
    """A shape about the origin, with a vertex at each angle. It must be meshed undivided."""
    rims.append((0, radius))
    return polygon(*zip(radius(angles) * np.cos(angles), radius(angles) * np.sin(angles)))


def graded(size, corners, least, slope):
    """Returns an element size that grows with the distance from the nearest corner."""
    return lambda *x: min(size, least + slope * min(abs(complex(x[0] - a, x[1] - b)) for a, b in corners))


def factor(matrix):
    """Returns a function that solves with a symmetric positive definite matrix."""
    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}).solve


class Simplex:
    """The Lagrange basis of one of gmsh's elements, and a rule that integrates its products."""

    def __init__(self, dim, order):
        self.kind = gmsh.model.mesh.getElementType(("Line", "Triangle", "Tetrahedron")[dim - 1], order)
        self.nodes = gmsh.model.mesh.getElementProperties(self.kind)[4].reshape(-1, dim)
        self.powers = np.array([p for p in itertools.product(range(order + 1), repeat=dim) if sum(p) <= order])
        self.inverse = np.linalg.inv(np.prod(self.nodes[:, None] ** self.powers, axis=2))
        points, self.weights = gmsh.model.mesh.getIntegrationPoints(self.kind, f"Gauss{2 * order}")
        self.values, self.slopes = self.basis(points.reshape(-1, 3)[:, :dim])

    def basis(self, at):
        """Returns the values by point and node, and the slopes by point, axis and node."""
        def monomials(powers):
            return np.prod(at[:, None] ** np.maximum(powers, 0), axis=2)
        slopes = [monomials(self.powers - unit) * (self.powers @ unit) for unit in np.eye(at.shape[1], dtype=int)]
        return monomials(self.powers) @ self.inverse, np.stack(slopes, axis=1) @ self.inverse


class Cells:
    """Elements of one dimension, with their quadrature points x and weights dx."""

    def __init__(self, mesh, simplex, nodes):
        self.mesh, self.simplex, self.nodes = mesh, simplex, nodes
        places = mesh.x[nodes]
        self.x = np.einsum("qn,end->deq", simplex.values, places, optimize=True)
        # Differences keep the digits of the smallest elements.
        self.tangents = np.einsum("qan,end->adeq", simplex.slopes, places - places[:, :1], optimize=True)
        t = self.tangents
        if len(t) == 1:
            measure = np.linalg.norm(t[0], axis=0)
        elif len(t[0]) == 2:
            measure = t[0, 0] * t[1, 1] - t[0, 1] * t[1, 0]
        else:
            normal = np.cross(t[0], t[1], axis=0)
            measure = np.linalg.norm(normal, axis=0) if len(t) == 2 else (normal * t[2]).sum(axis=0)
        if (tangled := (measure * measure[:, :1] <= 0).any(axis=1)).any():
            raise ValueError(f"{tangled.sum()} elements are tangled, the first at {places[tangled][0, :len(t) + 1]}")
        self.dx = abs(measure) * simplex.weights

    def assemble(self, blocks):
        n, size = self.nodes.shape[1], len(self.mesh.x)
        return sparse.csr_matrix((blocks.ravel(), (self.nodes.repeat(n, axis=1).ravel(), np.tile(self.nodes, n).ravel())), (size, size))

    def stiffness(self, beta):
        """Takes a number or a tensor for each element. All elements are one matrix product."""
        t = self.tangents
        if len(t) == 2:
            cofactors = np.array([[t[1, 1], -t[1, 0]], [-t[0, 1], t[0, 0]]])
        else:
            cofactors = np.array([np.cross(t[a - 2], t[a - 1], axis=0) for a in range(3)])
        fluxes = cofactors * beta[:, None] if beta.ndim == 1 else np.einsum("ecd,adeq->aceq", beta, cofactors)
        metric = np.einsum("adeq,bdeq->eqab", fluxes * (self.simplex.weights**2 / self.dx), cofactors)
        products = np.einsum("qam,qbn->qabmn", self.simplex.slopes, self.simplex.slopes)
        return self.assemble(metric.reshape(len(metric), -1) @ products.reshape(metric[0].size, -1))

    def mass(self):
        values = self.simplex.values
        return self.assemble(self.dx @ np.einsum("qm,qn->qmn", values, values).reshape(len(values), -1))

    def load(self, density):
        return np.bincount(self.nodes.ravel(), ((density * self.dx) @ self.simplex.values).ravel(), len(self.mesh.x))

    def sample(self, field):
        return field[self.nodes] @ self.simplex.values.T


class Mesh:
    """Meshes the union of shapes. An element's region is the index of the last shape that covers it.

    Each side of a region that is undivided becomes one edge."""

    def __init__(self, shapes, size, order=5, undivided=()):
        dim = shapes[0][0]
        pieces = occ.fragment(shapes[:1], shapes[1:])[1] if shapes[1:] else [shapes]
        regions = {tag: i for i, piece in enumerate(pieces) for _, tag in piece}
        occ.synchronize()
        for _, side in gmsh.model.getBoundary([piece for i in undivided for piece in pieces[i]], oriented=False):
            gmsh.model.mesh.setTransfiniteCurve(side, 2)
        gmsh.model.mesh.setSizeCallback(lambda _dim, _tag, x, y, z, *_: size(x, y, z))
        gmsh.model.mesh.generate(dim)
        gmsh.option.setNumber("Mesh.SecondOrderLinear", dim == 2)  # bend is quicker in the plane, and smoother
        gmsh.model.mesh.setOrder(order)
        tags, places, _ = gmsh.model.mesh.getNodes(returnParametricCoord=False)
        self.x = places.reshape(-1, 3)[:, :dim]
        index = np.zeros(int(tags.max()) + 1, np.int32)
        index[tags] = np.arange(len(tags))

        def nodes(simplex, tag=-1):
            return index[gmsh.model.mesh.getElementsByType(simplex.kind, tag)[1]].reshape(-1, len(simplex.powers))

        body, self.facet = Simplex(dim, order), Simplex(dim - 1, order)
        groups = [nodes(body, tag) for tag in regions]
        self.region = np.repeat(list(regions.values()), [len(group) for group in groups])
        elements, self.facets = np.concatenate(groups), nodes(self.facet)
        for rim in rims:
            self.bend(elements, body, *rim)
        self.body = Cells(self, body, elements)
        gmsh.clear()
        rims.clear()

    def bend(self, triangles, simplex, centre, radius):
        """Lays edges on a rim, and blends the bulge into their triangles by a polynomial, which keeps the order."""
        z = self.x @ [1, 1j] - centre
        on_rim = abs(abs(z) - radius(np.angle(z))) < 1e-12 * abs(z)
        edges = np.sort(self.facets[on_rim[self.facets[:, :2]].all(axis=1), :2]) @ [len(z), 1]
        weights, bulge = np.column_stack([1 - simplex.nodes.sum(axis=1), simplex.nodes]), np.zeros_like(z)
        for a, b in (0, 1), (1, 2), (2, 0):
            moved = weights[:, a] * weights[:, b] > 1e-9
            bent = triangles[np.isin(np.sort(triangles[:, [a, b]]) @ [len(z), 1], edges)]
            start, end, s = z[bent[:, [a]]], z[bent[:, [b]]], (1 + weights[moved, b] - weights[moved, a]) / 2
            angle = np.angle(start) + s * np.angle(end / start)
            blend = weights[moved, a] * weights[moved, b] / (s * (1 - s))
            bulge[bent[:, moved]] = blend * (radius(angle) * np.exp(1j * angle) - start - s * (end - start))
        self.x += np.column_stack([bulge.real, bulge.imag])

    def face(self, level):
        """Returns the pieces of boundary or interface on which level(x, y, ...) is zero."""
        return Cells(self, self.facet, self.facets[(abs(level(*self.x.T))[self.facets] < 1e-9).all(axis=1)])

    def holding(self, matrix, faces, factor=factor):
        """Returns a function of a load and of the value on each face, which solves with those faces held."""
        free = np.ones(len(self.x), bool)
        for face in faces:
            free[face.nodes] = False
        inverse = factor(matrix[free][:, free])

        def solve(load, *values):
            field = np.zeros(len(free))
            for face, value in zip(faces, values):
                field[face.nodes] = value
            field[free] = inverse((load - matrix @ field if values else load)[free])
            return field
        return solve

    def evaluate(self, points, *fields):
        """Inverts the maps of the few likeliest elements at each point, and takes the one that holds it."""
        def depth(at):
            return np.minimum(at.min(axis=-1), 1 - at.sum(axis=-1))
        dim, tries = points.shape[1], 6
        corners = self.x[self.body.nodes[:, :dim + 1]]
        straight = (points - corners[:, :1]) @ np.linalg.inv(corners[:, 1:] - corners[:, :1])
        likely = np.argpartition(-depth(straight), tries, axis=0)[:tries]
        at, nodes = straight[likely, np.arange(len(points))].reshape(-1, dim), self.body.nodes[likely.ravel()]
        for _ in range(10):
            at = at.clip(-0.1, 1.1)
            values, slopes = self.body.simplex.basis(at)
            miss = np.tile(points, (tries, 1)) - np.einsum("pn,pnd->pd", values, self.x[nodes])
            at += np.einsum("pd,pda->pa", miss, np.linalg.pinv(slopes @ self.x[nodes]))
        score = np.where(abs(miss).max(axis=1) < 1e-10, depth(at), -1).reshape(tries, -1)
        if score.max(axis=0).min() < -1e-4:
            raise ValueError("a point is outside the mesh")
        best = score.argmax(axis=0) * len(points) + np.arange(len(points))
        return [(values[best] * field[nodes[best]]).sum(axis=1) for field in fields]
