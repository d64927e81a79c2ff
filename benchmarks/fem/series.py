"""References by series, closed forms and fine grids in one coordinate.

Each takes points and a fineness, and returns columns and flows."""

import numpy as np
from numpy import cos, exp, pi, sin
from numpy.polynomial import legendre
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline
from scipy.linalg import solve_banded
from scipy.optimize import brentq
from scipy.special import j1


def odd(count):
    return pi * (2 * np.arange(int(count))[:, None] + 1)


def checkerboard100(points, fine):
    """Fits the modes r^p f(θ) of the centre to the faces. The state less 1/2 is odd, so the upper half is enough."""
    contrast = 100
    least = 4 / pi * np.arctan(contrast**-0.5)
    powers = [p for k in range(int(30 * fine)) for p in (2 * k + least, 2 * k + 2 - least)]

    def modes(z):
        """Returns, by point and mode, the analytic function whose real part is the mode, and its derivative."""
        values, second = [], z.real < 0
        for p in powers:
            turn, cross = np.array([[cos(p * pi / 2), sin(p * pi / 2)], [-sin(p * pi / 2), cos(p * pi / 2)]]), np.diag([1, contrast])
            start = np.linalg.svd(np.linalg.inv(cross) @ turn @ cross @ turn + np.eye(2))[2][-1]
            first, then = start @ [1, -1j], cross @ turn @ start @ [1, -1j]
            values.append(np.where(second, then, first) * (np.where(second, -1j * z, z) / 2**0.5)**p)
        return np.transpose(values), np.transpose(values) * powers / z[:, None]

    s = (1 + cos(odd(200) / 400).ravel()) / 2
    rows = np.vstack([modes(-1 + 1j * s)[0].real, modes(1 + 1j * s)[0].real, modes(np.r_[s, -s] + 1j)[1].imag])
    scale = np.linalg.norm(rows, axis=0)
    weights = np.linalg.lstsq(rows / scale, np.repeat([0.5, -0.5, 0, 0], len(s)), rcond=None)[0] / scale
    side = np.sign(points[:, 1])
    return {"state": 0.5 + side * (modes(side * (points @ [1, 1j]))[0].real @ weights)}, {"x1_min": contrast**0.5}


def disc_source(points, _):
    """The potential of the disc, less that of its image in the unit circle."""
    z, centre, radius, source = points @ [1, 1j], 0.35 + 0.2j, 0.25, 40
    d = abs(z - centre) / radius
    potential = np.where(d < 1, (1 - d**2) / 2, -np.log(d)) + np.log(abs(1 - z * np.conj(centre)) / radius)
    return {"state": source * radius**2 / 2 * potential}, {"all": -source * pi * radius**2}


def ring_control(points, _):
    """The state is a multiple c of φ = -log max(r, 1/2), for which the control is -4c, so the cost is quadratic in c."""
    alpha, integral, of_square = 0.01, 3 * pi / 8, pi * (3 / 8 - np.log(2) / 4)
    return {"state": -integral / (of_square + 16 * pi * alpha) * np.log(np.hypot(*points.T).clip(0.5))}, {}


def capped_heater(points, fine):
    """Finite volumes along the radius, with Newton's method on the active set as α falls by small steps."""
    n, lower, upper = int(100000 * fine), 0, 10
    r = (np.arange(n) + 0.5) / n
    difference = sparse.diags([-1, 1], [0, 1], (n, n), format="csr")
    conductance = np.r_[np.arange(1.0, n), 2 * n] * n
    laplacian = sparse.diags(1 / r) @ difference.T @ sparse.diags(conductance) @ difference
    interleaved = sparse.kron(laplacian, sparse.eye(2), "csr")
    bands = np.array([np.roll(np.pad(interleaved.diagonal(k), (0, abs(k))), max(k, 0)) for k in range(2, -3, -1)])
    target, state, wanted = cos(pi * r / 2)**2, np.zeros(n), np.zeros(n)  # wanted is -adjoint/α

    def apply(field):  # in differences, which lose fewer digits than the matrix does
        return difference.T @ (conductance * (difference @ field)) / r

    for alpha in np.geomspace(1, 1e-8, 25):
        for _ in range(50):
            bands[1, 1::2], bands[3, ::2] = -1.0 * ((lower < wanted) & (wanted < upper)), 1 / alpha
            residual = np.column_stack([wanted.clip(lower, upper) - apply(state), (target - state) / alpha - apply(wanted)])
            step = solve_banded((2, 2), bands, residual.ravel())
            state, wanted = state + step[::2], wanted + step[1::2]
            if abs(step[1::2]).max() < 1e-8 * abs(wanted).max():
                break
        else:
            raise ArithmeticError(f"the active set did not settle at α = {alpha}")
    at = np.hypot(*points.T)
    return {"state": CubicSpline(r, state)(at), "control": CubicSpline(r, wanted)(at).clip(lower, upper)}, {}


def outflow_layer(points, _):
    x, beta = points[:, 0], 1e-3
    return {"state": x - exp((x - 1) / beta)}, {"x1_min": -beta, "x1_max": beta - 1}


def duct_layers(points, fine):
    """A sine series across the flow, whose terms are exponentials along it."""
    (x, y), beta, k = points.T, 1e-3, odd(20000 * fine)
    fast = (1 + np.sqrt(1 + (2 * beta * k)**2)) / (2 * beta)
    slow = k**2 / fast
    along = -np.expm1(-slow * x) + np.expm1(-slow) * exp(fast * (x - 1))  # exp(-fast) underflows
    return {"state": (4 / (beta * k**3) * along * sin(k * y)).sum(axis=0)}, {}


def pulsed_wall(points, fine):
    (x, t), k = points.T, odd(2000 * fine) / 2

    def switched_on(since):
        return (since > 0) * (1 - x - (2 / k**2 * cos(k * x) * exp(-k**2 * abs(since))).sum(axis=0))
    return {"state": 50 * sum(sign * switched_on(t - at) for at, sign in ((0.1, 1), (0.3, -1), (0.6, 1), (0.65, -1)))}, {}


def pulsed_edge(points, fine):
    (x, y, t), k, m = points.T, odd(20000 * fine), pi * np.arange(1, int(400 * fine))[:, None]
    steady = (4 / k * sin(k * y) * (exp(-k * x) - exp(k * (x - 2))) / -np.expm1(-2 * k)).sum(axis=0)
    k = k[:len(m)]

    def switched_on(since):
        across, along = 4 / k * sin(k * y) * exp(-k**2 * abs(since)), 2 * m * sin(m * x) * exp(-m**2 * abs(since))
        return (since > 0) * (steady - (across * (1 / (k**2 + m.T**2) @ along)).sum(axis=0))
    return {"state": 100 * (switched_on(t - 0.02) - switched_on(t - 0.08))}, {}


def heat_patch(points, fine):
    (x, y, t), k = points.T, pi * np.arange(1, int(1000 * fine))[:, None]

    def spread(at, a, b):
        return b - a + (2 / k * (sin(k * b) - sin(k * a)) * cos(k * at) * exp(-0.1 * k**2 * t)).sum(axis=0)
    return {"state": spread(x, 0.2, 0.45) * spread(y, 0.5, 0.8)}, {}


def long_soak(points, fine):
    (x, y, t), k = points.T, odd(20000 * fine)
    steady = x * (1 - x) / 2 - (4 / k**3 * sin(k * x) * (exp(-k * y) + exp(k * (y - 1))) / (1 + exp(-k))).sum(axis=0)
    k = k[:int(100 * fine)]
    across, along = (4 / k * sin(k * at) * exp(-k**2 * t) for at in (x, y))
    return {"state": 10 * (steady - (across * (1 / (k**2 + k.T**2) @ along)).sum(axis=0))}, {"all": -10}


def travelling(x, t, a, across, b, amounts, beta, start, speed):
    """The sum of modes sin(a x) across(b), each driven by its amount times sin(a (start + speed t))."""
    response = amounts / (beta * (a**2 + b.T**2) + 1j * a * speed)
    following = exp(1j * a * (start + speed * t)) * (response @ across)
    fading = exp(1j * a * start - beta * a**2 * t) * (response @ (across * exp(-beta * b**2 * t)))
    return {"state": (sin(a * x) * (following - fading).imag).sum(axis=0)}, {}


def moving_band(points, fine):
    (x, t), a = points.T, pi * np.arange(1, int(40000 * fine))[:, None]
    return travelling(x, t, a, np.ones((1, len(x))), np.zeros((1, 1)), 40 / a * sin(0.05 * a), 1, 0.2, 0.6)


def moving_disc(points, fine):
    (x, y, t), a, b = points.T, pi / 2 * np.arange(1, int(4000 * fine))[:, None], odd(1000 * fine)
    k = np.hypot(a, b.T)
    return travelling(x, t, a, sin(b * y), b, 40 * pi * j1(0.1 * k) / k * sin(b.T / 2), 0.05, 0.3, 0.7)


def moving_strip(points, fine):
    (x, y, t), a, b = points.T, pi / 2 * np.arange(1, int(1000 * fine))[:, None], odd(20000 * fine) / 2
    return travelling(x, t, a, sin(b * y), b, 40 / a * sin(0.15 * a) * sin(b.T), 0.5, 0.4, 1.2)


def gusty_wall(points, fine):
    """Legendre polynomials across the wall, and Radau steps in time."""
    (x, t), degree = points.T, int(32 * fine)
    n = np.arange(degree + 1)
    least = np.minimum.outer(n, n)
    stiffness, inverse_mass = 2.0 * least * (least + 1) * ((n + n[:, None]) % 2 == 0), (2 * n + 1)[:, None]

    def transfer(time):
        return 2 + 18 * sin(2 * pi * time)**2

    def rate(time, _=None):
        return -inverse_mass * (stiffness + transfer(time))
    excess = solve_ivp(lambda time, c: rate(time) @ c, (0, 1), 80.0 * (n == 0), "Radau", jac=rate, dense_output=True, rtol=1e-9 / fine**4, atol=1e-10).sol
    return {"state": 20 + (legendre.legvander(2 * x - 1, degree) * excess(t).T).sum(axis=1)}, {"x1_max": -transfer(1) * excess(1).sum()}


def dipped_ball(points, fine):
    r, t, biot = np.linalg.norm(points[:, :3], axis=1), points[:, 3], 5
    k = np.array([[brentq(lambda k: k * cos(k) + (biot - 1) * sin(k), (n + 0.5) * pi, (n + 1) * pi, xtol=1e-14)] for n in range(int(200 * fine))])

    def deficit(r, t):
        return 80 * (4 * (sin(k) - k * cos(k)) / (2 * k - sin(2 * k)) * np.sinc(k * r / pi) * exp(-k**2 * t)).sum(axis=0)
    return {"state": 100 - deficit(r, t)}, {"all": 4 * pi * biot * deficit(1, 0.5)[0]}
