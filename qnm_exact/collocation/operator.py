"""A linear differential operator on t in [0, 1], as tables of coefficients in any ring."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

Table = dict[tuple[int, int, int], Any]


@dataclass(frozen=True)
class Operator:
    """As many equations as unknowns p_u, and conditions at the ends t = 0 and t = 1.

    An equation is Σ table[u, k, j] t^j p_u^(k)(t); a condition is Σ table[u, k, end] p_u^(k)(end).
    """

    equations: tuple[Table, ...]
    conditions: tuple[Table, ...] = ()

    @property
    def tables(self) -> tuple[Table, ...]:
        return self.equations + self.conditions

    def coefficients(self) -> Iterator[Any]:
        for table in self.tables:
            yield from table.values()

    def with_tables(self, tables: list[Table]) -> "Operator":
        count = len(self.equations)
        return Operator(tuple(tables[:count]), tuple(tables[count:]))

    def map(self, convert: Callable[[Any], Any]) -> "Operator":
        return self.with_tables([{key: convert(c) for key, c in t.items()} for t in self.tables])


def order(table: Table) -> int:
    return max((k for _, k, _ in table), default=0)
