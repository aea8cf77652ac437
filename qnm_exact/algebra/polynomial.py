"""An exact polynomial in ω: as a SymPy `Poly`, and as square-free factors in balls."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import sympy as sp
from flint import acb, acb_poly, fmpq, fmpq_poly, fmpz_poly

from qnm_exact.algebra.balls import to_ball, to_fmpq
from qnm_exact.algebra.fields import GAUSSIAN
from qnm_exact.algebra.rings import ExactRing

BallPolynomial = Callable[[], acb_poly]
"""Encloses one exact polynomial at the current precision."""


class Poly(sp.Poly):
    """A `sympy.Poly` that still prints when a coefficient is too long for Python's `str`."""

    __slots__ = ()

    def __str__(self) -> str:
        try:
            return str(super().__str__())
        except ValueError:
            return f"Poly(<degree {self.degree()}, too long to print>, {self.gen})"

    __repr__ = __str__

    def _repr_latex_(self) -> str | None:
        try:
            return super()._repr_latex_()
        except ValueError:
            return None


@dataclass(frozen=True, eq=False)
class ExactPolynomial:
    """scale · element, for an element of the ring."""

    ring: ExactRing
    element: Any
    scale: fmpq

    @cached_property
    def _field_domain(self) -> tuple[Any, Callable[[fmpq_poly], Any]]:
        field = self.ring.field

        def rational(c: fmpq) -> Any:
            return sp.QQ.dtype(c) if sp.QQ.dtype is fmpq else sp.QQ(int(c.p), int(c.q))

        if field.degree == 1:
            return sp.QQ, lambda c: rational(c[0])
        if field is GAUSSIAN:
            return sp.QQ_I, lambda c: sp.QQ_I.dtype.new(rational(c[0]), rational(c[1]))
        minimal = sp.Poly([int(c) for c in reversed(field.modulus.coeffs())], sp.Dummy())
        domain = sp.QQ.algebraic_field((minimal, field.theta))
        return domain, lambda c: domain([rational(a) for a in reversed(c.coeffs())])

    def to_sympy(self) -> sp.Poly:
        ring = self.ring
        domain, convert = self._field_domain
        terms = {p: convert(c) for p, c in ring.coefficients(self.element, self.scale).items()}
        if ring.parameters:
            domain = domain.poly_ring(*ring.parameters)
            by_power: dict[tuple[int, ...], dict[tuple[int, ...], Any]] = {}
            for powers, c in terms.items():
                by_power.setdefault(powers[:1], {})[powers[1:]] = c
            terms = {power: domain.ring.from_dict(c) for power, c in by_power.items()}
        return Poly.new(sp.polys.polyclasses.DMP.from_dict(terms, 0, domain), ring.eigenvalue)

    def squarefree_factors(self) -> list[tuple[BallPolynomial, int]]:
        """Coprime square-free factors and their multiplicities; ω itself is a factor apart."""
        ring, parts = self.ring, self.ring.parts(self.element)
        zeros = min(next(n for n, c in enumerate(p) if c) for p in parts if not p.is_zero())
        parts = [part.right_shift(zeros) for part in parts]
        factors: list[tuple[list[Any], int]] = [([fmpz_poly([0, 1])], zeros)] if zeros else []
        if self._is_squarefree(zeros):
            factors.append((parts, 1))
        elif ring.degree == 1:
            factors += [([factor], count) for factor, count in parts[0].factor_squarefree()[1]]
        else:
            rest = self.to_sympy().terms_gcd()[1]
            factors += [(self._parts(factor), count) for factor, count in rest.sqf_list()[1]]
        return [(partial(self._enclose, parts), count) for parts, count in factors]

    def _is_squarefree(self, zeros: int) -> bool:
        """True only if so: an image modulo a prime that keeps the degree keeps repeated roots."""
        image = self.ring.residue(self.element, *next(self.ring.residue_fields()))
        if image.degree() < max(part.degree() for part in self.ring.parts(self.element)):
            return False
        image = image.right_shift(zeros)
        return bool(image.gcd(image.derivative()).degree() == 0)

    def _parts(self, factor: sp.Poly) -> list[fmpq_poly]:
        rows = [
            fmpq_poly([to_fmpq(a) for a in ([c.x, c.y] if hasattr(c, "y") else c.to_list()[::-1])])
            for c in reversed(factor.rep.to_list())
        ]
        return [fmpq_poly([row[k] for row in rows]) for k in range(self.ring.degree)]

    def _enclose(self, parts: list[Any]) -> acb_poly:
        theta = to_ball(self.ring.field.theta)
        polynomial = acb_poly()
        for part in reversed(parts):
            polynomial = polynomial * theta + acb_poly(part)
        if not self.ring.rotated:
            return polynomial
        turn = [acb(1), acb(0, 1), acb(-1), acb(0, -1)]
        return acb_poly([c * turn[n % 4] for n, c in enumerate(polynomial.coeffs())])
