"""The Lebesgue function Σ |l_j(y)| of a set of nodes."""

import math
from collections.abc import Sequence

import numpy as np
from flint import arb


class Lebesgue:
    """Call it within `precision`, with ascending nodes."""

    def __init__(self, nodes: Sequence[arb]) -> None:
        self.nodes = nodes
        self.weights = [
            1 / abs(math.prod((a - b for b in nodes if b is not a), start=arb(1))) for a in nodes
        ]

    def __call__(self, y: arb) -> arb:
        distances = [abs(y - node) for node in self.nodes]
        if any(distance.contains(0) for distance in distances):
            return arb(1)
        terms = (weight / d for weight, d in zip(self.weights, distances, strict=True))
        return math.prod(distances) * sum(terms)

    def maximum(self) -> arb:
        """On [-1, 1]. It has one peak between neighbouring nodes, and grows beyond the last."""
        logs = np.array([float(weight.log()) for weight in self.weights])
        peaks = [self._peak(i, logs) for i in range(len(self.nodes) - 1)]
        highest = max(height for height, _ in peaks)
        points = [y for height, y in peaks if height > highest - 1e-9][:4]
        return max(self(y).mid() for y in (*points, arb(-1), arb(1)))

    def _peak(self, i: int, log_weights: np.ndarray) -> tuple[float, arb]:
        """Bisect on the slope in doubles, in units of the gap so that close nodes do no harm."""
        left, gap = self.nodes[i], self.nodes[i + 1] - self.nodes[i]
        offsets = np.clip([float((left - node) / gap) for node in self.nodes], -1e300, 1e300)
        weights = np.exp(log_weights - log_weights.max())
        low, high = 0.0, 1.0
        for _ in range(32):
            middle = (low + high) / 2
            inverse = 1 / (offsets + middle)
            terms = weights * abs(inverse)
            rising = inverse.sum() * terms.sum() > (terms * inverse).sum()
            low, high = (middle, high) if rising else (low, middle)
        scale = (len(self.nodes) - 1) * float(gap.log())
        return scale + np.log(terms.sum()) - np.log(abs(inverse)).sum(), left + gap * middle
