"""The edge: the public classes, and the conversions from and to SymPy, SciPy, text and files."""
