"""Polynomials over a number field Q(θ): division, greatest common divisors and factors.

A polynomial is the list of its coefficients, constant first, with no zero at the end. Each
coefficient is a polynomial in θ, reduced by `modulus`.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly, fmpz, fmpz_poly, nmod_poly

from qnm_exact.errors import QNMError

Polynomial = list[Any]

_MOST_PRIMES = 2**15


def primes(bits: int = 61) -> Iterator[int]:
    """The primes between 2^bits and twice that."""
    return map(int, filter(fmpz.is_prime, map(fmpz, range(2**bits + 1, 2 * 2**bits, 2))))


def combined(residues: list[int], product: int, image: list[int], prime: int) -> list[int]:
    """The Chinese remainders of numbers known modulo a product and modulo one more prime."""
    weight = pow(product, -1, prime)
    return [r + product * ((i - r) * weight % prime) for r, i in zip(residues, image, strict=True)]


def trimmed(coefficients: Sequence[Any]) -> Polynomial:
    polynomial = list(coefficients)
    while polynomial and polynomial[-1].is_zero():
        polynomial.pop()
    return polynomial


def from_parts(parts: Sequence[Any]) -> Polynomial:
    """From the rational polynomials that multiply 1, θ, θ², ..."""
    length = max(part.length() for part in parts)
    return [fmpq_poly([part[n] for part in parts]) for n in range(length)]


def to_parts(polynomial: Polynomial, degree: int) -> list[fmpq_poly]:
    return [fmpq_poly([c[k] for c in polynomial]) for k in range(degree)]


def derivative(polynomial: Polynomial) -> Polynomial:
    return [c * n for n, c in enumerate(polynomial)][1:]


def shifted(polynomial: Polynomial, shift: fmpq_poly, modulus: fmpz_poly) -> Polynomial:
    """p(y + shift)."""
    result: Polynomial = []
    for c in reversed(polynomial):
        pairs = zip([c, *result], [*result, 0], strict=True)
        result = [a + b * shift % modulus for a, b in pairs]
    return result


def inverse(element: Any, modulus: Any) -> Any:
    common, reciprocal, _ = element.xgcd(modulus)
    if common.degree() != 0:
        raise ZeroDivisionError
    return reciprocal


def monic(polynomial: Polynomial, modulus: Any) -> Polynomial:
    reciprocal = inverse(polynomial[-1], modulus)
    return [c * reciprocal % modulus for c in polynomial]


def divide(
    dividend: Polynomial, divisor: Polynomial, modulus: Any
) -> tuple[Polynomial, Polynomial]:
    """The quotient and the remainder, for a monic divisor."""
    rest, quotient = list(dividend), []
    while len(rest) >= len(divisor):
        quotient.append(rest.pop() % modulus)
        for n, c in enumerate(divisor[:-1], len(rest) + 1 - len(divisor)):
            rest[n] = rest[n] - quotient[-1] * c
    return quotient[::-1], trimmed([c % modulus for c in rest])


def gcd(a: Polynomial, b: Polynomial, modulus: fmpz_poly) -> Polynomial:
    """The monic one. Euclid's remainders swell, so it is found modulo primes and then tested."""
    if not (a and b):
        return monic(a or b, modulus)
    degree = modulus.degree()
    if degree == 1:
        return from_parts([to_parts(a, 1)[0].gcd(to_parts(b, 1)[0])])
    residues: list[int] = []
    product = 1
    for count, prime in enumerate(itertools.islice(primes(), _MOST_PRIMES), 1):
        try:
            image = [int(c[k]) for c in _gcd_modulo(a, b, modulus, prime) for k in range(degree)]
        except ZeroDivisionError:
            continue
        if not residues or len(image) < len(residues):  # an unlucky prime gives too high a degree
            residues, product = [0] * len(image), 1
        if len(image) == len(residues):
            residues = combined(residues, product, image, prime)
            product *= prime
        if count.bit_count() == 1 and (flat := _rationals(residues, product)):
            guess = [fmpq_poly(flat[n : n + degree]) for n in range(0, len(flat), degree)]
            if not (divide(a, guess, modulus)[1] or divide(b, guess, modulus)[1]):
                return guess
    raise QNMError("a common factor is too large to be found: use a smaller grid or degree")


def _gcd_modulo(a: Polynomial, b: Polynomial, modulus: fmpz_poly, prime: int) -> Polynomial:
    def image(c: fmpq_poly) -> nmod_poly:
        return nmod_poly(c.numer(), prime) * inverse(nmod_poly([c.denom()], prime), reduced)

    reduced = nmod_poly(modulus, prime)
    inverse(reduced.derivative(), reduced)  # the prime must not divide the discriminant
    a, b = (monic([image(c) for c in p], reduced) for p in (a, b))
    while rest := divide(a, b, reduced)[1]:
        a, b = b, monic(rest, reduced)
    return b


def _rationals(residues: list[int], product: int) -> list[fmpq] | None:
    """Short fractions with these residues, if there are any."""
    bound, denominator, fractions = math.isqrt(product) >> 10, 1, []
    for residue in residues:
        scaled = residue * denominator % product
        if min(scaled, product - scaled) > bound:
            denominator *= Fraction(scaled, product).limit_denominator(bound).denominator
        numerator = (residue * denominator + product // 2) % product - product // 2
        if max(abs(numerator), denominator) > bound:
            return None
        fractions.append(fmpq(numerator, denominator))
    return fractions


def squarefree(polynomial: Polynomial, modulus: fmpz_poly) -> list[tuple[Polynomial, int]]:
    """Coprime square-free factors, with their multiplicities."""
    if modulus.degree() == 1:
        factors = to_parts(polynomial, 1)[0].factor_squarefree()[1]
        return [(from_parts([factor]), count) for factor, count in factors]
    repeated = gcd(polynomial, derivative(polynomial), modulus)
    distinct, found = divide(polynomial, repeated, modulus)[0], []
    for count in range(1, len(repeated) + 1):
        higher = gcd(distinct, repeated, modulus)
        if len(higher) < len(distinct):
            found.append((divide(distinct, higher, modulus)[0], count))
        distinct, repeated = higher, divide(repeated, higher, modulus)[0]
    return found


def norm(polynomial: Polynomial, modulus: fmpz_poly) -> fmpq_poly:
    """The product of the polynomial's conjugates."""
    context = fmpq_mpoly_ctx.get(("y", "theta"), "lex")

    def bivariate(p: Polynomial) -> fmpq_mpoly:
        return context.from_dict({(n, k): a for n, c in enumerate(p) for k, a in enumerate(c) if a})

    terms = bivariate([modulus]).resultant(bivariate(polynomial), "theta").to_dict()
    return fmpq_poly([terms.get((n, 0), 0) for n in range(max(terms)[0] + 1)])


def irreducible_factors(polynomial: Polynomial, modulus: fmpz_poly) -> list[Polynomial]:
    """The distinct monic ones, by Trager's method."""
    return [f for part, _ in squarefree(polynomial, modulus) for f in _split(part, modulus)]


def _split(polynomial: Polynomial, modulus: fmpz_poly) -> list[Polynomial]:
    if len(polynomial) == 2:
        return [monic(polynomial, modulus)]
    # Only finitely many shifts make two conjugates share a root.
    for shift in (fmpq_poly([0, s]) % modulus for s in itertools.count()):
        moved = shifted(polynomial, shift, modulus)
        product = norm(moved, modulus)
        if product.gcd(product.derivative()).degree() == 0:
            break
    factors = (gcd(moved, from_parts([factor]), modulus) for factor, _ in product.factor()[1])
    return [shifted(factor, -shift, modulus) for factor in factors]
