"""Number fields Q(θ), and rings with θ adjoined. FLINT offers neither."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp
from flint import fmpq_poly, fmpz_poly

from qnm_exact.algebra.balls import to_fmpq, to_rational
from qnm_exact.errors import InputError, brief

MAX_FIELD_DEGREE = 64


@dataclass(frozen=True, eq=False)
class NumberField:
    """Q(θ) for an algebraic integer θ. Its elements are `fmpq_poly` in θ, modulo `modulus`."""

    theta: sp.Expr
    modulus: fmpz_poly

    @property
    def degree(self) -> int:
        return int(self.modulus.degree())

    @cached_property
    def _rational_modulus(self) -> fmpq_poly:
        return fmpq_poly(self.modulus)

    def times(self, a: fmpq_poly, b: fmpq_poly) -> fmpq_poly:
        return a * b % self._rational_modulus

    def inverse(self, a: fmpq_poly) -> fmpq_poly:
        return a.xgcd(self._rational_modulus)[1]

    @cached_property
    def _powers(self) -> list[sp.Expr]:
        return [sp.expand(self.theta**k) for k in range(self.degree)]

    def expression(self, a: fmpq_poly) -> sp.Expr:
        terms = zip(a.coeffs(), self._powers, strict=False)
        return sp.Add(*(to_rational(c) * power for c, power in terms))


class CosineField(NumberField):
    """Q(2 cos(π/n)), whose elements are written as sums of cos(kπ/n)."""

    n: int

    def __init__(self, n: int) -> None:
        super().__init__(2 * sp.cos(sp.pi / n), fmpz_poly.cos_minpoly(2 * n))
        object.__setattr__(self, "n", n)

    @cached_property
    def cosines(self) -> list[fmpq_poly]:
        """cos(kπ/n) for k = 0 ... n."""
        theta = fmpq_poly([0, 1])
        cosines = [fmpq_poly([1]), self.times(theta, fmpq_poly([1]) / 2)]
        while len(cosines) <= self.n:
            cosines.append(self.times(theta, cosines[-1]) - cosines[-2])
        return cosines

    @cached_property
    def _basis(self) -> list[sp.Expr]:
        return [sp.cos(sp.pi * k / self.n) for k in range(self.degree)]

    def expression(self, a: fmpq_poly) -> sp.Expr:
        terms = []
        while not a.is_zero():
            k = a.degree()
            weight = a[k] / self.cosines[k][k]
            terms.append(to_rational(weight) * self._basis[k])
            a = a - weight * self.cosines[k]
        return sp.Add(*terms)


RATIONALS = NumberField(sp.Integer(0), fmpz_poly([0, 1]))
GAUSSIAN = NumberField(sp.I, fmpz_poly([1, 0, 1]))


def common_field(constants: Sequence[sp.Expr]) -> tuple[NumberField, list[fmpq_poly]]:
    """A number field that holds all the constants, and the constants as its elements."""
    irrational = [c for c in dict.fromkeys(constants) if not c.is_Rational]
    field, images = _primitive_element(irrational)
    image = dict(zip(irrational, images, strict=True))
    return field, [fmpq_poly([to_fmpq(c)]) if c.is_Rational else image[c] for c in constants]


def _primitive_element(constants: list[sp.Expr]) -> tuple[NumberField, list[fmpq_poly]]:
    if not constants:
        return RATIONALS, []
    if constants == [sp.I]:
        return GAUSSIAN, [fmpq_poly([0, 1])]
    for constant in constants:
        if not constant.is_algebraic:
            raise InputError(
                f"no number field is known to hold {brief(constant)}, so there is no exact result: "
                "keep it as a symbol or use a rational near it"
            )
    minimal, weights, images = sp.primitive_element(constants, ex=True, polys=True)
    if minimal.degree() > MAX_FIELD_DEGREE:
        raise InputError(
            f"these constants span a number field of degree {minimal.degree()}, past the limit of "
            f"{MAX_FIELD_DEGREE} for exact results: use rationals for some of them"
        )
    polynomial = fmpq_poly([to_fmpq(c) for c in reversed(minimal.all_coeffs())]).numer()
    scale = polynomial.leading_coefficient()  # makes θ an algebraic integer
    unscale = fmpq_poly([0, 1]) / scale
    theta = int(scale) * sum(w * c for w, c in zip(weights, constants, strict=True))
    modulus = (fmpq_poly(polynomial)(unscale) * scale ** (polynomial.degree() - 1)).numer()
    elements = [fmpq_poly([to_fmpq(c) for c in reversed(image)])(unscale) for image in images]
    return NumberField(theta, modulus), elements


class Extended:
    """Σ parts[k] θ^k over any integral domain; θ^d = -Σ modulus[k] θ^k."""

    __slots__ = ("modulus", "parts")

    def __init__(self, parts: Sequence[Any], modulus: Sequence[Any]) -> None:
        self.parts, self.modulus = parts, modulus

    def is_zero(self) -> bool:
        return all(part.is_zero() for part in self.parts)

    def __neg__(self) -> "Extended":
        return Extended([-a for a in self.parts], self.modulus)

    def __add__(self, other: "Extended") -> "Extended":
        return Extended([a + b for a, b in zip(self.parts, other.parts, strict=True)], self.modulus)

    def __sub__(self, other: "Extended") -> "Extended":
        return Extended([a - b for a, b in zip(self.parts, other.parts, strict=True)], self.modulus)

    def __mul__(self, other: Any) -> "Extended":
        if not isinstance(other, Extended):
            return Extended([a * other for a in self.parts], self.modulus)
        degree = len(self.parts)
        product = [self.parts[0] * 0] * (2 * degree - 1)
        for j, a in enumerate(self.parts):
            for k, b in enumerate(other.parts):
                if not (a.is_zero() or b.is_zero()):
                    product[j + k] = product[j + k] + a * b
        while len(product) > degree:
            top = product.pop()
            for k, m in enumerate(self.modulus, len(product) - degree):
                if m:
                    product[k] = product[k] - top * m
        return Extended(product, self.modulus)

    def __truediv__(self, other: "Extended") -> "Extended":
        """Exact division."""
        return divide_all([self], other)[0]

    def _trace(self) -> Any:
        degree, sums = len(self.parts), [len(self.parts)]
        for k in range(1, degree):  # Newton's identities give the traces of θ^k
            earlier = sum(self.modulus[degree - j] * sums[k - j] for j in range(1, k))
            sums.append(-k * self.modulus[degree - k] - earlier)
        return sum(part * s for part, s in zip(self.parts, sums, strict=True))

    def cofactor(self) -> "Extended":
        """An element whose product with this one is free of θ (Faddeev-LeVerrier)."""
        zero = self.parts[0] * 0
        cofactor = Extended([zero + 1] + [zero] * (len(self.parts) - 1), self.modulus)
        if not all(part.is_zero() for part in self.parts[1:]):
            for k in range(1, len(self.parts)):
                product = self * cofactor
                first = product.parts[0] - product._trace() / k
                cofactor = Extended([first, *product.parts[1:]], self.modulus)
        return cofactor


def divide_all(dividends: Sequence[Any], divisor: Any) -> list[Any]:
    """Exact quotients by one divisor, which is inverted only once."""
    if not dividends or not isinstance(divisor, Extended):
        return [a / divisor for a in dividends]
    cofactor = divisor.cofactor()
    norm = (divisor * cofactor).parts[0]
    return [Extended([p / norm for p in (a * cofactor).parts], a.modulus) for a in dividends]
