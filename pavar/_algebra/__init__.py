"""Exact real algebraic geometry over the rationals. Nothing here knows of splines."""
