"""Schwarzschild and Schwarzschild-AdS spectra against methods that share no code with them.

Every mode must lie within its own `error` of the reference. The exit status is 1 if one does not.
"""

import sys
from collections.abc import Callable, Iterator

import mpmath

import qnm_exact as qe

SPARE = 40  # digits of the references beyond those asked for, since `error` is often far smaller

Reference = Callable[[int, qe.Mode], mpmath.mpc]
Case = tuple[str, qe.Problem, int, int, Reference]


def schwarzschild(s: int, l: int, count: int, digits: int, mass: str = "1") -> Case:
    def reference(n: int, mode: qe.Mode) -> mpmath.mpc:
        return qe.leaver(s, l, n, digits + SPARE) / mpmath.mpf(mass)

    problem = qe.catalog.schwarzschild(s, l, mass)
    return f"Schwarzschild s={s} l={l} M={mass}", problem, count, digits, reference


def anti_de_sitter(horizon: str) -> Case:
    def reference(n: int, mode: qe.Mode) -> mpmath.mpc:
        return qe.horowitz_hubeny(0, horizon, complex(mode), 20 + SPARE)

    problem = qe.catalog.schwarzschild_ads(s=0, l=0, horizon=horizon)
    return f"Schwarzschild-AdS r+={horizon}", problem, 5, 20, reference


def cases() -> Iterator[Case]:
    yield from (schwarzschild(2, 2, *request) for request in [(8, 30), (13, 20), (1, 100)])
    yield from (schwarzschild(s, l, 5, 20) for s in range(3) for l in range(s, 21))
    yield from (schwarzschild(s, l, 10, 20) for s, l in [(0, 0), (0, 2), (1, 1), (2, 3), (2, 10)])
    yield from (schwarzschild(2, 2, 5, 20, mass) for mass in ["1e-6", "1e-3", "1e3", "1e6"])
    yield from map(anti_de_sitter, ["1/5", "2/5", "4/5", "1", "2", "5", "10", "100", "1000"])


def is_evenly_spaced(truth: list[mpmath.mpc]) -> bool:
    """The AdS series is not told n. There a skipped or doubled mode would break the spacing."""
    steps = [abs(b - a) for a, b in zip(truth, truth[1:], strict=False)]
    return max(steps) < 1.5 * min(steps)


def main() -> int:
    failures = 0
    print(f"{'':<36}{'modes':>6}{'asked':>7}{'correct':>9}{'true / stated error':>21}")
    for name, problem, count, digits, reference in cases():
        modes = qe.spectrum(problem, count, digits)
        truth = [reference(n, mode) for n, mode in enumerate(modes)]
        errors = [abs(mode.omega - exact) for mode, exact in zip(modes, truth, strict=True)]
        correct = -mpmath.log10(max(e / abs(z) for e, z in zip(errors, truth, strict=True)))
        ratio = max(error / mode.error for error, mode in zip(errors, modes, strict=True))
        special = [n for n, mode in enumerate(modes) if mode.special]
        passed = correct >= digits and ratio <= 1
        passed &= special == [8] * (count > 8 and "s=2 l=2 " in name)
        passed &= "AdS" not in name or is_evenly_spaced(truth)
        failures += not passed
        figures = f"{count:>6}{digits:>7}{float(correct):>9.1f}{float(ratio):>21.1e}"
        print(f"{name:<36}{figures}{'' if passed else '  FAILED'}", flush=True)
    print(f"{failures} failed")
    return min(failures, 1)


if __name__ == "__main__":
    with mpmath.workdps(200):
        sys.exit(main())
