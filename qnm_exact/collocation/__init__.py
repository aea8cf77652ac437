"""Grids, differentiation matrices, problems and the matrix G(ω)."""
