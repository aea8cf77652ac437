"""From f and V to an equation that is regular on (0, 1).

In u = 1/r, with P = f u² and W = V / P, the substitution ψ = exp(iω ∫ (2G - 1) dr*) R gives

    (P R')' + 2iω (1 - 2G) R' + (4ω² G (1 - G) / P - 2iω G' - W) R = 0.

A regular R is ingoing where G = 0 and outgoing where G = 1. Keeping G between the two makes the
time slices spacelike; other choices bring false growing roots.
"""

import math
from collections.abc import Sequence
from functools import reduce

import sympy as sp
from flint import acb

from qnm_exact.algebra.balls import precision, to_ball, to_rational
from qnm_exact.algebra.numbers import sign
from qnm_exact.algebra.rational import RationalFunctions, is_zero
from qnm_exact.collocation.dense import Coefficients
from qnm_exact.collocation.problem import Problem, omega
from qnm_exact.errors import InputError
from qnm_exact.spacetimes.asymptotics import boundary_strength, in_u, tortoise_tail, u
from qnm_exact.spacetimes.horizons import Region, r, require_no_pole, shown, static_region
from qnm_exact.spectra.sampling import taylor_tables

x, R = sp.Symbol("x"), sp.Function("R")


def derive(f: sp.Expr, potential: sp.Expr, named: Sequence[sp.Expr] = ()) -> Problem:
    """The problem for d²ψ/dr*² + (ω² - V)ψ = 0, in an x that is linear in 1/r."""
    if len(named) == 2 and not named[0].free_symbols and sign(named[0]) != 1:
        return _shifted(f, potential, named[0], named[1])
    region = static_region(f, list(named))
    require_no_pole(f, "f", region)
    require_no_pole(potential, "V", region)
    for horizon in region:
        if horizon is not sp.oo and not is_zero(potential.xreplace({r: horizon})):
            raise InputError(
                f"V must vanish at the horizon r = {shown(horizon)}, where waves go like "
                "exp(∓iωr*): give the whole potential, with its factor f"
            )
    p, w = in_u(f / r**2), in_u(potential / f * r**2)
    strength = boundary_strength(p, w) if region[1] is sp.oo else None
    tail = tortoise_tail(p) if region[1] is sp.oo and strength is None else None
    tail = tail if tail is not None and _is_spacelike(p * tail, region[0]) else None

    # SymPy is slow with roots of polynomials, so symbols stand in for them until the end.
    inner, outer = (sp.Dummy() if _is_irrational(radius) else radius for radius in region)
    radii = {inner: region[0], outer: region[1]}
    p = _with_factors(p, [inner] if outer is sp.oo else [inner, outer])
    drift = p.diff(u) + 2 * sp.I * omega
    if strength is None:
        # P · tail adds no denominator, and converges faster.
        g = (1 - (inner * u) ** 2) / (1 - (inner / outer) ** 2) if tail is None else p * tail
        power = sp.S.Zero
        constant = 4 * omega**2 * g * (1 - g) / p - 2 * sp.I * omega * g.diff(u) - w
        terms = [constant, drift - 4 * sp.I * omega * g, p]
    else:  # the faster of the fall-offs u^Δ, where Δ(Δ - 1) = c, is taken out
        g, power = sp.S.Zero, sp.S.Half + sp.sqrt(strength + sp.Rational(1, 4))
        terms = [p * strength / u**2 + drift * power / u - w, drift + 2 * p * power / u, p]
    span = 1 / outer - 1 / inner
    terms = [c.xreplace({u: 1 / inner + span * x}) / span**k for k, c in enumerate(terms)]
    equation = sp.Add(*(c * R(x).diff(x, k) for k, c in enumerate(_tidied(terms))))
    coordinate = (1 - inner / r) / (1 - inner / outer)
    g = g.xreplace({u: 1 / r}) if tail is None else f * tail.xreplace({u: 1 / r}) / r**2
    factor = wave_factor(f, (inner, outer), g) * r**-power
    equation, coordinate, factor = (e.xreplace(radii) for e in (equation, coordinate, factor))
    problem = Problem(equation, R(x), (0, 1))._derived(coordinate, factor)
    _require_series(problem, region)
    return problem


def _require_series(problem: Problem, region: Region) -> None:
    if problem._is_rational or problem._unset():
        return
    for end, radius in enumerate(region):
        if taylor_tables(Coefficients(problem), end) is None:
            place = "infinity" if radius is sp.oo else f"the horizon r = {shown(radius)}"
            raise InputError(
                f"f or V has a logarithm, a fractional power or an oscillation at {place}, which "
                "is not solved: they need a series in whole powers there, so drop that term or "
                "change the radial coordinate"
            )


def _is_irrational(radius: sp.Expr) -> bool:
    return radius is not sp.oo and radius.is_number and not radius.is_Rational


def wave_factor(f: sp.Expr, region: Region, g: sp.Expr) -> sp.Expr:
    """exp(iω ∫ (2G - 1) dr*), from the middle of the interval."""
    middle, radius = 2 / (1 / region[0] + 1 / region[1]), sp.Symbol("r'")
    integrand = ((2 * g - 1) / f).xreplace({r: radius})
    return sp.exp(sp.I * omega * sp.Integral(integrand, (radius, middle, r)))


def _is_spacelike(g: sp.Expr, horizon: sp.Expr) -> bool:
    with precision(256):
        values = dict.fromkeys(g.free_symbols | horizon.free_symbols, acb(1))
        edge = 1 / to_ball(horizon, values)
        samples = (to_ball(g, values | {u: edge * k / 16}).real for k in range(1, 16))
        return all(0 < sample < 1.01 for sample in samples)


def _shifted(f: sp.Expr, potential: sp.Expr, inner: sp.Expr, outer: sp.Expr) -> Problem:
    """Between two horizons r need not be a radius; 1/r serves once both are positive."""
    if outer.free_symbols or sign(outer - inner) != 1:
        raise InputError("give these horizons as numbers, in ascending order")
    shift = 3 * outer - 4 * inner
    f, potential = (expression.xreplace({r: r - shift}) for expression in (f, potential))
    problem, back = derive(f, potential, [inner + shift, outer + shift]), {r: r + shift}
    return problem._derived(problem.coordinate.xreplace(back), problem.factor.xreplace(back))


def _with_factors(p: sp.Expr, horizons: list[sp.Expr]) -> sp.Expr:
    """A rational P with each factor 1 - horizon · u written out, so that it can be cancelled."""
    functions = RationalFunctions([p], [u])
    if any(generator.has(u) for generator in functions.generators[1:]):
        return p
    top, bottom = functions.quotient(p)
    c = functions.coefficients(top)
    for horizon in horizons:
        c.pop()  # the remainder of the division is zero, even where it does not look it
        for n in range(1, len(c)):
            c[n] += horizon * c[n - 1]
    rest = sp.Add(*(a * u**n for n, a in enumerate(c))) / functions.expression(bottom)
    return math.prod((1 - horizon * u for horizon in horizons), start=rest)


def _tidied(terms: list[sp.Expr]) -> list[sp.Expr]:
    """The terms as factored polynomials, unless irrational numbers would make those unreadable."""
    functions = RationalFunctions(terms, [x, omega])
    if not all(type(g) is sp.Symbol or g is sp.I for g in functions.generators):
        return terms
    quotients = [functions.quotient(term) for term in terms]
    common = reduce(lambda a, b: a * b / a.gcd(b), (bottom for _, bottom in quotients))
    factored = [(top * (common / bottom)).factor() for top, bottom in quotients]
    return [
        sp.Mul(to_rational(c / factored[-1][0]), *(functions.expression(p) ** n for p, n in parts))
        for c, parts in factored
    ]
