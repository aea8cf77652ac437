"""A determinant over Z[θ][v, a], from its values at whole numbers a.

Dividing one large polynomial in two variables by another is far slower than this.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import count
from typing import Any

from flint import fmpz_mpoly, fmpz_poly

from qnm_exact.algebra.banded import Recurrence

Parts = Sequence[Any]
"""The coefficients of 1, θ, θ², ..."""


def interpolated_determinant(
    recurrence: Recurrence, determinant: Callable[[Recurrence], Parts]
) -> list[dict[tuple[int, ...], Any]]:
    """The terms of each part. Entries are parts, as they are for `determinant`, which has no a."""
    rows = [*recurrence.steps.values(), *recurrence.constraints]
    powers = [{int(m[1]) for e in row.values() for p in e for m in p.monoms()} for row in rows]
    scales = (int(m[1]) for scale in recurrence.scales for part in scale for m in part.monoms())
    stride = math.gcd(*scales, *(n for row in powers for n in row)) or 1  # often a² alone occurs
    degree = sum(max(row, default=0) for row in powers) // stride
    tables = recurrence.map(lambda entry: [_by_powers(part, stride) for part in entry])
    points: list[int] = []
    values = []
    for point in (sign * n for n in count(1) for sign in (1, -1)):
        try:
            values.append(determinant(tables.map(partial(_evaluated, point))))
        except ZeroDivisionError:  # a pivot vanishes, as it can at only finitely many points
            continue
        points.append(point)
        if len(points) > degree:
            break
    return [
        {(n, k * stride): c for k, p in enumerate(_through(points, part)) for n, c in enumerate(p)}
        for part in zip(*values, strict=True)
    ]


def _by_powers(polynomial: fmpz_mpoly, stride: int) -> list[fmpz_poly]:
    coefficients = [fmpz_poly() for _ in range(max(polynomial.degrees()[1], 0) // stride + 1)]
    for (n, k), c in polynomial.terms():
        coefficients[k // stride][int(n)] = c
    return coefficients


def _evaluated(point: int, entry: list[list[fmpz_poly]]) -> Parts:
    return [sum((c * point**k for k, c in enumerate(part[1:], 1)), part[0]) for part in entry]


def _through(points: list[int], values: Parts) -> list[fmpz_poly]:
    """Newton's interpolation. The divided differences of a whole polynomial are whole."""
    c = list(values)
    for gap in range(1, len(c)):
        for n in range(len(c) - 1, gap - 1, -1):
            c[n] = (c[n] - c[n - 1]) / (points[n] - points[n - gap])
    for start in reversed(range(len(c) - 1)):
        for n in range(start, len(c) - 1):
            c[n] = c[n] - c[n + 1] * points[start]
    return c
