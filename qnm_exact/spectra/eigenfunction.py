"""A mode's eigenfunction on the real interval.

It is solved for afresh on the real path, at the mode's frequency. That converges quickly even for
overtones whose frequency could only be found on a complex ray.
"""

import mpmath
from flint import acb, acb_mat, acb_poly

from qnm_exact.algebra.balls import bits_for, from_mpmath, precision, to_ball, to_mpc
from qnm_exact.algebra.numbers import MAX_SIZE, Number, read_integer, read_real, sign
from qnm_exact.collocation.enclosure import chain_rule
from qnm_exact.collocation.numeric import Solution, roughness
from qnm_exact.collocation.problem import MAX_ORDER, Problem
from qnm_exact.errors import ConvergenceError, InputError, brief
from qnm_exact.spectra.analysis import Analysis, Path
from qnm_exact.spectra.convergence import CONFIRMING_DIGITS, size_above
from qnm_exact.spectra.refine import ASKEW, power_of_two

_SAMPLES = 32


class Eigenfunction:
    """The regular solution at one frequency. See `Mode.eigenfunction`."""

    def __init__(self, problem: Problem, omega: mpmath.mpc, digits: int) -> None:
        self._problem, self._digits = problem, max(digits, CONFIRMING_DIGITS)
        analysis = Analysis(problem)
        with precision(2 * bits_for(self._digits) + 256):
            frequency = from_mpmath(omega)
            nudge = ASKEW * (abs(frequency) + analysis.scale) * power_of_two(-bits_for(digits + 30))
            self._omega = (frequency + nudge).mid()  # G must not be exactly singular
            path = analysis.path(0)
            solutions = self._resolved(path)
            self._b, self._solution = path.b, min(solutions, key=roughness)
            self._bits = 4 * bits_for(self._digits) + 3 * self._solution[0].length() + 512
            if len(solutions) > 1 and analysis.cut and analysis.paths[0].side:
                self._solution = self._matched(solutions, analysis)
        with precision(self._bits):
            values = [v for k in range(_SAMPLES + 1) for v in self._at(acb(k) / _SAMPLES, 0)]
            largest = max(abs(value).mid() for value in values)
            unit = next(value for value in values if abs(value).mid() > largest * 0.999999)
            self._solution = [
                acb_poly([(c / unit).mid() for c in p.coeffs()]) for p in self._solution
            ]

    def _resolved(self, path: Path) -> list[Solution]:
        size = size_above(16)
        while size <= MAX_SIZE:
            solutions = path.collocation.responses(size, self._omega, bits_for(self._digits + 10))
            tails = sorted(map(roughness, solutions))
            if tails[-1 if path.cut else 0] < -self._digits:
                return [[acb_poly([c.mid() for c in p.coeffs()]) for p in s] for s in solutions]
            size = size_above(size * 1.4)
        raise ConvergenceError(
            f"the eigenfunction reached {max(0, int(-tails[0]))} of {self._digits} digits on the "
            f"real interval with {MAX_SIZE} nodes: ask for fewer digits"
        )

    def _matched(self, solutions: list[Solution], analysis: Analysis) -> Solution:
        """On the real path every coupled solution is smooth; the ray tells which is the mode."""
        assert analysis.cut
        end, rate = 1 - analysis.cut.end, analysis.cut.rate(self._omega)
        ray = analysis.path(1 if rate.imag.mid() <= 0 else -1)
        size = size_above(solutions[0][0].length())
        responses = ray.collocation.responses(size, self._omega, bits_for(self._digits + 10))
        with precision(self._bits):

            def jet(solution: Solution, b: complex) -> list[acb]:
                return [v for k in range(3) for v in _evaluate(solution, b, acb(end), k)]

            basis = acb_mat([jet(solution, self._b) for solution in solutions]).mid()
            wanted = acb_mat([jet(min(responses, key=roughness), ray.b)]).mid().transpose()
            weights = (basis.conjugate() * basis.transpose()).solve(basis.conjugate() * wanted)
            combined = [
                sum(p * weight for p, weight in zip(parts, weights.entries(), strict=True))
                for parts in zip(*solutions, strict=True)
            ]
        if roughness(combined) > 2 - self._digits:
            raise ConvergenceError(
                "the coupled eigenfunction cannot be resolved on the real interval"
            )
        return combined

    def _at(self, t: acb, derivative: int) -> list[acb]:
        return _evaluate(self._solution, self._b, t, derivative)

    def __call__(self, x: Number, derivative: int = 0) -> mpmath.mpc | tuple[mpmath.mpc, ...]:
        left, right = self._problem.interval
        point = read_real(x, str(self._problem.variable))
        derivative = read_integer(derivative, "derivative", 0, MAX_ORDER)
        if sign(point - left) == -1 or sign(point - right) == 1:
            raise InputError(f"{brief(x)} is outside the interval [{brief(left)}, {brief(right)}]")
        # Far more bits than are correct, so that finite differences see one smooth function.
        with precision(self._bits + (2 * point.q.bit_length() if point.is_Rational else 0)):
            width = to_ball(right - left)
            values = self._at((to_ball(point - left) / width).mid(), derivative)
            results = tuple(to_mpc(value / width**derivative) for value in values)
        return results if len(results) > 1 else results[0]


def _evaluate(solution: Solution, b: complex, t: acb, order: int) -> list[acb]:
    """A derivative in t of polynomials in the path's own coordinate."""
    stretch = acb(b)
    s = t / (stretch + (1 - stretch) * t)
    values = []
    for p in solution:
        derivatives = [p]
        while len(derivatives) <= order:
            derivatives.append(derivatives[-1].derivative())
        terms = chain_rule(order, stretch)
        values.append(
            sum(w * (1 + (stretch - 1) * s) ** (order + i) * derivatives[i](s) for i, w in terms)
        )
    return values
