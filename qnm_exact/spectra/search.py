"""Finding the modes that come first in some order, with none skipped.

A survey finds all roots at one size and follows the promising ones, in order. The answer stands
once a larger survey changes nothing and leaves no doubt: no root ahead of the last mode that has a
smooth eigenfunction and yet cannot be followed.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cmp_to_key

import numpy as np
from flint import acb, arb

from qnm_exact.algebra.balls import log2_size, mean
from qnm_exact.spectra.analysis import Analysis, Path
from qnm_exact.spectra.convergence import CONFIRMING_DIGITS, GROWTH, Track, size_above, tail

MAX_SURVEY_SIZE = 260
# Empirical. An eigenfunction is smooth if its Chebyshev tail is below 10^-(2.5 + N/20): those of
# false roots fall like a power of N at best. Lengths are fractions of the way to the next root.
SMOOTH_DIGITS, SMOOTH_DIGITS_PER_NODE = 2.5, 0.05
STEADY = 0.02
REACH = 0.45
TIGHT = 0.2
LARGEST_CLUSTER = 8
MOST_DOUBTS = 3


@dataclass(eq=False)
class Found:
    """One mode: a root of a track, with the other roots that coincide with it."""

    path: Path
    track: Track
    omega: acb
    multiplicity: int

    @property
    def error(self) -> arb:
        return arb(2) ** math.ceil(self.track.error)

    @property
    def ball(self) -> acb:
        return self.omega + acb(arb(0, self.error), arb(0, self.error))


@dataclass
class Order:
    """Least damped first, or nearest to a point first. Ties go to the smaller |Re ω|."""

    point: acb | None = None

    def rank(self, omega: acb) -> arb:
        if self.point is None:
            return -omega.imag
        return abs(omega - self.point)

    def compare(self, a: Found, b: Found) -> int:
        differences = (
            self.rank(a.ball) - self.rank(b.ball),
            abs(a.ball.real) - abs(b.ball.real),
            b.omega.real - a.omega.real,
        )
        return next((1 if d > 0 else -1 for d in differences if not d.contains(0)), 0)


@dataclass
class Survey:
    """All roots of one path at one size."""

    path: Path
    size: int
    roots: list[acb]
    scale: arb

    def __post_init__(self) -> None:
        self.points = np.array([complex(z / self.scale) for z in self.roots], complex)

    def distances(self, omega: acb) -> np.ndarray:
        """To each root, in units of the scale."""
        return abs(self.points - complex(omega / self.scale))

    def groups(self, index: int) -> list[tuple[list[int], float]]:
        """The root alone, and each tight cluster that holds it, with the distance to the rest."""
        distances = self.distances(self.roots[index])
        nearest = sorted(range(len(distances)), key=lambda i: (i != index, distances[i]))
        size = abs(self.points[index])
        gaps = [*distances[nearest[1:]], distances.max() * 10 + max(size, 1)]
        return [
            (nearest[:count], gap)
            for count, gap in enumerate(gaps[:LARGEST_CLUSTER], 1)
            if gap > 1e-8 * size and distances[nearest[count - 1]] < TIGHT * gap
        ]

    def reach(self, gap: float) -> float:
        return math.log2(REACH * gap) + log2_size(self.scale)


@dataclass
class Search:
    """Use it within `precision`."""

    analysis: Analysis
    order: Order
    count: int
    max_size: int
    report: Callable[[int], None]
    tracks: list[tuple[Path, Track]] = field(default_factory=list)
    doubts: list[acb] = field(default_factory=list)
    surveys: list[Survey] = field(default_factory=list)

    def modes(self) -> list[Found]:
        """Those found so far, in order."""
        modes: list[Found] = []
        mirrored = self.analysis.symmetric
        for path, track in self.tracks:
            for root in track.roots if not track.false else ():
                close = [z for z in track.roots if log2_size(z - root) < track.error + 1]
                mode = Found(path, track, mean(close), len(close))
                on_sheet = path.serves(mode.ball) and not (mirrored and mode.ball.real < 0)
                if on_sheet and not any(
                    (other.track is track and other.ball.contains(root))
                    or (other.track is not track and other.ball.overlaps(mode.ball))
                    for other in modes
                ):
                    modes.append(mode)
        return sorted(modes, key=cmp_to_key(self.order.compare))

    def rejected(self) -> tuple[complex, ...]:
        """The roots of the last survey that led to no mode."""
        modes = [mode.omega for mode in self.modes()]
        if self.analysis.symmetric:
            modes += [-omega.conjugate() for omega in modes]
        rejected = []
        for survey in self.surveys:
            own = {int(np.argmin(survey.distances(omega))) for omega in modes}
            rejected += [complex(root) for i, root in enumerate(survey.roots) if i not in own]
        return tuple(rejected)

    def run(self) -> bool:
        """Whether the first `count` modes are settled."""
        largest = min(MAX_SURVEY_SIZE, self.max_size / GROWTH**2)
        size = size_above(min(16 + 2 * self.count, largest / 1.7))
        before = None
        while size <= largest:
            self._survey(size)
            now = [mode.track for mode in self.modes()[: self.count]]
            if len(now) == self.count and now == before and not self.doubts:
                return True
            before, size = now, size_above(size * 1.3)
        return False

    def _survey(self, size: int) -> None:
        self.report(size)
        scale, earlier = self.analysis.scale, {s.path: s for s in self.surveys}
        self.surveys = [
            Survey(path, size, path.collocation.roots(size, scale), scale)
            for path in self.analysis.paths
        ]
        queue = [(survey, i) for survey in self.surveys for i in range(len(survey.roots))]
        queue.sort(key=lambda item: self.order.rank(item[0].roots[item[1]]).mid())
        self.doubts, tried = [], set()
        # A singular point that moves across the nodes makes false roots with only a mild kink.
        strictness = 2 if self.analysis.singular_points_move else 1
        smooth_digits = strictness * (SMOOTH_DIGITS + SMOOTH_DIGITS_PER_NODE * size)
        modes = self.modes()
        for survey, index in queue:
            root, groups = survey.roots[index], survey.groups(index)
            if len(self.doubts) >= MOST_DOUBTS:
                break
            if not groups or (id(survey), index) in tried:
                continue
            # A root may yet move a little: ahead of the last mode, or onto the sheet.
            slack = min(groups[0][1], abs(survey.points[index])) * 0.1 * scale
            last = modes[self.count - 1].omega if len(modes) >= self.count else None
            if last is not None and self.order.rank(root) - slack > self.order.rank(last):
                continue
            if not self._may_be_new(survey, index, root + acb(arb(0, slack), arb(0, slack))):
                continue
            roughness = tail(survey.path.collocation, size, root, survey.reach(groups[0][1]))
            smooth = -roughness > smooth_digits
            before = earlier.get(survey.path)
            steady = before and before.distances(root).min(initial=np.inf) < STEADY * groups[-1][1]
            if smooth or steady:
                track, members = self._follow(survey, groups)
                if not track.false:
                    tried |= {(id(survey), i) for i in members}
                    if track.has(CONFIRMING_DIGITS):
                        self.tracks.append((survey.path, track))
                        modes = self.modes()
                    else:
                        self.doubts.append(root)
                    continue
            if self._is_doubtful(survey.path, root, smooth, last):
                self.doubts.append(root)
        if len(modes) >= self.count:
            limit = self.order.rank(modes[self.count - 1].omega)
            self.doubts = [root for root in self.doubts if not self.order.rank(root) > limit]

    def _may_be_new(self, survey: Survey, index: int, ball: acb) -> bool:
        path, root = survey.path, survey.roots[index]
        if not path.serves(ball) or path.is_on_ladder(root):
            return False
        if self.analysis.symmetric and ball.real < 0:
            return False
        for own, track in self.tracks:
            if own is path and not track.false:
                for z in track.roots:
                    nearest = np.argsort(survey.distances(z))[: len(track.roots)]
                    if index in nearest and log2_size(z - root) < track.reach:
                        return False
        blur = arb(0, abs(root) * 1e-11)
        return not self.analysis.is_degenerate(root + acb(blur, blur))

    def _follow(
        self, survey: Survey, groups: list[tuple[list[int], float]]
    ) -> tuple[Track, list[int]]:
        for members, gap in groups[:2]:
            roots = [survey.roots[i] for i in members]
            track = Track(survey.path.collocation, roots, survey.reach(gap), [survey.size])
            track.advance(CONFIRMING_DIGITS, self.max_size, self.report)
            if not track.false:
                break
        return track, members

    def _is_doubtful(self, path: Path, root: acb, smooth: bool, last: acb | None) -> bool:
        if not path.serves(root):
            return False
        # Between a guess and the nearest mode, an unresolved region may hide a nearer one.
        beyond = self.order.point is not None and last is not None and abs(root) > abs(last)
        return smooth or beyond
