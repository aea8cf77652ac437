"""The smallest exact ring that holds a problem's coefficients, and checked determinants in it."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, partial
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mpoly, fmpq_poly, fmpz, fmpz_mpoly_ctx, fmpz_poly, nmod, nmod_poly
from flint.utils.flint_exceptions import DomainError

from qnm_exact.algebra.banded import Recurrence, exact_determinant
from qnm_exact.algebra.fields import Extended, common_field
from qnm_exact.errors import QNMError

Terms = dict[tuple[int, ...], fmpq_poly]
"""Coefficients in a number field, by the powers of the variable and of the parameters."""


class ExactRing:
    """Z[θ][v, parameters], for polynomials in `generators`, of which the first is ω.

    The variable v is iω (`rotated`) if that makes every coefficient rational, and ω otherwise.
    """

    def __init__(self, generators: Sequence[sp.Expr], polynomials: Sequence[fmpq_mpoly]) -> None:
        self.eigenvalue = generators[0]
        used = [
            k for k in range(1, len(generators)) if any(p.degrees()[k] > 0 for p in polynomials)
        ]
        self._symbolic = [k for k in used if generators[k].free_symbols]
        self._constant = [k for k in used if not generators[k].free_symbols]
        self.parameters = tuple(generators[k] for k in self._symbolic)
        constants = [generators[k] for k in self._constant]
        self.field, self._images = common_field(constants)
        self.rotated = constants == [sp.I]
        if self.rotated:
            self.rotated = all(c.degree() < 1 for p in polynomials for c in self.terms(p).values())
        self.degree = 1 if self.rotated else self.field.degree
        self._context = fmpz_mpoly_ctx.get(("v", 1 + len(self.parameters)), "lex")

    def terms(self, polynomial: fmpq_mpoly) -> Terms:
        terms: Terms = defaultdict(fmpq_poly)
        for powers, coefficient in polynomial.terms():
            value = fmpq_poly([coefficient])
            if self.rotated:  # ω = -iv
                value *= fmpq_poly([0, -1]) ** (powers[0] % 4)
            for k, image in zip(self._constant, self._images, strict=True):
                value = self.field.times(value, image ** powers[k])
            terms[tuple(int(powers[k]) for k in (0, *self._symbolic))] += value
        return {powers: value for powers, value in terms.items() if not value.is_zero()}

    def integral(self, polynomials: Iterable[fmpq_mpoly]) -> tuple[list[Any], int]:
        """Elements of the ring, and the one integer that the polynomials were multiplied by."""
        tables = [self.terms(polynomial) for polynomial in polynomials]
        scale = math.lcm(*(int(c.denom()) for table in tables for c in table.values()))
        return [self._element(table, scale) for table in tables], scale

    def _element(self, terms: Terms, scale: int) -> Any:
        parts = [
            self._base({powers: (value[k] * scale).p for powers, value in terms.items()})
            for k in range(self.degree)
        ]
        return Extended(parts, self.field.modulus.coeffs()[:-1]) if self.degree > 1 else parts[0]

    def _base(self, terms: dict[tuple[int, ...], fmpz]) -> Any:
        if self.parameters:
            return self._context.from_dict({powers: c for powers, c in terms.items() if c})
        return fmpz_poly([terms.get((n,), 0) for n in range(max(terms, default=(0,))[0] + 1)])

    @cached_property
    def one(self) -> Any:
        return self._element({(0,) * (1 + len(self.parameters)): fmpq_poly([1])}, 1)

    def parts(self, element: Any) -> Sequence[Any]:
        """The coefficients of 1, θ, θ², ..."""
        return element.parts if self.degree > 1 else [element]

    def coefficients(self, element: Any, scale: fmpq) -> Terms:
        """The terms of scale · element, by the powers of ω itself and of the parameters."""
        terms: dict[tuple[int, ...], list[fmpz]] = defaultdict(lambda: [0] * self.degree)
        for k, part in enumerate(self.parts(element)):
            items = part.terms() if self.parameters else (((n,), c) for n, c in enumerate(part))
            for powers, c in items:
                if c:
                    terms[tuple(map(int, powers))][k] = c
        turn = [fmpq_poly(p if self.rotated else [1]) for p in ([1], [0, 1], [-1], [0, -1])]
        return {powers: fmpq_poly(c) * scale * turn[powers[0] % 4] for powers, c in terms.items()}

    def residue_fields(self) -> Iterator[tuple[int, nmod]]:
        """Word-size primes at which θ has a value, with that value."""
        odd_numbers = map(fmpz, itertools.count(2**61 + 1, 2))
        for prime in itertools.islice(filter(fmpz.is_prime, odd_numbers), 2_000):
            if roots := nmod_poly(self.field.modulus, int(prime)).roots():
                yield int(prime), roots[0][0]

    def residue(self, element: Any, prime: int, theta: nmod) -> nmod_poly:
        """The image of an element with no parameters, as a polynomial modulo the prime."""
        parts = self.parts(element)
        return sum(nmod_poly(part, prime) * theta**k for k, part in enumerate(parts))

    def determinant(self, recurrence: Recurrence) -> Any:
        """The determinant, checked at one point modulo a prime: FLINT 3.6 can multiply wrongly."""
        try:
            determinant = exact_determinant(recurrence, self.one)
            if self._holds_modulo_a_prime(recurrence, determinant):
                return determinant
        except DomainError:  # a division that must be exact was not
            pass
        raise QNMError(
            "the determinant failed its check modulo a prime, a known fault of FLINT 3.6 on some "
            "very large integers: multiply the equation by 3, or upgrade python-flint"
        )

    def _holds_modulo_a_prime(self, recurrence: Recurrence, determinant: Any) -> bool:
        for prime, theta in self.residue_fields():
            point = [pow(3, 100 + 57 * k, prime) for k in range(1 + len(self.parameters))]
            at_point = partial(self._residue_at, point, prime, theta)
            try:
                expected = exact_determinant(recurrence.map(at_point), at_point(self.one))
            except ZeroDivisionError:  # a pivot vanishes at this point
                continue
            return bool(expected == at_point(determinant))
        return False

    def _residue_at(self, point: list[int], prime: int, theta: nmod, element: Any) -> nmod_poly:
        """A constant polynomial, since `nmod.is_zero` is False for zero."""
        if self.parameters:
            value = sum(part(*point) * theta**k for k, part in enumerate(self.parts(element)))
        else:
            value = self.residue(element, prime, theta)(point[0])
        return nmod_poly([value], prime)
