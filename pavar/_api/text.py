"""A parser for polynomials in text. It evaluates no Python."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple, NoReturn

from pavar._api import limits
from pavar._api.numbers import DECIMAL, read_decimal, shown
from pavar._arithmetic.polynomials import Poly, ring
from pavar._errors import InputError

NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(rf"(?P<number>{DECIMAL})|(?P<name>{NAME})|(?P<other>\*\*|==|\S)")
# As variables these would silently mean something else than the user intends.
_CONSTANTS = {"pi", "nan", "NaN", "inf", "oo"}


class _Token(NamedTuple):
    kind: str | None
    text: str
    column: int


def _tokens(text: str) -> list[_Token]:
    text = text.replace("\N{MINUS SIGN}", "-")
    found = [_Token(m.lastgroup, m[0], m.start() + 1) for m in _TOKEN.finditer(text)]
    return [*found, _Token("end", "", len(text) + 1)]


def names_in(text: str) -> set[str]:
    return {m[0] for m in _TOKEN.finditer(text) if m.lastgroup == "name"} - _CONSTANTS


def parse(text: str, names: Sequence[str], place: str) -> Poly:
    """The polynomial that a text stands for; for an equation, the left side minus the right."""
    return _Parser(text, names, place).equation()


class _Parser:
    """Recursive descent, with Python's precedence: ``-x^2`` is ``-(x^2)``."""

    def __init__(self, text: str, names: Sequence[str], place: str) -> None:
        self.tokens = _tokens(text)[::-1]
        self.ring = ring(len(names))
        self.variables = dict(zip(names, self.ring.gens(), strict=True))
        self.place = place
        self.depth = 0

    def at(self, token: _Token) -> str:
        return f"{self.place}, column {token.column}"

    def accept(self, *texts: str) -> _Token | None:
        return self.tokens.pop() if self.tokens[-1].text in texts else None

    def expected(self, what: str) -> NoReturn:
        token = self.tokens[-1]
        found = "the end" if token.kind == "end" else shown(token.text)
        raise InputError(f"{self.at(token)}: expected {what}, found {found}")

    def equation(self) -> Poly:
        poly = self.sum()
        if self.accept("=", "=="):
            poly = poly - self.sum()
        if self.tokens[-1].kind != "end":
            self.expected("an operator such as + or *")
        return poly

    def sum(self) -> Poly:
        terms = [self.product()]
        while token := self.accept("+", "-"):
            terms.append(self.product() if token.text == "+" else -self.product())
        return balanced_sum(terms)

    def product(self) -> Poly:
        poly = self.signed()
        while token := self.accept("*", "/"):
            combine = limits.product if token.text == "*" else limits.quotient
            poly = combine(poly, self.signed(), self.at(token))
        return poly

    def signed(self) -> Poly:
        self.depth += 1
        if self.depth > limits.MAX_NESTING:
            raise InputError(f"{self.at(self.tokens[-1])}: nested deeper than {limits.MAX_NESTING}")
        if token := self.accept("+", "-"):
            poly = self.signed() if token.text == "+" else -self.signed()
        else:
            poly = self.atom()
            if token := self.accept("^", "**"):
                poly = limits.power(poly, self.signed(), self.at(token))
        self.depth -= 1
        return poly

    def atom(self) -> Poly:
        if self.accept("("):
            poly = self.sum()
            if not self.accept(")"):
                self.expected("an operator or ')'")
            return poly
        if self.tokens[-1].kind not in ("number", "name"):
            self.expected("a number, a variable or '('")
        token = self.tokens.pop()
        if token.kind == "number":
            return self.ring.constant(read_decimal(token.text, self.at(token)))
        if self.tokens[-1].text == "(":
            raise InputError(
                f"{self.at(token)}: {token.text}(...) is not a polynomial; for a product, write *"
            )
        if token.text in self.variables:
            return self.variables[token.text]
        if token.text in _CONSTANTS:
            raise InputError(f"{self.at(token)}: {token.text} is not a finite rational number")
        raise InputError(
            f"{self.at(token)}: {token.text} is not among the variables {', '.join(self.variables)}"
        )


def balanced_sum(terms: list[Poly]) -> Poly:
    """A sum by pairs, which keeps long sums from taking quadratic time."""
    while len(terms) > 1:
        terms = [sum(terms[k + 1 : k + 2], terms[k]) for k in range(0, len(terms), 2)]
    return terms[0]
