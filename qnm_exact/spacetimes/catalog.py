"""Ready-made problems."""

import sympy as sp

from qnm_exact.algebra.numbers import Number, read_positive
from qnm_exact.collocation.problem import Problem, omega
from qnm_exact.spacetimes.parameters import read_multipole, read_spin

__all__ = ["schwarzschild", "schwarzschild_ads"]

x, R = sp.Symbol("x"), sp.Function("R")


def schwarzschild(s: int = 2, l: int = 2, mass: Number = 1) -> Problem:
    """The Regge-Wheeler equation in x = 1 - 2M/r, as in arXiv:2211.07023."""
    s = read_spin(s)
    l, w = read_multipole(l, s), 2 * read_positive(mass, "mass", symbols=True) * omega
    equation = (
        x * (x - 1) ** 2 * R(x).diff(x, 2)
        + (1 - 2 * sp.I * w + x**2 * (3 - 4 * sp.I * w) + x * (8 * sp.I * w - 4)) * R(x).diff(x)
        + ((1 - s**2 - 4 * sp.I * w) * (x - 1) - l * (l + 1) + 4 * w**2 * (2 - x)) * R(x)
    )
    return Problem(equation, R(x), (0, 1))


def schwarzschild_ads(
    s: int = 0, l: int = 0, horizon: Number = 1, ads_radius: Number = 1
) -> Problem:
    """The massless scalar in x = r_+/r, as in arXiv:2211.07023."""
    radius = read_positive(ads_radius, "ads_radius", symbols=True)
    l, h = read_multipole(l, 0), read_positive(horizon, "horizon", symbols=True) / radius
    equation = (
        ((x - 1) * x**4 + h**2 * x**2 * (x**3 - 1)) * R(x).diff(x, 2)
        + x**2 * (3 * (1 + h**2) * x**2 - 2 * x - 2 * sp.I * h * radius * omega) * R(x).diff(x)
        + (x**2 * (l * (l + 1) + x) + h**2 * (2 + x**3)) * R(x)
    )
    return Problem(equation, R(x), (0, 1))
