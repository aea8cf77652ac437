"""A list of modes, and the tables that it makes."""

import csv
import io
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import mpmath

from qnm_exact.columns import aligned
from qnm_exact.spectra.mode import Mode

Record = dict[str, Any]


def mode_record(mode: Mode) -> Record:
    real, imag = mode._decimals()
    error = mpmath.nstr(mpmath.fmul(mode.error, 1.05, prec=53), 2, min_fixed=1, max_fixed=0)
    return {"re": real, "im": imag, "error": error, "special": mode.special}


class Tabular(ABC):
    """Tables of a result. Digits are strings, and never pass through a float."""

    @abstractmethod
    def to_records(self) -> list[Record]:
        """One dict for each row, as `pandas.DataFrame` takes them."""

    def _rows(self) -> list[list[Any]]:
        records = self.to_records()
        return [list(records[0]), *(list(record.values()) for record in records)] if records else []

    def _shown(self) -> list[list[str]]:
        """The rows for a reader, without columns that say nothing."""
        rows = [
            ["" if c is None or c is False else "yes" if c is True else str(c) for c in row]
            for row in self._rows()
        ]
        kept = [column for column in zip(*rows, strict=True) if any(column[1:])]
        return [list(row) for row in zip(*kept, strict=True)]

    def to_csv(self) -> str:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(self._rows())
        return text.getvalue()

    def to_latex(self) -> str:
        """A `tabular` that needs no package."""
        header, *rows = self._shown() or [[]]
        lines = [
            [_LATEX_NAMES.get(name, name) for name in header],
            *([_latex(c) for c in row] for row in rows),
        ]
        first, *body = (" & ".join(line) + r" \\" for line in lines)
        begin = rf"\begin{{tabular}}{{{'l' * len(header)}}}"
        return "\n".join(
            [begin, r"\hline", first, r"\hline", *body, r"\hline", r"\end{tabular}", ""]
        )

    def __repr__(self) -> str:
        return aligned(self._shown()) or f"<empty {type(self).__name__}>"


_LATEX_NAMES = {"n": "$n$", "re": r"$\mathrm{Re}\,\omega$", "im": r"$\mathrm{Im}\,\omega$"}


def _latex(cell: str) -> str:
    mantissa, _, exponent = cell.partition("e")
    if not mantissa.lstrip("-").replace(".", "").isdigit():
        return cell
    return rf"${mantissa} \times 10^{{{int(exponent)}}}$" if exponent else f"${cell}$"


@dataclass(frozen=True, repr=False)
class Spectrum(Tabular, Sequence[Mode]):
    """A sequence of `Mode`."""

    _modes: tuple[Mode, ...]
    _rejected: tuple[complex, ...] = field(default=(), compare=False)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return Spectrum(self._modes[index], self._rejected)
        return self._modes[index]

    def __len__(self) -> int:
        return len(self._modes)

    def to_records(self) -> list[Record]:
        return [{"n": n, **mode_record(mode)} for n, mode in enumerate(self)]
