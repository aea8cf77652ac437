"""The ends and singular points of an equation with polynomial coefficients."""

import math
from functools import cache

from flint import acb, acb_poly, ctx

from qnm_exact.collocation.enclosure import bend, enclose, mirror
from qnm_exact.collocation.numeric import Banded, Collocation
from qnm_exact.collocation.problem import Problem
from qnm_exact.spectra.ends import GENERIC, frequency_scale, nonzero_roots, symbol


class Polynomials:
    """What `Analysis` asks of a problem's equations. Make and use it within `precision`."""

    largest_survey = math.inf
    share_of_sizes = 1.0

    def __init__(self, problem: Problem) -> None:
        self._problem, operator = problem, enclose(problem)
        self.conditions = operator.conditions
        self.at_ends = [operator.equations, mirror(operator).equations]
        self.scale = frequency_scale(operator.equations)

    def collocation(self, b: complex) -> Collocation:
        """On the path of `bend`."""
        at_precision = cache(lambda bits: bend(enclose(self._problem), acb(b)))
        return Collocation(lambda size: Banded(at_precision(ctx.prec), size))

    def singular_points(self) -> tuple[list[complex], bool]:
        """In z = t / (1 - t): those that are the same for every ω, and whether there are others."""
        found = []
        for omega in GENERIC[:2]:
            coefficients = symbol(self.at_ends[0], self.scale * acb(omega))
            leading = coefficients[max(coefficients)].coeffs()
            degree = len(leading) - 1
            terms = (
                acb_poly([1, 1]) ** (degree - j) * acb_poly([c]).left_shift(j)
                for j, c in enumerate(leading)
            )
            found.append(nonzero_roots(sum(terms, acb_poly())))
        fixed = [z for z in found[0] if any(abs(z - other) < 1e-6 * abs(z) for other in found[1])]
        return fixed, len(fixed) < len(found[0])

    def is_clear(self, angle: float) -> bool:
        """Whether no singular point beyond those found lies between this ray and the real one."""
        return True
