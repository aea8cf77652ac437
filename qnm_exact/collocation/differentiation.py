"""Exact differentiation matrices, by the paper's two routes, on nodes in a number field."""

import math
from collections.abc import Sequence

from flint import fmpq_poly

from qnm_exact.algebra.fields import NumberField

Matrix = list[list[fmpq_poly]]


def _inverse_differences(field: NumberField, nodes: Sequence[fmpq_poly]) -> Matrix:
    """1 / (x_i - x_j), and 0 on the diagonal."""
    inverses = [[fmpq_poly()] * len(nodes) for _ in nodes]
    for i, a in enumerate(nodes):
        for j, b in enumerate(nodes[:i]):
            inverses[i][j] = field.inverse(a - b)
            inverses[j][i] = -inverses[i][j]
    return inverses


def lagrange(field: NumberField, nodes: Sequence[fmpq_poly], order: int) -> Matrix:
    """Derivatives of the Lagrange polynomials at the nodes, by Welfert's recursion in the order."""
    times, size = field.times, len(nodes)
    inverses = _inverse_differences(field, nodes)
    slopes = []  # of the nodal polynomial
    for i, a in enumerate(nodes):
        slope = fmpq_poly([1])
        for b in (*nodes[:i], *nodes[i + 1 :]):
            slope = times(slope, a - b)
        slopes.append(slope)
    weights = [field.inverse(slope) for slope in slopes]
    matrix = []
    for i in range(size):
        ratios = [times(slopes[i], weight) for weight in weights]
        row = [fmpq_poly([int(i == j)]) for j in range(size)]
        for k in range(1, order + 1):
            row = [
                k * times(inverses[i][j], times(ratios[j], row[i]) - row[j]) for j in range(size)
            ]
            row[i] = -sum(row)
        matrix.append(row)
    return matrix


def taylor(field: NumberField, nodes: Sequence[fmpq_poly], order: int) -> Matrix:
    """Solve the Taylor expansions f_j = Σ_k (x_j - x_i)^k f^(k)(x_i) / k! for one derivative.

    Row i is one row of the inverse of a Vandermonde matrix, found by Björck and Pereyra's method.
    """
    times, size = field.times, len(nodes)
    inverses = _inverse_differences(field, nodes)
    matrix = []
    for center in nodes:
        steps = [node - center for node in nodes]
        row = [fmpq_poly([math.factorial(order) * (k == order)]) for k in range(size)]
        for k in range(size - 1):
            for j in range(size - 1, k, -1):
                row[j] = row[j] - times(steps[k], row[j - 1])
        for k in range(size - 2, -1, -1):
            for j in range(k + 1, size):
                row[j] = times(row[j], inverses[j][j - k - 1])
            for j in range(k, size - 1):
                row[j] = row[j] - row[j + 1]
        matrix.append(row)
    return matrix
