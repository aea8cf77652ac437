"""Metrics, potentials, the catalogue and the reference methods."""
