"""The banded determinant against dense routes, its growth with N, and the paper's tables."""

import subprocess
import sys

import mpmath
from sympy.polys.matrices import DomainMatrix
from timing import companion, peak_megabytes, report, seconds

import qnm_exact as qe

PROBLEM = qe.catalog.schwarzschild(s=2, l=2, mass="1/2")


def banded(grid: qe.Grid, repeats: int = 5) -> float:
    return seconds(lambda: qe.discretize(PROBLEM, grid).determinant(), repeats)


def main() -> None:
    dense, fast = seconds(companion(100).charpoly, 1), banded(qe.Grid.chebyshev(100))
    report("N = 100, Chebyshev: banded recurrence, seconds", fast)
    report("N = 100, Chebyshev: FLINT charpoly / banded", dense / fast, ">= 200")
    small = qe.Grid.uniform(12)
    matrix = DomainMatrix.from_Matrix(qe.discretize(PROBLEM, small).matrix())
    report("N = 12, uniform: DomainMatrix.det / banded", seconds(matrix.det, 1) / banded(small))
    for size in (25, 100):
        grids = qe.Grid.chebyshev(size), qe.Grid.rational_chebyshev(size)
        report(f"N = {size}: MV1 / MV2", banded(grids[0], 20) / banded(grids[1], 20), "<= 1")
    growth = banded(qe.Grid.chebyshev(400), 2) / banded(qe.Grid.chebyshev(40))
    report("N = 400 / N = 40", growth, "<= 1000")
    large = "qe.discretize(qe.catalog.schwarzschild(), qe.Grid.chebyshev(1000)).determinant()"
    report("N = 1000: peak memory, MB", peak_megabytes(large), "<= 1024")

    tables = "[qe.paper.table(k) for k in range(1, 7)]"
    timed = f"import timeit, qnm_exact as qe; print(timeit.timeit(lambda: {tables}, number=1))"
    paper = float(subprocess.check_output([sys.executable, "-c", timed]))
    with mpmath.workdps(50):
        rows = companion(15).tolist()
        pencil = mpmath.matrix([[mpmath.mpf(int(c.p)) / int(c.q) for c in row] for row in rows])
        eig = seconds(lambda: mpmath.eig(pencil, left=False, right=False), 1)
    report("all 32 rows, with the reference modes, seconds", paper)
    report("all 32 rows / one mpmath.eig at N = 15, 50 digits", paper / eig, "< 1")


if __name__ == "__main__":
    main()
