"""Number fields Q(θ), built by adjoining one number at a time. FLINT offers none."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, reduce
from typing import Any, TypeVar

import sympy as sp
from flint import acb, acb_poly, ctx, fmpq_mat, fmpq_poly, fmpz_poly
from sympy.polys.polyerrors import NotAlgebraic

from qnm_exact.algebra import field_polynomials as polynomials
from qnm_exact.algebra.balls import precision, to_ball, to_fmpq, to_rational
from qnm_exact.algebra.field_polynomials import Polynomial
from qnm_exact.algebra.rational import RationalFunctions
from qnm_exact.algebra.real_roots import RealRoot
from qnm_exact.errors import InputError, brief

MAX_FIELD_DEGREE = 64

T = TypeVar("T")
_Y = RealRoot.variable
_ONE, _THETA = fmpq_poly([1]), fmpq_poly([0, 1])


@dataclass(frozen=True, eq=False)
class NumberField:
    """Q(θ) for an algebraic integer θ. Its elements are `fmpq_poly` in θ, modulo `modulus`."""

    theta: sp.Expr
    modulus: fmpz_poly
    basis: Mapping[sp.Expr, fmpq_poly] = field(default_factory=lambda: {sp.S.One: _ONE})
    """Products of the adjoined numbers, in which elements are written out."""
    constants: Mapping[sp.Expr, fmpq_poly] = field(default_factory=dict)

    @property
    def degree(self) -> int:
        return int(self.modulus.degree())

    def __reduce__(self) -> tuple[Any, ...]:
        basis = {name: element.coeffs() for name, element in self.basis.items()}
        return _restored, (self.theta, self.modulus.coeffs(), basis)

    @cached_property
    def _rational_modulus(self) -> fmpq_poly:
        return fmpq_poly(self.modulus)

    def times(self, a: fmpq_poly, b: fmpq_poly) -> fmpq_poly:
        return a * b % self._rational_modulus

    def inverse(self, a: fmpq_poly) -> fmpq_poly:
        return polynomials.inverse(a, self._rational_modulus)

    def value(self, coefficients: Sequence[fmpq_poly], point: fmpq_poly) -> fmpq_poly:
        """Of a polynomial, at an element."""
        total = fmpq_poly()
        for c in reversed(coefficients):
            total = self.times(total, point) + c
        return total

    def _matrix(self, elements: Sequence[fmpq_poly]) -> fmpq_mat:
        return fmpq_mat([[a[k] for k in range(self.degree)] for a in elements])

    @cached_property
    def _to_basis(self) -> fmpq_mat:
        return self._matrix(list(self.basis.values())).inv()

    def combination(self, a: fmpq_poly, names: Iterable[sp.Expr]) -> sp.Expr:
        """An element, written with these names for the basis."""
        weights = (self._matrix([a]) * self._to_basis).entries()
        return sp.Add(*(to_rational(c) * b for c, b in zip(weights, names, strict=True) if c))

    def expression(self, a: fmpq_poly) -> sp.Expr:
        return self.combination(a, self.basis)

    def enclose(self, polynomial: Polynomial) -> acb_poly:
        """At the current precision, plus what is lost as large multiples of θ^k cancel."""
        for guard in (0, *(2**k for k in range(6, 21))):
            with precision((bits := ctx.prec) + guard):
                theta = to_ball(self.theta)
                balls = [acb_poly(c)(theta) for c in polynomial]
            if all(ball.rel_accuracy_bits() > bits - 8 for ball in balls):
                break
        return acb_poly(balls)

    def extension(self, polynomial: Polynomial, root: sp.Expr) -> "Extension":
        """The field with a root of a monic irreducible polynomial adjoined, and named `root`."""
        if len(polynomial) == 2:
            return Extension(self, _THETA % self.modulus, -polynomial[0])
        for shift in itertools.count():  # for all but a few, root + shift · θ generates the field
            moved = polynomials.shifted(polynomial, -shift * _THETA, self.modulus)
            minimal = polynomials.norm(moved, self.modulus)
            if minimal.gcd(minimal.derivative()).degree() == 0:
                break
        scale = _integral_scale(minimal)
        modulus = (minimal(_THETA / scale) * scale ** minimal.degree()).numer()
        larger = NumberField(scale * (root + shift * self.theta), modulus)
        old = self._theta_in_powers(moved)(_THETA / scale)
        step = Extension(larger, old, _THETA / scale - shift * old)
        basis: dict[sp.Expr, fmpq_poly] = {}
        power = _ONE
        for n in range(len(polynomial) - 1):
            basis |= {b * root**n: larger.times(step(a), power) for b, a in self.basis.items()}
            power = larger.times(power, step.root)
        constants = {c: step(a) for c, a in self.constants.items()}
        return replace(step, field=replace(larger, basis=basis, constants=constants))

    def _theta_in_powers(self, polynomial: Polynomial) -> fmpq_poly:
        """θ as a rational polynomial in a root of `polynomial` that generates the larger field."""
        if self.degree == 1:
            return fmpq_poly()
        length = len(polynomial) - 1
        power, rows = [_ONE], []
        for _ in range(self.degree * length):
            rows.append(self._matrix(power + [fmpq_poly()] * (length - len(power))).entries())
            power = polynomials.divide([fmpq_poly(), *power], polynomial, self.modulus)[1]
        theta = fmpq_mat([[int(n == 1)] for n in range(len(rows))])
        return fmpq_poly(fmpq_mat(rows).transpose().solve(theta).entries())

    def roots(self, polynomial: Polynomial, unit: sp.Expr = sp.S.One) -> list[sp.Expr]:
        """`unit` times each root of a monic irreducible polynomial; square roots if they serve."""
        degree = len(polynomial) - 1
        mean = -polynomial[-2] / degree
        center = sp.expand(unit * self.expression(mean))
        if degree == 1:
            return [center]
        centered = polynomials.shifted(polynomial, mean, self.modulus)
        if all(c.is_zero() for c in centered[1::2]):
            offsets = map(_square_root, self.roots(centered[::2], unit**2))
            return [center + side * offset for offset in offsets for side in (1, -1)]
        minimal = self._minimal(polynomial)
        roots = [sp.CRootOf(minimal, index) for index in range(minimal.degree())]
        own = _vanishing(roots, lambda root: self.enclose(polynomial)(to_ball(root)), degree)
        return [unit * root for root in own]

    def _minimal(self, polynomial: Polynomial) -> sp.Poly:
        """The rational polynomial of the roots of an irreducible one."""
        ((minimal, _),) = polynomials.norm(polynomial, self.modulus).numer().factor_squarefree()[1]
        return sp.Poly([int(c) for c in reversed(minimal.coeffs())], sp.Symbol("z"))

    def including(self, constant: sp.Expr) -> "NumberField":
        """A field that holds this one, and has the constant among its `constants`."""
        if constant in self.constants:
            return self
        functions = RationalFunctions([equation := _equation(constant)], [_Y])
        inner = functions.generators[1:]
        if any(generator.free_symbols for generator in inner):
            raise _no_field(constant)
        base = reduce(NumberField.including, inner, self)
        numerator, _ = functions.quotient(equation)
        coefficients = [fmpq_poly()] * (numerator.degrees()[0] + 1)
        for (n, *powers), c in numerator.terms():
            coefficients[n] = coefficients[n] + base.monomial(inner, powers) * c
        step = base.adjoin(constant, polynomials.trimmed(coefficients))
        return replace(step.field, constants={**step.field.constants, constant: step.root})

    def adjoin(self, constant: sp.Expr, polynomial: Polynomial) -> "Extension":
        """The extension by a constant that is one of the roots of a polynomial."""
        if len(polynomial) < 2:
            raise InputError(f"{brief(constant)} divides by zero")
        factors = polynomials.irreducible_factors(polynomial, self.modulus)
        (factor,) = _vanishing(factors, lambda f: self.enclose(f)(to_ball(constant)), 1)
        if self.degree * (len(factor) - 1) > MAX_FIELD_DEGREE * (2 if constant is sp.I else 1):
            raise _too_large(constant)
        return self.extension(factor, self._name(constant, factor))

    def _name(self, constant: sp.Expr, polynomial: Polynomial) -> sp.Expr:
        """A root of an irreducible polynomial, in SymPy's own terms."""
        if len(polynomial) == 2 or not constant.has(RealRoot):
            return constant
        if isinstance(constant, RealRoot):
            names = self._minimal(polynomial).real_roots(radicals=False)
        else:
            names = self.roots(polynomial)
        return _vanishing(names, lambda name: to_ball(name - constant), 1)[0]

    def monomial(self, constants: Sequence[sp.Expr], powers: Sequence[int]) -> fmpq_poly:
        product = _ONE
        for constant, power in zip(constants, powers, strict=True):
            product = self.times(product, self.constants[constant] ** int(power))
        return product


@dataclass(frozen=True)
class Extension:
    """A field that holds a smaller one. Call it to carry an element of that one across."""

    field: NumberField
    old_theta: fmpq_poly
    root: fmpq_poly

    def __call__(self, element: fmpq_poly) -> fmpq_poly:
        return self.field.value(element.coeffs(), self.old_theta)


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


RATIONALS = NumberField(sp.S.Zero, fmpz_poly([0, 1]))


def _restored(theta: sp.Expr, modulus: list[int], basis: dict[sp.Expr, Any]) -> NumberField:
    return NumberField(theta, fmpz_poly(modulus), {b: fmpq_poly(c) for b, c in basis.items()})


@lru_cache(maxsize=64)
def _field_of(constants: tuple[sp.Expr, ...]) -> NumberField:
    return reduce(NumberField.including, constants, RATIONALS)


def common_field(constants: Sequence[sp.Expr]) -> tuple[NumberField, list[fmpq_poly]]:
    """A number field that holds all the constants, and the constants as its elements."""
    found = _field_of(tuple(c for c in constants if not c.is_Rational))
    return found, [_ONE * to_fmpq(c) if c.is_Rational else found.constants[c] for c in constants]


def _equation(constant: sp.Expr) -> sp.Expr:
    """A rational function of `_Y` and of simpler constants, with this one among its zeros."""
    if isinstance(constant, RealRoot):
        return constant.args[0]
    if isinstance(constant, sp.CRootOf):
        return constant.poly.as_expr(_Y)
    if constant.is_Pow and constant.exp.is_Rational:
        if constant.exp.q > MAX_FIELD_DEGREE:
            raise _too_large(constant)
        return _Y**constant.exp.q - constant.base**constant.exp.p
    if constant.is_Add or constant.is_Mul:
        return _Y - constant
    if constant.is_algebraic:
        with suppress(NotAlgebraic, NotImplementedError):
            return sp.minimal_polynomial(constant, _Y)
    raise _no_field(constant)


def _no_field(constant: sp.Expr) -> InputError:
    return InputError(
        f"no number field is known to hold {brief(constant)}, so there is no exact result: "
        "keep it as a symbol or use a rational near it. spectrum takes it as it is"
    )


def _too_large(constant: sp.Expr) -> InputError:
    return InputError(
        f"with {brief(constant)} the constants span a number field past the limit of degree "
        f"{MAX_FIELD_DEGREE} for exact results: use rationals for some of them"
    )


def _vanishing(candidates: list[T], value: Callable[[T], acb], count: int) -> list[T]:
    """The candidates whose value is zero, given that exactly `count` of them are."""
    for bits in (2**k for k in range(7, 17)):
        if len(candidates) > count:
            with precision(bits):
                candidates = [c for c in candidates if value(c).contains(0)]
    if len(candidates) != count:
        raise InputError("a constant cannot be told from its conjugates: write it more simply")
    return candidates


def _square_root(number: sp.Expr) -> sp.Expr:
    """One of the two, taken away from the branch cut, where no ball could enclose it."""
    with precision(256):
        left = to_ball(number).real.mid() < 0
    return sp.I * sp.sqrt(-number) if left else sp.sqrt(number)


def _integral_scale(minimal: fmpq_poly) -> int:
    """A small integer whose product with a root of a monic polynomial is an algebraic integer."""
    scale = 1
    for power, c in enumerate(reversed(minimal.coeffs())):
        while (denominator := (c * scale**power).q) > 1:
            scale *= math.prod(int(factor) for factor, _ in denominator.factor_smooth(12))
    return scale
