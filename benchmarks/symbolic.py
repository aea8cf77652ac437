"""Determinants with a symbol against SymPy's, determinants over number fields, and exact modes."""

import multiprocessing
from functools import partial

import sympy as sp
from sympy.polys.matrices import DomainMatrix
from timing import report, seconds

import qnm_exact as qe

PATIENCE = 15  # seconds that SymPy is given for one determinant

l, q, horizon = sp.symbols("l q horizon")
SCHWARZSCHILD = qe.catalog.schwarzschild(s=2, l=l)
RIVALS = {
    "Matrix.det": lambda matrix: matrix.det(),
    "DomainMatrix.det": lambda matrix: DomainMatrix.from_Matrix(matrix).det(),
}


def banded(problem: qe.Problem, grid: qe.Grid, repeats: int = 1) -> float:
    return seconds(lambda: qe.discretize(problem, grid).determinant(), repeats)


def dense(rival: str, size: int) -> float:
    matrix = qe.discretize(SCHWARZSCHILD, qe.Grid.uniform(size)).matrix()
    return seconds(partial(RIVALS[rival], matrix), 1)


def largest_finished(rival: str) -> tuple[int, float]:
    """On the uniform grid, whose matrix is rational and so suits SymPy best."""
    finished = 2, dense(rival, 2)
    with multiprocessing.Pool(1) as pool:
        for size in range(3, 26):
            try:
                finished = size, pool.apply_async(dense, (rival, size)).get(PATIENCE)
            except multiprocessing.TimeoutError:
                break
    return finished


def main() -> None:
    catalog, grid = qe.catalog, qe.Grid.chebyshev(25)
    problems = {
        "Schwarzschild, symbolic l": SCHWARZSCHILD,
        "Zerilli, symbolic l": catalog.schwarzschild(l=l, parity="even"),
        "anti-de Sitter, symbolic horizon": catalog.schwarzschild_ads(horizon=horizon),
        "brane shear, symbolic momentum": catalog.black_brane("shear", q),
        "brane sound, symbolic momentum": catalog.black_brane("sound", q),
        "Hayward, field of degree 3": qe.from_metric("1 - 2*r^2/(r^3 + 1/2)", s=0, l=1),
        "Reissner-Nordström, field of degree 4": catalog.reissner_nordstrom(s=2),
        "de Sitter, field of degree 6": catalog.schwarzschild_de_sitter(),
        "charged de Sitter, field of degree 12": catalog.reissner_nordstrom(0, 2, "1/2", 1, "0.02"),
    }
    for name, problem in problems.items():
        report(f"N = 25, {name}: seconds", banded(problem, grid), "<= 10")
    for rival in RIVALS:
        size, slow = largest_finished(rival)
        ratio = slow / banded(SCHWARZSCHILD, qe.Grid.uniform(size), 5)
        report(f"N = {size}, the largest in {PATIENCE} s: {rival} / banded", ratio, ">= 100")
    for name, problem, degree in (
        ("Schwarzschild l = 3", catalog.schwarzschild(l=3), 41),
        ("Schwarzschild l = 6", catalog.schwarzschild(l=6), 561),
        ("Pöschl-Teller", catalog.poschl_teller(), 40),
    ):
        work = partial(qe.exact_modes, problem, degree)
        report(f"exact_modes, {name}, degree {degree}: seconds", seconds(work, 1))


if __name__ == "__main__":
    main()
