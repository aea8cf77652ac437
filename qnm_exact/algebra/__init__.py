"""Exact numbers, banded determinants and root finding. The FLINT quirks live here."""
