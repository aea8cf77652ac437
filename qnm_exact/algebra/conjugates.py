"""A determinant over Z[θ][v], from its conjugates modulo primes at which θ has all its values.

A product in Z[θ] takes d² products of integers, and a division far more; modulo such a prime each
takes d. Enough primes are used to pass a bound on the result, so nothing is left to chance.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from flint import acb_mat, arb, fmpz_mat, fmpz_poly, nmod, nmod_mat, nmod_poly

from qnm_exact.algebra.balls import log2_size, precision
from qnm_exact.algebra.banded import Recurrence, exact_determinant
from qnm_exact.algebra.extended import Extended
from qnm_exact.algebra.field_polynomials import combined, from_parts, primes

_LONGEST_GAP = 4_000  # primes in a row that do not split: the Galois group is then too large


def modular_determinant(recurrence: Recurrence, modulus: fmpz_poly) -> Extended | None:
    """None if suitable primes are too rare."""
    steps = recurrence.steps.items()
    if any(c.is_zero() for c in [*recurrence.scales, *(row[column] for column, row in steps)]):
        raise ZeroDivisionError
    degree = modulus.degree()
    rows: list[list[Any]] = []

    def listed(entry: Extended) -> slice:
        start = len(rows)
        rows.extend([c[k].p for k in range(degree)] for c in from_parts(entry.parts))
        return slice(start, len(rows))

    places = replace(recurrence, scales=[]).map(listed)
    coefficients = fmpz_mat(rows).transpose()
    bits = _bound(places, coefficients, modulus)
    residues: list[int] = []
    product = 1
    for prime, roots in _split_primes(modulus):
        vandermonde = nmod_mat([[root**k for k in range(degree)] for root in roots], prime)
        conjugates = (vandermonde * nmod_mat(coefficients, prime)).tolist()
        try:
            images = [_image(places, values, prime) for values in conjugates]
        except ZeroDivisionError:  # the prime divides a pivot
            continue
        length = max(1, len(residues) // degree, *map(len, images))
        table = nmod_mat([[image[n] for n in range(length)] for image in images], prime)
        image = [int(c) for c in vandermonde.solve(table).transpose().entries()]
        residues = combined(residues + [0] * (len(image) - len(residues)), product, image, prime)
        product *= prime
        if product.bit_length() > bits + 2:
            signed = [r - product if 2 * r > product else r for r in residues]
            parts = [fmpz_poly(signed[k::degree]) for k in range(degree)]
            determinant = Extended(parts, modulus.coeffs()[:-1])
            for scale in recurrence.scales:
                determinant = determinant / scale
            return determinant
    return None


def _image(places: Recurrence, values: list[nmod], prime: int) -> nmod_poly:
    recurrence = places.map(lambda place: nmod_poly(values[place], prime))
    return exact_determinant(recurrence, nmod_poly([1], prime))


def _split_primes(modulus: fmpz_poly) -> Iterator[tuple[int, list[nmod]]]:
    def splits(prime: int) -> bool:
        theta = nmod_poly([0, 1], prime)
        return bool(theta.pow_mod(prime, nmod_poly(modulus, prime)) == theta)

    candidates = primes()
    while prime := next(filter(splits, islice(candidates, _LONGEST_GAP)), None):
        yield prime, [root for root, _ in nmod_poly(modulus, prime).roots()]


def _bound(places: Recurrence, coefficients: fmpz_mat, modulus: fmpz_poly) -> float:
    """log2 of a bound on the determinant's integers: Hadamard's, for each conjugate at |v| = 1."""
    degree = modulus.degree()
    with precision(256 + 8 * modulus.height_bits()):
        powers = acb_mat([[root**k for k in range(degree)] for root, _ in modulus.complex_roots()])
        sizes = []
        for values in (powers * acb_mat(coefficients)).tolist():
            columns: dict[int, arb] = defaultdict(arb)
            for row in (*places.steps.values(), *places.constraints):
                for column, place in row.items():
                    columns[column] += sum(map(abs, values[place]), arb()).upper() ** 2
            sizes.append(math.prod(columns.values(), start=arb(1)).sqrt())
        weights = powers.inv().tolist()
        bounds = (sum(abs(a) * s for a, s in zip(row, sizes, strict=True)) for row in weights)
        return max(map(log2_size, bounds))
