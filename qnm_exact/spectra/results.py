"""Spectra and sweeps, and the tables that they make."""

import csv
import html
import io
import operator
import os
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from flint import acb, arb, fmpz

from qnm_exact.algebra.balls import from_mpmath, precision, to_mpf
from qnm_exact.columns import aligned
from qnm_exact.errors import ConvergenceError, InputError, brief
from qnm_exact.spectra.mode import Mode

Record = dict[str, Any]

CONVENTION = "time dependence exp(-i omega t), so that a stable mode has Im omega < 0"


@dataclass(frozen=True)
class Missing:
    """What stands in the place of a mode that a sweep lacks."""

    message: str
    partial: Mode | None = None


PENDING = Missing("not computed yet: run the sweep again with the same output file")


@dataclass(frozen=True)
class Failure:
    """Why `sweep[index][branch]`, at this value of the parameter, is missing."""

    index: int
    branch: int
    value: sp.Expr
    message: str


def error_text(value: mpmath.mpc, decimals: tuple[str, str], error: mpmath.mpf) -> str:
    """The error of a value as it is printed, with these decimals: two digits, rounded up."""
    with precision(4 * max(map(len, decimals)) + 128):
        printed = acb(*map(arb, decimals))
        rounding = to_mpf(abs(printed - from_mpmath(value)).upper())
    total = mpmath.fmul(mpmath.fadd(error, rounding, prec=53), 1.051, prec=53)
    return mpmath.nstr(total, 2, min_fixed=1, max_fixed=0)


def mode_record(mode: Mode) -> Record:
    real, imag = decimals = mode._decimals()
    record = {"re": real, "im": imag, "error": error_text(mode.omega, decimals, mode.error)}
    if mode.angular:
        angular = mode_record(mode.angular)
        record |= {f"A_{name}": angular[name] for name in record}
    return record | {"special": mode.special, "multiplicity": mode.multiplicity}


def value_text(value: sp.Expr) -> str:
    """A number as a decimal where that is exact and short, and otherwise as a formula."""
    if not value.is_Rational:
        return brief(value, 10_000)
    top, bottom = fmpz(int(value.p)), fmpz(int(value.q))
    places = bottom.bit_length()
    if fmpz(10) ** places % bottom:
        return f"{top}/{bottom}"
    digits = str(abs(top) * fmpz(10) ** places // bottom).rjust(places + 1, "0")
    return f"{'-' * (top < 0)}{digits[:-places]}.{digits[-places:]}".rstrip("0").rstrip(".")


class Tabular(ABC):
    """What every result offers. Digits are strings, and pass through a float only for NumPy."""

    @abstractmethod
    def to_records(self) -> list[Record]:
        """One dict for each mode, as `pandas.DataFrame` takes them."""

    @abstractmethod
    def to_numpy(self) -> np.ndarray:
        """The frequencies in double precision, with NaN for a mode that is missing."""

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        return np.asarray(self.to_numpy(), dtype)

    def to_csv(self) -> str:
        """The records, under a line of column names."""
        text, records = io.StringIO(), self.to_records()
        rows = [records[0], *(record.values() for record in records)] if records else []
        csv.writer(text, lineterminator="\n").writerows(rows)
        return text.getvalue()

    def to_latex(self) -> str:
        """A `tabular` that needs no package."""
        columns = self._shown()
        cells = [
            [_latex_name(name), *(self._latex(name, cell) for cell in column)]
            for name, column in columns.items()
        ]
        first, *body = [" & ".join(row) + r" \\" for row in zip(*cells, strict=True)] or [""]
        begin = rf"\begin{{tabular}}{{{'l' * max(len(columns), 1)}}}"
        end = rf"\end{{tabular}} % {CONVENTION}"
        return "\n".join([begin, r"\hline", first, r"\hline", *body, r"\hline", end, ""])

    def to_json(self) -> str:
        """The text that `save` writes."""
        from qnm_exact.spectra.storage import to_json  # which is built on this module

        return to_json(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a JSON file, all at once or not at all, that `load` reads back as an equal."""
        from qnm_exact.spectra.storage import read_path, write_atomically

        if read_path(path).suffix.lower() in (".csv", ".tex"):
            raise InputError(
                "save writes JSON: for a table, write the text of to_csv() or to_latex()"
            )
        write_atomically(path, self.to_json())

    def _shown(self) -> dict[str, list[str]]:
        """The columns for a reader, without those that say nothing."""
        records = self.to_records()
        columns = {name: [record[name] for record in records] for name in (records or [{}])[0]}
        if set(columns.get("multiplicity", ())) <= {1, None}:
            columns.pop("multiplicity", None)
        texts = {
            name: ["" if c is None or c is False else "yes" if c is True else str(c) for c in cells]
            for name, cells in columns.items()
        }
        return {name: cells for name, cells in texts.items() if any(cells)}

    def _latex(self, column: str, cell: str) -> str:
        if column == "failure":
            return cell and "failed"
        number = re.fullmatch(r"(-?[\d./]+)(?:e([-+]?\d+))?", cell)
        if not number:
            return cell
        return rf"${number[1]} \times 10^{{{int(number[2])}}}$" if number[2] else f"${cell}$"

    def _rows(self) -> list[Sequence[str]]:
        columns = self._shown()
        return [list(columns), *zip(*columns.values(), strict=True)] if columns else []

    def __repr__(self) -> str:
        return aligned(self._rows()) or f"<empty {type(self).__name__}>"

    def _repr_html_(self) -> str:
        def line(tag: str, row: Sequence[str]) -> str:
            return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in row)}</tr>"

        header, *rows = self._rows() or [[]]
        caption = "<caption>Time dependence e<sup>−iωt</sup></caption>"
        head = f"<thead>{line('th', [_HTML_NAMES.get(name, name) for name in header])}</thead>"
        body = "\n".join(line("td", row) for row in rows)
        return f"<table>{caption}\n{head}\n<tbody>\n{body}\n</tbody></table>"


_HTML_NAMES = {"re": "Re ω", "im": "Im ω", "A_re": "Re A", "A_im": "Im A", "A_error": "error of A"}
_LATEX_NAMES = {
    "re": r"$\mathrm{Re}\,\omega$",
    "im": r"$\mathrm{Im}\,\omega$",
    "A_re": r"$\mathrm{Re}\,A$",
    "A_im": r"$\mathrm{Im}\,A$",
    "A_error": "error of $A$",
}
COLUMNS = {"n", "error", "special", "multiplicity", "failure", *_LATEX_NAMES}


def as_math(name: str) -> str | None:
    """A name such as Q, r_h, Lambda or $Q/M$ as a formula between dollars; None for a word."""
    if len(name) > 2 and name[0] == name[-1] == "$":
        return name
    if re.fullmatch(r"[A-Za-z]+(_[A-Za-z0-9]+)?", name):
        formula = sp.latex(sp.Symbol(name))
        if len(name.partition("_")[0]) == 1 or formula.startswith("\\"):
            return f"${formula}$"
    return None


def _latex_name(name: str) -> str:
    words = re.sub(r"[\\^~{}&%#$]", "", name).replace("_", " ")
    return _LATEX_NAMES.get(name) or as_math(name) or words


@dataclass(frozen=True, repr=False)
class Spectrum(Tabular, Sequence[Mode]):
    """A sequence of `Mode`. In a sweep, one that failed raises `ConvergenceError` when taken."""

    _modes: tuple[Mode | Missing, ...]
    _rejected: tuple[complex, ...] = field(default=(), compare=False)
    _labels: tuple[int, ...] = ()  # the n of each mode, which a slice keeps

    def __post_init__(self) -> None:
        object.__setattr__(self, "_labels", self._labels or tuple(range(len(self._modes))))

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return Spectrum(self._modes[index], self._rejected, self._labels[index])
        mode = self._modes[index]
        if isinstance(mode, Missing):
            raise ConvergenceError(mode.message, mode.partial)
        return mode

    def __len__(self) -> int:
        return len(self._modes)

    def to_records(self) -> list[Record]:
        return _filled(self._records())

    def _records(self) -> list[Record]:
        return [
            {"n": n} | (mode_record(mode) if isinstance(mode, Mode) else {"failure": mode.message})
            for n, mode in zip(self._labels, self._modes, strict=True)
        ]

    def to_numpy(self) -> np.ndarray:
        missing = complex(np.nan, np.nan)
        return np.array(
            [missing if isinstance(m, Missing) else complex(m) for m in self._modes], complex
        )


def _filled(records: list[Record]) -> list[Record]:
    """With the same keys in each, and the failure last."""
    fullest = max(records, key=len, default={})
    names = [name for name in fullest if name != "failure"]
    names += [
        name for name in ("re", "im", "error", "special", "multiplicity") if name not in names
    ]
    names += ["failure"] * any("failure" in record for record in records)
    return [{name: record.get(name) for name in names} for record in records]


@dataclass(frozen=True, repr=False)
class Sweep(Tabular, Sequence[Spectrum]):
    """A `Spectrum` for each value of a parameter: `sweep[i][k]` is branch k at `values[i]`."""

    values: tuple[sp.Expr, ...]
    _points: tuple[Spectrum, ...]
    digits: int
    parameter: str = "value"
    """The parameter's name in tables and figures."""
    continued: bool = True
    """False if the parameter takes only integers, so that k is the order of damping at each."""

    @property
    def failures(self) -> tuple[Failure, ...]:
        return tuple(
            Failure(index, branch, self.values[index], mode.message)
            for index, point in enumerate(self._points)
            for branch, mode in enumerate(point._modes)
            if isinstance(mode, Missing)
        )

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return replace(self, values=self.values[index], _points=self._points[index])
        if isinstance(index, tuple):
            raise InputError("take a mode as sweep[i][k], or index sweep.to_numpy()")
        return self._points[operator.index(index)]

    def __len__(self) -> int:
        return len(self._points)

    def to_records(self) -> list[Record]:
        return _filled(
            [
                {self.parameter: value_text(value)} | record
                for value, point in zip(self.values, self._points, strict=True)
                for record in point._records()
            ]
        )

    def to_numpy(self) -> np.ndarray:
        return np.array([point.to_numpy() for point in self._points], complex)

    def _latex(self, column: str, cell: str) -> str:
        if column == self.parameter and not re.fullmatch(r"[-\d./]+", cell):
            return f"${sp.latex(next(v for v in self.values if value_text(v) == cell))}$"
        return super()._latex(column, cell)
