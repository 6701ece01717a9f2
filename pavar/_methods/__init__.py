"""The searches that `solve` can run first."""
