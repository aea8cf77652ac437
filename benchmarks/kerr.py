"""`kerr_mode` against the `qnm` package, from nothing, in a new process and in a warm one."""

import subprocess
import sys
from functools import partial

import qnm
from timing import report, seconds

import qnm_exact as qe

OURS = "import qnm_exact as qe; qe.kerr_mode(-2, 2, 2, 0, '0.7', 30)"
# It goes only as far as this spin, in the package's default steps, and reads no downloaded table.
THEIRS = (
    "import qnm; sequence = qnm.spinsequence.KerrSpinSeq(s=-2, l=2, m=2, n=0, a_max=0.7); "
    "sequence.do_find_sequence(); sequence(a=0.7)"
)


def new_process(program: str) -> float:
    return seconds(partial(subprocess.run, [sys.executable, "-c", program], check=True), 1)


def in_doubles(spin: float) -> None:
    sequence = qnm.spinsequence.KerrSpinSeq(s=-2, l=2, m=2, n=0, a_max=spin)
    sequence.do_find_sequence()
    sequence(a=spin)


def main() -> None:
    # In turns, so that both meet the same load; the best of each has its compiled code cached.
    runs = [(new_process(OURS), new_process(THEIRS)) for _ in range(7)]
    ours, theirs = map(min, zip(*runs, strict=True))
    report("(-2, 2, 2, 0), a = 0.7, 30 digits, new process: seconds", ours)
    report("new process: kerr_mode at 30 digits / qnm in doubles", ours / theirs, "<= 1")

    warm = {}
    for spin in (0.7, 0.99):
        warm[spin] = seconds(partial(qe.kerr_mode, -2, 2, 2, 0, spin, 30))
        report(f"a = {spin}, 30 digits, warm: seconds", warm[spin])
        ratio = warm[spin] / seconds(partial(in_doubles, spin))
        report(f"a = {spin}, warm: kerr_mode at 30 digits / qnm in doubles", ratio)
    report("30 digits: a = 0.99 / a = 0.7", warm[0.99] / warm[0.7])
    deep = seconds(partial(qe.kerr_mode, -2, 2, 2, 0, 0.7, 100))
    report("a = 0.7: 100 digits / 30 digits", deep / warm[0.7])
    many = seconds(partial(qe.kerr_mode, -2, 2, 2, 0, [k / 100 for k in range(100)], 15), 1)
    report("100 spins up to 0.99, 15 digits: seconds", many)
    for m in (2, -2, 0):
        hard = seconds(partial(qe.kerr_mode, -2, 2, m, 7, 0.999, 30), 1)
        report(f"(-2, 2, {m}, 7), a = 0.999, 30 digits: seconds", hard)


if __name__ == "__main__":
    main()
