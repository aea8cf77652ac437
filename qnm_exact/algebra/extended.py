"""A ring with an algebraic integer θ adjoined."""

from collections.abc import Sequence
from typing import Any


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
