"""Piecewise polynomials on a geometry: in batches of doubles, and exactly on demand."""
