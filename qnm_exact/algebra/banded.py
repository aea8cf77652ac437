"""The determinant of a banded matrix with a few dense rows and columns, by forward recurrence.

A banded row determines its last column from the earlier ones. The columns that no row determines
are free, and the rows that determine nothing are constraints. Running the recurrence once for each
free column leaves a small square matrix: the constraints on the free columns.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from qnm_exact.algebra.extended import divide_all

Row = dict[int, Any]
"""The non-zero entries of a row, by column. The dense columns are -1, -2, ..."""


@dataclass
class Recurrence:
    """A square matrix in echelon form, with determinant sign · Π pivots · det(small) / Π scales."""

    steps: dict[int, Row]  # by the column that the row determines, ascending
    constraints: list[Row]
    free: list[int]
    sign: int
    scales: list[Any] = field(default_factory=list)

    def map(self, convert: Callable[[Any], Any]) -> "Recurrence":
        def mapped(row: Row) -> Row:
            return {column: convert(entry) for column, entry in row.items()}

        steps = {column: mapped(row) for column, row in self.steps.items()}
        constraints = [mapped(row) for row in self.constraints]
        scales = [convert(scale) for scale in self.scales]
        return Recurrence(steps, constraints, self.free, self.sign, scales)


def echelon(
    banded: Iterable[tuple[int, Row]],
    dense: Iterable[tuple[int, Row]],
    columns: Sequence[int],
    is_zero: Callable[[Any], bool],
    depth: int = 0,
) -> Recurrence:
    """Arrange a matrix for the recurrence.

    Rows come with their positions in the matrix, the banded ones in the order of their bands;
    `columns` lists the columns in the matrix's order. Coupled equations give rows that end in the
    same column. To separate one, up to `depth` others are combined with it; those that are
    combinations already count in full, or the entries would swell exponentially.
    """
    steps: dict[int, tuple[int, Row]] = {}
    weights: dict[int, int] = {}
    constraints = list(dense)
    scales: list[Any] = []
    for position, original in banded:
        row, weight = original, 0
        multipliers: list[Any] = []
        last = max(row, default=-1)
        while last in steps and weight + weights[last] <= depth:
            weight += weights[last]
            other = steps[last][1]
            multipliers.append(other[last])
            row = _eliminate(row, other, last, is_zero)
            last = max(row, default=-1)
        if last < 0 or last in steps:
            constraints.append((position, original))
        else:
            steps[last], weights[last] = (position, row), weight + 1
            scales += multipliers
    order = sorted(steps)
    free = [column for column in columns if column not in steps]
    place = {column: index for index, column in enumerate(columns)}
    rows = [steps[column][0] for column in order] + [position for position, _ in constraints]
    sign = _parity(rows) * _parity([place[column] for column in order + free])
    pivot_rows = {column: steps[column][1] for column in order}
    return Recurrence(pivot_rows, [row for _, row in constraints], free, sign, scales)


def _eliminate(row: Row, other: Row, column: int, is_zero: Callable[[Any], bool]) -> Row:
    combined = {c: entry * other[column] for c, entry in row.items()}
    for c, entry in other.items():
        term = entry * row[column]
        combined[c] = combined[c] - term if c in combined else -term
    return {c: entry for c, entry in combined.items() if c != column and not is_zero(entry)}


def _parity(permutation: list[int]) -> int:
    order, sign = list(permutation), 1
    for index in range(len(order)):
        while (target := order[index]) != index:
            order[index], order[target], sign = order[target], target, -sign
    return sign


def condense(recurrence: Recurrence, one: Any) -> tuple[list[list[Any]], Any]:
    """The small matrix times the product of the pivots, and that product.

    It takes no division, and the memory of one band.
    """
    zero, steps, free = one * 0, recurrence.steps, recurrence.free
    order = list(steps)
    index = {column: i for i, column in enumerate(order)}
    pivots = [steps[column][column] for column in order]
    last_use = {c: i for i, column in enumerate(order) for c in steps[column] if c in index}
    first_use = [
        min((index[c] for c in row if c in index), default=len(order))
        for row in recurrence.constraints
    ]

    # solved[i] is column order[i] times the pivots up to its own, for each free column set to one.
    solved: dict[int, list[Any]] = {}
    small = [[zero] * len(free) for _ in recurrence.constraints]
    product = one
    for i, column in enumerate(order):
        row = steps[column]
        value = [product * -row[c] if c in row else zero for c in free]
        earlier = [index[c] for c in row if c in index and c != column]
        between = -one
        for j in range(i - 1, min(earlier, default=i) - 1, -1):
            if order[j] in row:
                weight = row[order[j]] * between
                value = [v + s * weight for v, s in zip(value, solved[j], strict=True)]
            between = between * pivots[j]
        solved[i] = value
        product = product * pivots[i]
        for k, constraint in enumerate(recurrence.constraints):
            if first_use[k] < i:
                small[k] = [entry * pivots[i] for entry in small[k]]
            if column in constraint:
                weight = constraint[column]
                small[k] = [e + v * weight for e, v in zip(small[k], value, strict=True)]
        solved = {j: s for j, s in solved.items() if last_use[order[j]] > i}
    for entries, constraint in zip(small, recurrence.constraints, strict=True):
        for k, c in enumerate(free):
            if c in constraint:
                entries[k] = entries[k] + product * constraint[c]
    return small, product


def exact_determinant(recurrence: Recurrence, one: Any) -> Any:
    """The determinant over an integral domain."""
    small, pivots = condense(recurrence, one)
    if any(factor.is_zero() for factor in (pivots, *recurrence.scales)):
        raise ZeroDivisionError
    determinant = _bareiss(small, pivots) * recurrence.sign
    scale = one
    for factor in recurrence.scales:
        scale = scale * factor
    return determinant / scale if recurrence.scales else determinant


def _bareiss(matrix: list[list[Any]], minor: Any) -> Any:
    """Finish Bareiss's elimination, whose last pivot was the leading minor `minor`."""
    sign = 1
    while matrix:
        k = next((k for k, row in enumerate(matrix) if not row[0].is_zero()), None)
        if k is None:
            return minor * 0
        top = matrix.pop(k)
        sign *= (-1) ** k
        width = len(matrix)
        crossed = [row[j] * top[0] - row[0] * top[j] for row in matrix for j in range(1, width + 1)]
        entries = divide_all(crossed, minor)
        matrix = [entries[i * width : (i + 1) * width] for i in range(width)]
        minor = top[0]
    return minor * sign
