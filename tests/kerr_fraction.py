"""Leaver's two continued fractions for Kerr: a check that shares nothing with collocation."""

import mpmath
from flint import acb, acb_poly, arb

from qnm_exact.algebra.balls import bits_for, from_mpmath, precision, to_mpc

K = acb_poly([0, 1])


def radial_recurrence(s, m, a, w, constant):
    """α, β and γ as polynomials in the index, in Leaver's units 2M = 1."""
    i, b, q = acb(0, 1), (1 - 4 * a * a).sqrt(), w / 2 - a * m
    c0 = 1 - s - i * w - 2 * i * q / b
    c1 = -4 + 2 * i * w * (2 + b) + 4 * i * q / b
    c2 = s + 3 - 3 * i * w - 2 * i * q / b
    shared = (4 * w + 2 * i) * q / b
    c3 = w * w * (4 + 2 * b - a * a) - 2 * a * m * w - s - 1 + (2 + b) * i * w - constant + shared
    c4 = s + 1 - 2 * w * w - (2 * s + 3) * i * w - shared
    return (
        acb_poly([c0, c0 + 1, 1]),
        acb_poly([c3, c1 + 2, -2]),
        acb_poly([c4 - c2 + 2, c2 - 3, 1]),
    )


def angular_recurrence(s, m, c, constant):
    left, both = abs(m - s), max(abs(m), abs(s))
    shift = both * (both + 1) - 2 * c * (left + s + 1) - c * c - s * (s + 1) - constant
    beta = K * (K - 1) + K * 2 * (both + 1 - 2 * c) + shift
    return (K + 1) * (K + left + 1) * -2, beta, (K + both + s) * 2 * c


def minimal_ratio(recurrence, index, terms):
    """Nollert's series in t = index^(-1/2) for a[index] / a[index - 1], order by order."""
    alpha, beta, gamma = (acb_poly([p[2], 0, p[1], 0, p[0]]) for p in recurrence)
    first = -(-(alpha[2] + beta[2] + gamma[2])).sqrt()
    ratio, following = acb_poly([1]), acb_poly([1])
    for j in range(1, terms):
        residual = (alpha * following + beta) * ratio + gamma
        u = first if j == 1 else (-residual[j + 1] / (2 * first)).mid()
        ratio += acb_poly([u]).left_shift(j)
        binomials = [0 if k % 2 else arb(-j / 2).bin(k // 2) for k in range(terms + 1 - j)]
        following += (acb_poly(binomials) * u).left_shift(j)
    return ratio(acb(index).rsqrt()).mid()


def inversion(recurrence, n, depth, ratio):
    alpha, beta, gamma = recurrence
    for k in range(depth, n, -1):
        ratio = (-gamma(k) / (beta(k) + alpha(k) * ratio)).mid()
    below = acb(0)
    for k in range(n):
        below = (-alpha(k) / (beta(k) + gamma(k) * below)).mid()
    return (beta(n) + alpha(n) * ratio + gamma(n) * below).mid()


def polish(s, l, m, n, a, omega, constant, digits):
    """The ω and A (M = 1) beside those given, once two depths agree on them to `digits` digits."""
    with precision(3 * bits_for(digits) + 256):
        spin, tiny = acb(arb(str(a))).mid(), arb(10) ** -(digits + 10)
        w, value = (from_mpmath(mpmath.mpmathify(z)) for z in (omega, constant))
        slowness = 1 / abs(complex(w * (1 - spin * spin).sqrt()))
        depth = int(digits * (10 + l + 2 * abs(complex(w)) + digits * slowness / 10))

        def residuals(w, value):
            outer = radial_recurrence(s, m, spin / 2, 2 * w, value)
            inner = angular_recurrence(s, m, spin * w, value)
            return (
                inversion(outer, n, depth, minimal_ratio(outer, depth + 1, digits + 10)),
                inversion(inner, l - max(abs(m), abs(s)), 4 * l + 2 * digits + 40, acb(0)),
            )

        for attempt in range(9):
            before = w, value
            for _ in range(12):
                (f, g), (fw, gw), (fa, ga) = (
                    residuals(w + dw, value + da) for dw, da in ((0, 0), (tiny, 0), (0, tiny))
                )
                scale = tiny / ((fw - f) * (ga - g) - (fa - f) * (gw - g))
                dw, da = (
                    (f * (ga - g) - g * (fa - f)) * scale,
                    (g * (fw - f) - f * (gw - g)) * scale,
                )
                w, value = (w - dw).mid(), (value - da).mid()
                if abs(dw) + abs(da) < arb(10) ** -(digits // 2 + 6):
                    break
            if attempt and abs(w - before[0]) + abs(value - before[1]) < arb(10) ** -digits:
                return to_mpc(w), to_mpc(value)
            depth *= 2
    raise ArithmeticError(f"the fractions did not settle for {s, l, m, n, a}")
