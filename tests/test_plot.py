"""Figures hold the right numbers, are labelled, and can be drawn."""

import subprocess
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure

import qnm_exact as qe


@pytest.fixture
def ax():
    axes = Figure().subplots()
    yield axes
    assert axes.get_xlabel() and axes.get_ylabel()
    axes.figure.draw_without_rendering()  # which reads every formula in the labels


def series(ax):
    return {line.get_label(): np.array(line.get_xydata()) for line in ax.lines}


def test_spectrum(ax):
    modes = qe.spectrum(qe.catalog.schwarzschild(), count=3, digits=8)
    assert qe.plot.spectrum(modes, ax, unit="1/M") is ax
    drawn = series(ax)
    leaver = [complex(qe.leaver(s=2, l=2, n=n, digits=8)) for n in range(3)]
    assert drawn["modes"] @ [1, 1j] == pytest.approx(leaver)
    # Overtones that were not asked for must not be shown as false.
    assert len(drawn["rejected roots"]) > 3 and (drawn["rejected roots"][:, 0] < 0.01).all()
    assert "1/M" in ax.get_xlabel()


def test_convergence(ax):
    problem, truth = qe.catalog.schwarzschild(), qe.leaver(s=2, l=2, n=0, digits=20)
    drawn = series(qe.plot.convergence(problem, sizes=[20, 10], ax=ax))
    root = qe.discretize(problem, qe.Grid.uniform(20)).root(truth)
    assert drawn["uniform"][1] == pytest.approx([20, -np.log10(float(abs(root / truth - 1)))], 1e-5)
    assert drawn["Chebyshev"][1, 1] > drawn["uniform"][1, 1] > drawn["uniform"][0, 1]


def test_convergence_claims_no_more_than_the_mode_has(ax):
    problem = qe.catalog.schwarzschild()
    qe.plot.convergence(problem, qe.spectrum(problem, digits=6)[0], sizes=[8, 30], ax=ax)
    assert list(np.isnan(series(ax)["Chebyshev"][:, 1])) == [False, True]


def test_eigenfunction(ax):
    """The first overtone of sech² is odd: 1 - 2x."""
    qe.plot.eigenfunction(qe.spectrum(qe.catalog.poschl_teller(), 2, 8)[1], ax)
    real, imag = series(ax).values()
    assert real[:, 1] == pytest.approx(1 - 2 * real[:, 0], abs=1e-7)
    assert imag[:, 1] == pytest.approx(0, abs=1e-7)


@pytest.mark.parametrize("part", [None, "real", "imag"])
def test_sweep(part, ax):
    def make(height):
        return qe.catalog.poschl_teller(height=height) if height != 2 else None

    track = qe.sweep(make, [4.25, 2, 1.25], count=2, digits=6, parameter="V_0")
    drawn = series(qe.plot.sweep(track, ax, part=part))["$n = 1$"]
    expected = {None: [[1, -1.5], [2, -1.5]], "real": [[1.25, 1], [4.25, 2]]}
    assert drawn[::2] == pytest.approx(np.array(expected.get(part, [[1.25, -1.5], [4.25, -1.5]])))
    assert np.isnan(drawn[1, 1])


def test_grids(ax):
    qe.plot.grids([qe.Grid.uniform(5), qe.Grid.chebyshev(4)], ax)
    assert ax.lines[1].get_xdata() == pytest.approx([-1, -0.5, 0.5, 1])
    assert ax.get_yticklabels()[1].get_text().startswith("Chebyshev")


def test_lebesgue(ax):
    """For the nodes -1, 0, 1 it is 1 + |y| - y²."""
    y, height = series(qe.plot.lebesgue({"three": qe.Grid.uniform(3)}, ax))["three"].T
    assert height == pytest.approx(1 + abs(y) - y**2)


@pytest.mark.parametrize("name", qe.plot.__all__)
def test_bad_input(name):
    with pytest.raises(qe.InputError):
        getattr(qe.plot, name)([1, 2])


def test_matplotlib_is_optional():
    program = (
        "import sys, qnm_exact as qe; qe.plot; assert 'matplotlib' not in sys.modules\n"
        "sys.modules['matplotlib'] = None; qe.plot.grids(qe.Grid.uniform(3))"
    )
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert run.stderr.strip().endswith("pip install 'qnm-exact[plot]'")
