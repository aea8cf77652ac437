"""Finding the modes that come first in some order, with none skipped.

A survey finds all roots at one size and follows the promising ones, in order. The answer stands
once a larger survey changes nothing and leaves no doubt: no root ahead of the last mode that has a
smooth eigenfunction and yet cannot be followed.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, cmp_to_key
from itertools import pairwise

import numpy as np
from flint import acb, arb

from qnm_exact.algebra.balls import log2_size, mean
from qnm_exact.spectra.analysis import Analysis, Path
from qnm_exact.spectra.convergence import CONFIRMING_DIGITS, GROWTH, Track, size_above, tail

MAX_SURVEY_SIZE = 260  # or a quarter of max_size, if that is more
DEAR_SIZE = 60
# Empirical. An eigenfunction is smooth if its Chebyshev tail is below 10^-(2.5 + N/20): those of
# false roots fall like a power of N at best. Lengths are fractions of the way to the next root.
SMOOTH_DIGITS, SMOOTH_DIGITS_PER_NODE = 2.5, 0.05
STEADY = 0.02
REACH = 0.45
TIGHT = 0.2
LARGEST_CLUSTER = 8
MOST_DOUBTS = 3
RESOLUTION, TIED = 1e-11, 1e-13  # a survey cannot part closer roots, or closer ranks, than these
INNER_BITS, RECEDING_BITS = 0.3, 0.15  # log2 of ratios of |ω|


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

    def rough_key(self, omega: acb, scale: arb) -> tuple[float, float]:
        """Sorts roots of double precision, ties included, in nearly the right order."""
        rank = float(self.rank(omega) / scale)
        return float(f"{round(rank, 8):.8g}"), abs(float(omega.real / scale))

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
            if gap > RESOLUTION * size and distances[nearest[count - 1]] < TIGHT * gap
        ]

    def reach(self, gap: float) -> float:
        return math.log2(REACH * gap) + log2_size(self.scale)


@dataclass
class Candidate:
    """One root of a survey."""

    survey: Survey
    index: int
    earlier: Survey | None

    def __post_init__(self) -> None:
        survey = self.survey
        self.root, self.groups = survey.roots[self.index], survey.groups(self.index)
        size = abs(survey.points[self.index])
        self.gap = self.groups[0][1] if self.groups else RESOLUTION * size
        # It may yet move a little: ahead of the last mode, or onto the sheet.
        slack = arb(0, 0.1 * min(self.gap, size) * survey.scale)
        self.ball = self.root + acb(slack, slack)
        drift = self.earlier.distances(self.root).min(initial=np.inf) if self.earlier else np.inf
        self.steady = bool(drift < STEADY * (self.groups[-1][1] if self.groups else 0))

    @cached_property
    def roughness(self) -> float:
        survey = self.survey
        return tail(survey.path.collocation, survey.size, self.root, survey.reach(self.gap))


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
        largest = min(max(MAX_SURVEY_SIZE, self.max_size / 4), self.max_size / GROWTH**2)
        size = size_above(min(16 + 2 * self.count, largest / 1.7))
        before: list[Track] = []
        fronts: list[float] = []
        self.surveys = []
        while size <= largest:
            self._survey(size)
            modes = self.modes()[: self.count]
            now = [mode.track for mode in modes]
            fronts.append(min(map(log2_size, self.doubts), default=math.inf))
            if len(now) == self.count and now == before:
                # Roots that only move outward as the grid grows belong to the grid.
                steps = [b - a for a, b in pairwise(fronts[-3:])]
                if len(steps) == 2 and min(steps) > RECEDING_BITS:
                    self.doubts = [root for root in self.doubts if self._is_inner(root, modes)]
                if not self.doubts:
                    return True
            # A large survey is dear: one that only confirms, or is the last, takes a single rung.
            confirming = len(now) == self.count and not self.doubts and size > DEAR_SIZE
            stride = size_above(size * 1.3)
            before, size = now, size_above(size + 1) if confirming or stride > largest else stride
        return False

    def _survey(self, size: int) -> None:
        self.report(size)
        scale, earlier = self.analysis.scale, {s.path: s for s in self.surveys}
        self.surveys = [
            Survey(path, size, path.collocation.roots(size, scale), scale)
            for path in self.analysis.paths
        ]
        queue = [
            Candidate(survey, index, earlier.get(survey.path))
            for survey in self.surveys
            for index in range(len(survey.roots))
        ]
        queue.sort(key=lambda c: (not c.steady, *self.order.rough_key(c.root, scale)))
        modes = self.modes()[: self.count]
        failed: list[acb] = []
        rough: list[acb] = []
        for candidate in queue:
            if self._is_behind(candidate.ball, candidate.root, modes) or not self._is_new(
                candidate
            ):
                continue
            if not (candidate.steady or self._is_smooth(candidate)):
                rough += [candidate.root] * self._must_be_mode(candidate)
                continue
            track = self._follow(candidate)
            if track and not track.false and track.has(CONFIRMING_DIGITS):
                self._adopt(candidate.survey.path, track)
                modes = self.modes()[: self.count]
            elif candidate.survey.path.serves(candidate.root):
                if (track and not track.false) or self._is_smooth(candidate):
                    failed.append(candidate.root)
                elif not (track and track.rough):
                    rough += [candidate.root] * self._must_be_mode(candidate)
                blocking = [root for root in failed if self._is_inner(root, modes)]
                if len(blocking) >= MOST_DOUBTS and not candidate.steady:
                    break
        unexplained = failed + [root for root in rough if self._is_inner(root, modes)]
        self.doubts = [root for root in unexplained if not self._is_behind(root, root, modes)]

    def _is_behind(self, ball: acb, root: acb, modes: list[Found]) -> bool:
        """Whether a root, which may yet move within the ball, comes after the last mode."""
        if len(modes) < self.count:
            return False
        last, rank = modes[-1], self.order.rank
        blur = arb(0, TIED * abs(root))
        tied = (rank(root) + blur).overlaps(rank(last.ball))
        return rank(ball) > rank(last.omega) or (tied and abs(ball.real) > abs(last.ball.real))

    def _is_inner(self, root: acb, modes: list[Found]) -> bool:
        """Whether a root lies where the grid must be right, for these modes to be the first."""
        if len(modes) < self.count or self.order.point is not None:
            return True
        radius = max(map(log2_size, [self.analysis.scale, *(mode.omega for mode in modes)]))
        return log2_size(root) < radius + INNER_BITS

    def _must_be_mode(self, candidate: Candidate) -> bool:
        """Whether a rough root can only be a mode, or a part of one, that is not yet resolved."""
        analysis, path = self.analysis, candidate.survey.path
        if not path.serves(candidate.root):
            return False
        # These have a continuous spectrum, which breaks into false roots in unknown places.
        if analysis.singular_points_move or (not path.cut and any(e.rank() for e in analysis.ends)):
            modes = self.modes() if self.order.point is not None else []
            return bool(modes) and abs(candidate.root) > abs(modes[0].omega)
        return True

    def _is_smooth(self, candidate: Candidate) -> bool:
        # A singular point that moves across the nodes makes false roots with only a mild kink.
        strictness = 2 if self.analysis.singular_points_move else 1
        wanted = SMOOTH_DIGITS + SMOOTH_DIGITS_PER_NODE * candidate.survey.size
        return -candidate.roughness > strictness * wanted

    def _is_new(self, candidate: Candidate) -> bool:
        """Whether a root may be a mode that no track holds."""
        survey, root = candidate.survey, candidate.root
        if not survey.path.serves(candidate.ball) or survey.path.is_on_ladder(root):
            return False
        if self.analysis.symmetric and candidate.ball.real < 0:
            return False
        for path, track in self.tracks:
            if path is survey.path and not track.false:
                for z in track.roots:
                    if log2_size(z - root) < track.reach:
                        nearest = np.argsort(survey.distances(z))[: len(track.roots)]
                        if candidate.index in nearest:
                            return False
        blur = arb(0, abs(root) * 1e-11)
        return not self.analysis.is_degenerate(root + acb(blur, blur))

    def _follow(self, candidate: Candidate) -> Track | None:
        survey, track = candidate.survey, None
        for members, gap in candidate.groups[:2]:
            roots = [survey.roots[i] for i in members]
            track = Track(survey.path.collocation, roots, survey.reach(gap), [survey.size])
            track.advance(CONFIRMING_DIGITS, self.max_size, self.report)
            if not track.false:
                break
        return track

    def _adopt(self, path: Path, track: Track) -> None:
        """A cluster takes the place of any track that holds only a part of it."""
        center = mean(track.roots)
        self.tracks = [
            (own, other)
            for own, other in self.tracks
            if own is not path
            or len(other.roots) >= len(track.roots)
            or not all(log2_size(z - center) < track.reach for z in other.roots)
        ] + [(path, track)]
