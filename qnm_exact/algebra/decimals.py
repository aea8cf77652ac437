"""Numbers as decimal text, never through a float and never by way of `mp.dps`."""

import math

import mpmath
from flint import fmpq, fmpz

from qnm_exact.algebra.balls import from_mpmath, log2_size, precision


def decimal_text(number: mpmath.mpf, places: int) -> str:
    """The number rounded to `places` decimals; in exponent form if that is shorter by far."""
    sign, mantissa, exponent, _ = number._mpf_
    scaled = fmpq(int(mantissa)) * fmpq(2) ** exponent * fmpq(10) ** places
    whole: fmpz = (scaled + fmpq(1, 2)).floor()
    if whole == 0:
        return "0"
    digits, minus = str(whole), "-" if sign else ""
    if places < 0 or places > len(digits) + 8:
        return f"{minus}{digits[0]}.{digits[1:]}".rstrip(".") + f"e{len(digits) - 1 - places}"
    digits = digits.rjust(places + 1, "0")
    return f"{minus}{digits[: len(digits) - places]}.{digits[len(digits) - places :]}".rstrip(".")


def complex_text(real: str, imag: str) -> str:
    return f"{real} - {imag[1:]}i" if imag.startswith("-") else f"{real} + {imag}i"


def log10_size(number: mpmath.mpf | mpmath.mpc) -> float:
    with precision(64):
        return log2_size(from_mpmath(number)) * math.log10(2)


def shared_digits(value: mpmath.mpc, truth: mpmath.mpc) -> float:
    """-log10 of the relative distance; inf for equal numbers."""
    return log10_size(truth) - log10_size(mpmath.fsub(value, truth, exact=True))
