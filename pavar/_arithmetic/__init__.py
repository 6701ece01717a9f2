"""Numbers, polynomials and Bernstein forms: exact, or in doubles with error bounds."""

from pavar._arithmetic.pickling import register

register()
