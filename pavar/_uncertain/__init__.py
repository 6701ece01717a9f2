"""Zeros of polynomials and splines whose coefficients are only known to lie in intervals."""
