"""The six tables of arXiv:2211.07023, computed from the equations."""

from qnm_exact.paper.tables import table

__all__ = ["table"]
