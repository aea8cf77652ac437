"""The smallest exact ring that holds a problem's coefficients, and checked determinants in it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import islice
from typing import Any

import sympy as sp
from flint import fmpq_mpoly, fmpq_poly, fmpz, fmpz_mpoly_ctx, fmpz_poly, nmod, nmod_poly
from flint.utils.flint_exceptions import DomainError

from qnm_exact.algebra.banded import Recurrence, exact_determinant
from qnm_exact.algebra.conjugates import modular_determinant
from qnm_exact.algebra.extended import Extended
from qnm_exact.algebra.field_polynomials import Polynomial, from_parts, primes
from qnm_exact.algebra.fields import common_field
from qnm_exact.algebra.interpolation import interpolated_determinant
from qnm_exact.errors import QNMError

Terms = dict[tuple[int, ...], fmpq_poly]
"""Coefficients in a number field, by the powers of the variable and of the parameters."""


class ExactRing:
    """Z[θ][v, parameters], for polynomials in `generators`, of which the first is ω.

    The variable v is iω (`rotated`) if that frees the coefficients of i, and ω otherwise.
    """

    def __init__(self, generators: Sequence[sp.Expr], polynomials: Sequence[fmpq_mpoly]) -> None:
        self.eigenvalue = generators[0]
        used = [
            k for k in range(1, len(generators)) if any(p.degrees()[k] > 0 for p in polynomials)
        ]
        self._symbolic = [k for k in used if generators[k].free_symbols]
        self.parameters = tuple(generators[k] for k in self._symbolic)
        self._i = next((k for k in used if generators[k] is sp.I), 0)
        self.rotated = bool(self._i) and not any(
            (powers[0] + powers[self._i]) % 2 for p in polynomials for powers in p.monoms()
        )
        self._constants = {
            k: generators[k]
            for k in used
            if k not in self._symbolic and not (self.rotated and k == self._i)
        }
        self.field, _ = common_field(list(self._constants.values()))
        self.degree = self.field.degree
        self._context = fmpz_mpoly_ctx.get(("v", 1 + len(self.parameters)), "lex")

    def terms(self, polynomial: fmpq_mpoly) -> Terms:
        terms: Terms = defaultdict(fmpq_poly)
        constants = list(self._constants.values())
        for powers, coefficient in polynomial.terms():
            value = self.field.monomial(constants, [powers[k] for k in self._constants])
            if self.rotated and (powers[self._i] - powers[0]) % 4:  # ω = v / i
                value = -value
            terms[tuple(int(powers[k]) for k in (0, *self._symbolic))] += value * coefficient
        return {powers: value for powers, value in terms.items() if not value.is_zero()}

    def integral(self, polynomials: Iterable[fmpq_mpoly]) -> tuple[list[Any], int]:
        """Elements of the ring, and the one integer that the polynomials were multiplied by."""
        tables = [self.terms(polynomial) for polynomial in polynomials]
        scale = math.lcm(*(int(c.denom()) for table in tables for c in table.values()))
        return [self.element(table, scale) for table in tables], scale

    def element(self, terms: Terms, scale: int = 1) -> Any:
        parts = [
            self._base({powers: (value[k] * scale).p for powers, value in terms.items()})
            for k in range(self.degree)
        ]
        return self.from_parts(parts)

    def _base(self, terms: dict[tuple[int, ...], fmpz]) -> Any:
        if self.parameters:
            return self._context.from_dict({powers: c for powers, c in terms.items() if c})
        return fmpz_poly([terms.get((n,), 0) for n in range(max(terms, default=(0,))[0] + 1)])

    @cached_property
    def one(self) -> Any:
        return self.element({(0,) * (1 + len(self.parameters)): fmpq_poly([1])})

    def parts(self, element: Any) -> Sequence[Any]:
        """The coefficients of 1, θ, θ², ..."""
        return element.parts if self.degree > 1 else [element]

    def from_parts(self, parts: Sequence[Any]) -> Any:
        return Extended(parts, self.field.modulus.coeffs()[:-1]) if self.degree > 1 else parts[0]

    def coefficients(self, element: Any) -> Terms:
        terms: dict[tuple[int, ...], list[fmpz]] = defaultdict(lambda: [0] * self.degree)
        for k, part in enumerate(self.parts(element)):
            items = part.terms() if self.parameters else (((n,), c) for n, c in enumerate(part))
            for powers, c in items:
                if c:
                    terms[tuple(map(int, powers))][k] = c
        return {powers: fmpq_poly(c) for powers, c in terms.items()}

    def polynomial(self, element: Any) -> Polynomial:
        """An element with no parameters, as a polynomial in v over the field."""
        return from_parts(self.parts(element))

    def residue_fields(self) -> Iterator[tuple[int, nmod]]:
        """Word-size primes at which θ has a value, with that value."""
        for prime in islice(primes(62), 4_000):  # none of those that a determinant is built from
            if roots := nmod_poly(self.field.modulus, prime).roots():
                yield prime, roots[0][0]

    def residue(self, element: Any, prime: int, theta: nmod) -> nmod_poly:
        """The image of an element with no parameters, as a polynomial modulo the prime."""
        parts = self.parts(element)
        return sum(nmod_poly(part, prime) * theta**k for k, part in enumerate(parts))

    def determinant(self, recurrence: Recurrence) -> Any:
        """The determinant, checked at one point modulo a prime: FLINT 3.6 can multiply wrongly."""
        try:
            determinant = self._unchecked(recurrence)
            if self._holds_modulo_a_prime(recurrence, determinant):
                return determinant
        except DomainError:  # a division that must be exact was not
            pass
        raise QNMError(
            "the determinant failed its check modulo a prime, a known fault of FLINT 3.6 on some "
            "very large integers: multiply the equation by 3, or upgrade python-flint"
        )

    def _unchecked(self, recurrence: Recurrence) -> Any:
        """The recurrence runs in the ring itself, unless the divisions at its end would be dear."""
        if not self.parameters:
            return self._without_parameters(recurrence)
        if len(self.parameters) > 1 or (len(recurrence.free) <= 2 and self.degree <= 2):
            return exact_determinant(recurrence, self.one)
        parts = interpolated_determinant(
            recurrence.map(self.parts),
            lambda values: self.parts(self._without_parameters(values.map(self.from_parts))),
        )
        return self.from_parts([self._base(terms) for terms in parts])

    def _without_parameters(self, recurrence: Recurrence) -> Any:
        if self.degree > 2 and (found := modular_determinant(recurrence, self.field.modulus)):
            return found
        one = self.from_parts([fmpz_poly([int(k == 0)]) for k in range(self.degree)])
        return exact_determinant(recurrence, one)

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
