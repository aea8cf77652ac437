"""Kerr's two equations as one function of ω: the radial determinant at the angular root A(aω).

The choices of grid here are empirical. They set how fast a root converges, never where to.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import sympy as sp
from flint import acb, acb_poly, ctx

from qnm_exact.algebra.balls import log2_size, precision, to_ball
from qnm_exact.algebra.banded_balls import Point
from qnm_exact.collocation.enclosure import bend, cleaned
from qnm_exact.collocation.numeric import Banded, Collocation, Solution
from qnm_exact.collocation.operator import Operator, Table
from qnm_exact.errors import ConvergenceError
from qnm_exact.spacetimes import teukolsky
from qnm_exact.spacetimes.teukolsky import Equation
from qnm_exact.spectra.convergence import size_above
from qnm_exact.spectra.refine import ASKEW, power_of_two, secant

MAX_HORIZON_NODES = 4_000
PREDICTED = -3  # log2 of the fraction of its gap by which A may miss its tangent
_I = acb(0, 1)


def _point(equation: Equation) -> Point:
    """The coefficients that vary, as `_operator` expects them."""
    return [acb(1), *(acb(c).mid() for c in equation[0] + equation[1])]


def _operator(shape: Equation, start: int, b: complex = 1, poles: int = 0) -> Operator:
    """Every equation of this shape on (start, 1), on the ray b, for the solution times g^poles.

    g = 1 + (b - 1) s is the denominator of `bend`. It vanishes at x = ∞, the inner horizon.
    """
    x, h = acb_poly([start, 1 - start]), acb_poly([b, 1 - b])  # h = b / g
    terms = [(2, acb_poly(shape[2])(x))]
    terms += [(k, x**j) for k in (0, 1) for j in range(len(shape[k]))]
    table: Table = defaultdict(acb_poly)
    for place, (k, coefficient) in enumerate(terms):
        for i in range(k + 1):  # Leibniz's rule: i derivatives fall on h^poles
            weight = math.comb(k, i) * math.perm(poles, i) * h[1] ** i / x[1] ** k
            for j, c in enumerate((coefficient * h ** (2 - i) * weight).coeffs()):
                table[0, k - i, j] += acb_poly([c]).left_shift(place)
    return bend(Operator((cleaned(table),)), acb(b))


class Equations:
    """The collocations of one (s, l, m), which serve every spin. Use it within `precision`."""

    def __init__(self, s: int, l: int, m: int) -> None:
        self.s, self.l, self.m = s, l, m
        shape = teukolsky.angular(s, m, 0, 0)
        self.angular = Collocation(lambda size: Banded(_operator(shape, -1), size))
        self.radial: Callable[[complex, int], Collocation] = lru_cache(16)(self._radial)

    def _radial(self, b: complex, repeated: int) -> Collocation:
        """With a multiple node at the horizon, and as many poles at the inner one.

        The solution then starts with its Taylor series in x, exactly. Plain collocation needs far
        more nodes than the horizon's second exponent, which grows like 1 / √(1 - a²), and with
        fewer it can seem to converge while it lacks a small term.
        """
        shape = teukolsky.radial(self.s, self.m, 0, 1, 0, 0, 0)
        return Collocation(
            lambda size: Banded(_operator(shape, 0, b, repeated), size - repeated, repeated)
        )

    def angular_size(self, size: int, c: acb) -> int:
        """A size that converges ahead of the radial one, and grows whenever that does."""
        degree = self.l - teukolsky.lowest_multipole(self.s, self.m)
        return degree + math.ceil(2 * size ** (2 / 3) + abs(complex(c)) / 2)


@dataclass(frozen=True)
class Tangent:
    """A(c) to first order about one point, and log2 of its distance to the next eigenvalue."""

    c: acb
    constant: acb
    slope: acb
    gap: float

    def at(self, c: acb) -> acb:
        return (self.constant + self.slope * (c - self.c)).mid()


@dataclass(frozen=True)
class Angular:
    """The angular determinant at one c, as a function of A."""

    equations: Equations
    c: acb

    def _point(self, constant: acb) -> Point:
        return _point(teukolsky.angular(self.equations.s, self.equations.m, self.c, constant))

    def value(self, size: int, omega: acb, bits: float, floor: float = -math.inf) -> acb:
        return self.equations.angular.value(size, self._point(omega), bits, floor)

    def responses(self, size: int, omega: acb, bits: float) -> list[Solution]:
        return self.equations.angular.responses(size, self._point(omega), bits)

    def tangent(self, size: int, constant: acb, bits: int) -> Tangent:
        """At a root, from differences over 2^-bits."""
        with precision(ctx.prec + 3 * bits):
            step = ASKEW * power_of_two(-bits)
            low, middle, high = (
                self.value(size, constant + k * step, 2 * bits + 16).mid() for k in (1, 2, 3)
            )
            beside = Angular(self.equations, self.c + step).value(size, constant + step, bits + 16)
            nearest = log2_size(step * (high - low) / (high - 2 * middle + low))
            slope = ((low - beside) / (middle - low)).mid()
        # Neighbours on both sides cancel in the curvature; one that comes close does not.
        return Tangent(self.c, constant, slope, min(nearest, math.log2(2 * self.equations.l or 2)))


class Separated:
    """The discretization at the spin sin(angle), for frequencies near one, with A near a tangent.

    A is found to `bits` bits at least. If it leaves the tangent, it may have changed to another l,
    and a ConvergenceError refuses the step that led here.
    """

    def __init__(
        self, equations: Equations, angle: sp.Expr, near: acb, tangent: Tangent, bits: int
    ) -> None:
        self.equations, self._angle, self._tangent, self._bits = equations, angle, tangent, bits
        self._spins: dict[int, tuple[acb, acb]] = {}
        self._near = self.spheroidicity(near)
        self._delta = complex(self._point(near, acb(0))[3])
        self._frequency = abs(complex(self._spin()[1] * near))
        self._solved: list[tuple[acb, acb]] = []  # the last pairs (c, A)

    def _spin(self) -> tuple[acb, acb]:
        """a and √(1 - a²), at the current precision."""
        if ctx.prec not in self._spins:
            angle = to_ball(self._angle)
            self._spins[ctx.prec] = angle.sin().mid(), angle.cos().mid()
        return self._spins[ctx.prec]

    def spheroidicity(self, omega: acb) -> acb:
        """c = aω."""
        return (self._spin()[0] * omega).mid()

    def constant(self, size: int, omega: acb, bits: float = 0) -> acb:
        """A(aω), on the angular grid that goes with a radial size."""
        c, tangent = self.spheroidicity(omega), self._tangent
        if c.is_zero():
            return acb(teukolsky.spherical_constant(self.equations.s, self.equations.l))
        guess, step = tangent.at(c), tangent.gap + PREDICTED - 4
        if self._solved:
            c1, a1 = self._solved[-1]
            c0, a0 = self._solved[0]
            slope = tangent.slope if c0 == c1 else (a1 - a0) / (c1 - c0)
            guess, step = (a1 + slope * (c - c1)).mid(), log2_size(c - c1) - 8
        size = self.equations.angular_size(size, self._near)
        function, tolerance = partial(Angular(self.equations, c).value, size), max(bits, self._bits)
        root = secant(function, guess, step, tangent.gap - 1, lambda _: -tolerance)
        if root is None or log2_size(root - tangent.at(c)) > tangent.gap + PREDICTED:
            raise ConvergenceError("the angular eigenvalue cannot be told from its neighbours")
        self._solved = [*self._solved[-1:], (c, root)]
        return root

    def _point(self, omega: acb, constant: acb) -> Point:
        s, m = self.equations.s, self.equations.m
        return _point(teukolsky.radial(s, m, *self._spin(), omega, constant, _I))

    def _grid(self, size: int) -> tuple[Collocation, int]:
        """The collocation and its nodes at the horizon. Coarse steps let spins share them."""
        repeated = abs(self._delta) + size / 3
        if not repeated < MAX_HORIZON_NODES:
            raise ConvergenceError(f"the horizon needs more than {MAX_HORIZON_NODES} nodes")
        repeated, l = size_above(repeated), self.equations.l
        # Between the scale of the horizon's remainder and that of the outgoing wave.
        stretch = 0.4 * math.sqrt((abs(repeated + self._delta) + l) / self._frequency)
        direction = 1 + 2j if l < 8 else 1 + 1j
        octave, half = divmod(round(2 * math.log2(stretch / abs(direction))), 2)
        return self.equations.radial(direction * 2**octave * (1 + half / 2), repeated), repeated

    def value(self, size: int, omega: acb, bits: float, floor: float = -math.inf) -> acb:
        collocation, repeated = self._grid(size)
        point = self._point(omega, self.constant(size, omega, bits + 40))
        return collocation.value(size + repeated, point, bits, floor)

    def responses(self, size: int, omega: acb, bits: float) -> list[Solution]:
        """What is left of them after the Taylor series, which is smooth whatever ω is."""
        collocation, repeated = self._grid(size)
        point = self._point(omega, self.constant(size, omega, bits + 40))
        ((whole,),) = collocation.responses(size + repeated, point, bits)
        return [[whole.right_shift(repeated)]]
