"""Check a pavar certificate: ``python -I -S checker.py FILE``.

This file stands alone. It uses integers and fractions only, searches for nothing and trusts
nothing that it reads. Exit status: 0 proved, 1 rejected, 2 the file could not be read.

A *cell* is the set of points of R^n that satisfy a list of polynomial conditions, and Z is the
union of the cells. The certificate defines some *points* and shows which of them are in Z. For
each cell it then proves that there is nothing else in it. The claim must agree with that.
docs/certificates.md in pavar's source specifies the format.
"""

from __future__ import annotations

import json
import os
import re
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, pairwise, product
from math import comb, gcd, lcm, perm, prod
from operator import add
from typing import Any, NamedTuple

FORMAT, VERSION = "pavar-certificate", 1

# Limits only ever reject. They keep a small file from asking for an endless computation.
MAX_BYTES = 1 << 30
MAX_VARIABLES = 32
MAX_DIGITS = 200_000
MAX_EXPONENT = 10_000
MAX_WORK = 10**8

# Exponents to integer coefficients, none of them 0.
Poly = dict[tuple[int, ...], int]
# Closed sides. In a region an end of None is infinite.
Box = tuple[tuple[Fraction, Fraction], ...]
Region = tuple[tuple[Fraction | None, Fraction | None], ...]

# The signs that each relation to 0 allows.
SIGNS = {"=": (0,), ">=": (0, 1), ">": (1,)}


class Rejected(Exception):
    """The certificate does not prove its claim."""


def require(condition: object, fault: str) -> None:
    if not condition:
        raise Rejected(fault)


def afford(operations: int, bits: int = 0) -> None:
    """Refuse to start so many operations on numbers of about this size."""
    require(operations * (1 + bits // 4096) <= MAX_WORK, "it is too large to check")


# Polynomials


class Fact(NamedTuple):
    """``poly relation 0``."""

    poly: Poly
    relation: str


def constant(value: int, n: int) -> Poly:
    return {(0,) * n: value} if value else {}


def linear(row: Sequence[int]) -> Poly:
    """``row[0] + row[1] x0 + row[2] x1 + ...``."""
    axes = range(1, len(row))
    return {tuple(int(i == j) for j in axes): value for i, value in enumerate(row) if value}


def beyond(axis: int, value: Fraction, n: int) -> Poly:
    """A positive multiple of ``x_axis - value``."""
    return linear([-value.numerator, *(value.denominator * (j == axis) for j in range(n))])


def degree(poly: Poly) -> int:
    return max(map(sum, poly), default=0)


def height(poly: Poly) -> int:
    return max(map(int.bit_length, poly.values()), default=0)


def negative(poly: Poly) -> Poly:
    return {powers: -value for powers, value in poly.items()}


def primitive(poly: Poly) -> Poly:
    """Divide by the positive gcd of the coefficients, which changes no sign."""
    content = gcd(*poly.values())
    return {powers: value // content for powers, value in poly.items()}


def derivative(poly: Poly, axis: int) -> Poly:
    return {
        (*p[:axis], p[axis] - 1, *p[axis + 1 :]): value * p[axis]
        for p, value in poly.items()
        if p[axis]
    }


def dot(pairs: Iterable[tuple[Poly, Poly]]) -> Poly:
    """The sum of the products."""
    total: Poly = {}
    for a, b in pairs:
        if len(a) * len(b) > 100:
            afford(10 * len(a) * len(b), height(a) + height(b))
        for p, x in a.items():
            for q, y in b.items():
                powers = tuple(map(add, p, q))
                total[powers] = total.get(powers, 0) + x * y
    return {powers: value for powers, value in total.items() if value}


def multiply(factors: Sequence[Poly], n: int) -> Poly:
    total = constant(1, n)
    bits = sum(map(height, factors))
    for k, factor in enumerate(factors):
        afford((len(factors) - k) * len(factor) * len(total), bits)
        total = dot([(total, factor)])
    return total


def determinant(rows: Sequence[Sequence[Poly]]) -> Poly:
    if len(rows) == 1:
        return rows[0][0]
    return dot(
        (
            negative(entry) if j % 2 else entry,
            determinant([[*r[:j], *r[j + 1 :]] for r in rows[1:]]),
        )
        for j, entry in enumerate(rows[0])
    )


def remainder(a: Poly, b: Poly) -> Poly:
    """A positive multiple of the remainder of a by b, in one variable."""
    (top,), lead = max(b.items())
    afford(degree(a) * (len(a) + len(b)), height(a) + max(degree(a) - top, 0) * height(b))
    while a and degree(a) >= top:
        (power,), value = max(a.items())
        common = gcd(value, lead) * (1 if lead > 0 else -1)
        a = dot([({(0,): lead // common}, a), ({(power - top,): -value // common}, b)])
    return primitive(a)


def count_roots(poly: Poly) -> int:
    """The number of distinct real roots of a polynomial other than 0, by Sturm's theorem."""
    afford(degree(poly) ** 3, degree(poly) * height(poly))
    chain = [poly, derivative(poly, 0)]
    while chain[-1]:
        chain.append(negative(remainder(chain[-2], chain[-1])))
    leads = [max(member.items()) for member in chain[:-1]]
    below, above = ([value * end**power > 0 for (power,), value in leads] for end in (-1, 1))
    return sum(a != b for a, b in pairwise(below)) - sum(a != b for a, b in pairwise(above))


class Substitution(NamedTuple):
    """The map ``x_i = numerators[i] / denominator``, where the denominator is positive."""

    numerators: list[Poly]
    denominator: Poly

    def apply(self, poly: Poly) -> Poly:
        """``denominator^degree * poly(x)``, made primitive. It has the sign of ``poly(x)``."""
        parts, top = [*self.numerators, self.denominator], degree(poly)
        n = len(next(iter(self.denominator)))
        if top > 3:
            size = comb(top * max(map(degree, parts)) + n, n)
            size = min(size, sum(prod(map(pow, map(len, parts), (*p, top - sum(p)))) for p in poly))
            afford(top * size * max(map(len, parts)), height(poly) + top * max(map(height, parts)))
        one = constant(1, n)
        scales = [one]
        for _ in range(top):
            scales.append(dot([(scales[-1], self.denominator)]))

        def horner(terms: Poly, axis: int) -> Poly:
            if axis == len(self.numerators):
                ((powers, value),) = terms.items()
                return {p: value * x for p, x in scales[top - sum(powers)].items()}
            layers: dict[int, Poly] = {}
            for powers, value in terms.items():
                layers.setdefault(powers[axis], {})[powers] = value
            total = horner(layers[max(layers)], axis + 1)
            for k in reversed(range(max(layers))):
                layer = horner(layers[k], axis + 1) if k in layers else {}
                total = dot([(total, self.numerators[axis]), (one, layer)])
            return total

        return primitive(horner(poly, 0)) if poly else {}


def sign_on(poly: Poly, region: Region) -> int:
    """1 or -1 if the polynomial is shown to have that sign all over the region, else 0.

    A side is the image of s >= 0 under ``x = (a + b s) / (c + d s)``, with s = infinity if it is
    bounded. Clearing the denominators gives a sum of coefficients times functions that are not
    negative: on a box, multiples of the Bernstein polynomials. At every point the function of
    some finite corner is positive. So it is enough that the corners' coefficients have the sign,
    and that no coefficient has the other. On a single point the answer is exact.
    """
    degrees = [max(column) for column in zip(*poly, strict=True)]
    size, bits = prod(top + 1 for top in degrees), height(poly)
    corners = []
    for axis, top in enumerate(degrees):
        lo, hi = region[axis]
        corners.append({0} if lo is None or hi is None or lo == hi else {0, top})
        if top == 0:
            continue
        if lo is not None and lo == hi:
            a, b, c, d = lo.numerator, 0, lo.denominator, 0
        elif lo is not None and hi is not None:
            c = d = lcm(lo.denominator, hi.denominator)
            a, b = (end.numerator * (c // end.denominator) for end in (lo, hi))
        elif lo is not None:
            a, b, c, d = lo.numerator, lo.denominator, lo.denominator, 0
        elif hi is not None:
            a, b, c, d = hi.numerator, -hi.denominator, hi.denominator, 0
        else:
            return 0
        bits += top * max(map(int.bit_length, (a, b, c)))
        afford(size * (top + len(degrees)), 0 if lo == hi else bits)
        afford(size, bits)
        lines: dict[tuple[int, ...], list[int]] = {}
        for p, value in poly.items():
            lines.setdefault(p[:axis] + p[axis + 1 :], [0] * (top + 1))[p[axis]] = value
        poly = {
            (*rest[:axis], k, *rest[axis:]): value
            for rest, line in lines.items()
            for k, value in enumerate(moebius(line, a, b, c, d))
            if value
        }
    signs = {1 if value > 0 else -1 for value in poly.values()}
    return signs.pop() if len(signs) == 1 and all(p in poly for p in product(*corners)) else 0


def moebius(line: list[int], a: int, b: int, c: int, d: int) -> list[int]:
    """The coefficients of ``sum line[k] (a + b s)^k (c + d s)^(degree - k)``, by Horner's rule."""
    total, scale = [line[-1]], [1]
    for value in reversed(line[:-1]):
        scale = [c * x + d * y for x, y in zip([*scale, 0], [0, *scale], strict=True)]
        steps = zip([*total, 0], [0, *total], scale, strict=True)
        total = [a * x + b * y + value * z for x, y, z in steps]
    return total


def affine(rows: list[list[Fraction]]) -> Substitution:
    """The map ``x_i = rows[i][0] + rows[i][1] u0 + rows[i][2] u1 + ...``."""
    scale = lcm(*(value.denominator for row in rows for value in row))
    scaled = [[v.numerator * (scale // v.denominator) for v in row] for row in rows]
    return Substitution(list(map(linear, scaled)), constant(scale, len(rows)))


def inverse(rows: list[list[Fraction]]) -> list[list[Fraction]]:
    """The rows of the inverse of `affine`: solve ``A u = x - b`` by Gauss and Jordan."""
    n = len(rows)
    table = [[*r[1:], -r[0], *(Fraction(i == j) for j in range(n))] for i, r in enumerate(rows)]
    for j in range(n):
        table[j:] = sorted(table[j:], key=lambda row: row[j] == 0)
        require(table[j][j], "the chart is not invertible")
        pivot = [value / table[j][j] for value in table[j]]
        table = [
            pivot if i == j else [a - row[j] * b for a, b in zip(row, pivot, strict=True)]
            for i, row in enumerate(table)
        ]
    return [row[n:] for row in table]


# Reading. Every value of the file passes through one of these.


def load(data: bytes) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        require(len(dict(pairs)) == len(pairs), "a key appears twice in one object")
        return dict(pairs)

    def short(text: str) -> int:
        require(len(text) < 19, "a JSON number is too long; exact numbers are strings")
        return int(text)

    try:
        return json.loads(data, object_pairs_hook=unique, parse_int=short)
    except RecursionError:
        raise Rejected("the JSON is nested too deeply") from None
    except ValueError as error:
        raise Rejected(f"not valid JSON: {error}") from None


def read_file(path: str | os.PathLike[str]) -> Any:
    fault = f"the file is larger than {MAX_BYTES} bytes"
    with open(path, "rb") as file:
        require(os.fstat(file.fileno()).st_size <= MAX_BYTES, fault)
        data = file.read(MAX_BYTES + 1)
    require(len(data) <= MAX_BYTES, fault)
    return load(data)


def read_list(data: Any, what: str, length: int | None = None) -> list[Any]:
    require(type(data) is list, f"{what} must be a list")
    require(length in (None, len(data)), f"{what} must have {length} entries, not {len(data)}")
    return data


def read_object(data: Any, *keys: str) -> list[Any]:
    is_right = type(data) is dict and data.keys() == set(keys)
    require(is_right, f"it must be an object with just the keys {', '.join(keys)}")
    return [data[key] for key in keys]


def read_index(data: Any, count: int, what: str) -> int:
    require(type(data) is int and 0 <= data < count, f"{what} must be an integer below {count}")
    return data


def read_text(data: Any, pattern: str, what: str) -> re.Match[str]:
    match = re.fullmatch(pattern, data) if type(data) is str else None
    if match is None:
        found = ascii(data[:40]) if type(data) is str else f"a value of type {type(data).__name__}"
        raise Rejected(f"expected {what} as a string, not {found}")
    return match


def natural(digits: str) -> int:
    """Python may refuse to convert more than 640 digits at once."""
    if len(digits) <= 640:
        return int(digits)
    require(len(digits) <= MAX_DIGITS, f"a number has more than {MAX_DIGITS} digits")
    half = len(digits) // 2
    return natural(digits[:-half]) * 10**half + natural(digits[-half:])


def read_number(data: Any) -> Fraction:
    minus, top, bottom = read_text(data, "(-?)([0-9]+)(?:/([1-9][0-9]*))?", "a fraction").groups()
    return Fraction(-natural(top) if minus else natural(top), natural(bottom or "1"))


def read_integer(data: Any) -> int:
    return read_number(read_text(data, "-?[0-9]+", "an integer")[0]).numerator


def read_box(data: Any, n: int) -> Box:
    sides = (map(read_number, read_list(side, "a side", 2)) for side in read_list(data, "a box", n))
    box = tuple((lo, hi) for lo, hi in sides)
    require(all(lo <= hi for lo, hi in box), "a side of a box is reversed")
    return box


@lru_cache(maxsize=4096)
def read_monomial(text: str, n: int) -> tuple[int, ...]:
    powers = [0] * n
    for factor in text.split("*"):
        axis, power = read_text(factor, r"x([0-9]{1,2})(?:\^([0-9]{1,9}))?", "a power").groups()
        powers[read_index(int(axis), n, "the number of a variable")] += int(power or 1)
    require(max(powers) <= MAX_EXPONENT, f"an exponent is above {MAX_EXPONENT}")
    return tuple(powers)


def read_poly(data: Any, n: int) -> Poly:
    """Text such as ``-3*x0^2*x1 + x1 - 5``."""
    poly: Poly = {}
    for term in read_text(data, ".+", "a polynomial")[0].replace(" - ", " + -").split(" + "):
        match = read_text(term, r"(-?)(?:([0-9]+)|(?:([0-9]+)\*)?(x.*))", "a term")
        minus, alone, scale, monomial = match.groups()
        powers = read_monomial(monomial, n) if monomial else (0,) * n
        value = natural(alone or scale or "1")
        poly[powers] = poly.get(powers, 0) + (-value if minus else value)
    return {powers: value for powers, value in poly.items() if value}


def read_cell(data: Any, n: int) -> list[Fact]:
    facts = []
    for text in read_list(data, "a cell"):
        poly, relation = read_text(text, "([^=>]+) (=|>=|>) 0", "a condition").groups()
        facts.append(Fact(primitive(read_poly(poly, n)), relation))
    return facts


def read_equation(index: Any, facts: Sequence[Fact]) -> Poly:
    poly, relation = facts[read_index(index, len(facts), "the index of a fact")]
    require(relation == "=", f"fact {index} is not an equation")
    return poly


def read_rows(matrix: Any, equations: list[Poly], n: int) -> list[Poly]:
    """The n polynomials ``matrix * equations``."""
    rows = (read_list(row, "a row", len(equations)) for row in read_list(matrix, "a matrix", n))
    weights = ([constant(read_integer(entry), n) for entry in row] for row in rows)
    return [dot(zip(row, equations, strict=True)) for row in weights]


# Points


class Point:
    """One point in a box. If several fit the evidence, fix any: all that follows holds for it."""

    def __init__(self, data: Any, cells: list[Any], n: int) -> None:
        is_algebraic = type(data) is dict and "polynomial" in data
        keys = ["polynomial", "interval", "numerators", "denominator"]
        keys = keys if is_algebraic else ["equations", "matrix"]
        box, cell, *evidence = read_object(data, "box", "cell", *keys)
        self.n, self.box, self.is_zero = n, read_box(box, n), cell is not None
        facts = read_cell(cells[read_index(cell, len(cells), "cell")], n) if self.is_zero else []
        self.equations: list[Poly] = []
        self.algebraic: tuple[Poly, Substitution] | None = None
        if is_algebraic:
            self.by_algebra(*evidence)
        else:
            self.by_miranda(facts, *evidence)
        for k, (poly, relation) in enumerate(facts):
            require(self.sign(poly) in SIGNS[relation], f"it fails condition {k} of cell {cell}")

    def by_miranda(self, facts: list[Fact], indices: Any, matrix: Any) -> None:
        """The Poincaré-Miranda theorem: if each g_i is negative on the lower face i of the box
        and positive on the upper one, then g takes every small value in it. So g has a zero,
        and the square matrix is invertible, which makes that a zero of the equations.
        """
        self.equations = [read_equation(k, facts) for k in read_list(indices, "equations", self.n)]
        for i, row in enumerate(read_rows(matrix, self.equations, self.n)):
            for end, wanted in zip(self.box[i], (-1, 1), strict=True):
                face = (*self.box[:i], (end, end), *self.box[i + 1 :])
                require(sign_on(row, face) == wanted, f"Miranda's test fails along axis {i}")

    def by_algebra(self, polynomial: Any, interval: Any, numerators: Any, denominator: Any) -> None:
        """The point is ``numerators(t) / denominator(t)`` for a root t in the interval."""
        modulus, span = read_poly(polynomial, 1), read_box([interval], 1)
        at_lo, at_hi = (sign_on(modulus, ((end, end),)) for end in span[0])
        require(modulus and at_lo * at_hi <= 0, "the polynomial keeps its sign on the interval")
        tops = [read_poly(text, 1) for text in read_list(numerators, "numerators", self.n)]
        bottom = read_poly(denominator, 1)
        require(sign_on(bottom, span) == 1, "the denominator is not shown to be positive")
        place = Substitution(tops, bottom)
        for axis, side in enumerate(self.box):
            for end, wanted in zip(side, (1, -1), strict=True):
                gap = place.apply(beyond(axis, end, self.n))
                require(not gap or sign_on(gap, span) == wanted, "it is not shown to be in its box")
        self.algebraic = modulus, place

    def sign(self, poly: Poly) -> int:
        """The sign of a primitive polynomial at the point."""
        if poly in self.equations or not poly:
            return 0
        if found := sign_on(poly, self.box):
            return found
        if self.algebraic is not None:
            modulus, place = self.algebraic
            if not remainder(place.apply(poly), modulus):
                return 0
        raise Rejected("the evidence for a point does not settle the sign of a polynomial there")


# Proofs that a cell holds nothing else


class Goal(NamedTuple):
    """To prove: every solution of the facts in the region is a point known to be in Z.

    If `empty`, the goal is that there is no solution at all. Wherever the `premises` are 0, all
    the equations among the facts hold.
    """

    facts: tuple[Fact, ...]
    premises: tuple[Poly, ...]
    region: Region
    empty: bool

    @staticmethod
    def of(facts: list[Fact], n: int, empty: bool) -> Goal:
        premises = tuple(poly for poly, relation in facts if relation == "=")
        return Goal(tuple(facts), premises, ((None, None),) * n, empty)

    def knowing(self, equation: Poly) -> Goal:
        """With an equation that follows from the other equations alone."""
        afford(len(self.facts) ** 2 // 10)
        return self._replace(facts=(*self.facts, Fact(primitive(equation), "=")))

    def assuming(self, equation: Poly) -> Goal:
        return self.knowing(equation)._replace(premises=(*self.premises, primitive(equation)))


class Proof:
    """The proof for one cell, in the coordinates of an invertible affine chart.

    It starts from all of R^n. Each rule returns goals that together imply the one it was given,
    so when none is left the steps have covered the cell.
    """

    def __init__(self, chart: Any, points: list[Point], n: int) -> None:
        lists = (read_list(row, "a row", n + 1) for row in read_list(chart, "the chart", n))
        rows = [list(map(read_number, row)) for row in lists]
        self.n, self.points = n, points
        self.to_chart, self.from_chart = affine(rows), affine(inverse(rows))

    def run(self, cell: list[Fact], steps: Any) -> None:
        rules: dict[str, tuple[Any, int]] = {
            "cut": (self.cut, 2),
            "sign": (self.sign, 1),
            "point": (self.point, 5),
            "derive": (self.derive, 1),
            "radical": (self.radical, 2),
            "factor": (self.factor, 2),
            "extremum": (self.extremum, 3),
        }
        unknown = f"it must start with one of {', '.join(rules)}"
        facts = [Fact(self.to_chart.apply(poly), relation) for poly, relation in cell]
        goals = [Goal.of(facts, self.n, empty=False)]
        for k, step in enumerate(read_list(steps, "steps")):
            try:
                require(goals, "nothing is left to prove")
                name, *arguments = read_list(step, "a step") or [None]
                require(type(name) is str and name in rules, unknown)
                rule, count = rules[name]
                goals += reversed(rule(goals.pop(), *read_list(arguments, "the arguments", count)))
            except Rejected as error:
                raise Rejected(f"step {k}: {error}") from None
        require(not goals, "the steps end before the cell is covered")

    def cut(self, goal: Goal, axis: Any, position: Any) -> list[Goal]:
        """Two closed parts that make up the region."""
        i, middle = read_index(axis, self.n, "the axis"), read_number(position)
        region = goal.region
        lo, hi = region[i]
        require((lo is None or lo < middle) and (hi is None or middle < hi), "the cut is outside")
        sides = (lo, middle), (middle, hi)
        return [goal._replace(region=(*region[:i], side, *region[i + 1 :])) for side in sides]

    def combine(self, goal: Goal, terms: Any) -> Fact:
        """A consequence: any multiples of equations, plus positive numbers times inequalities."""
        pairs, relations = [], {"="}
        for term in read_list(terms, "the terms"):
            index, text = read_list(term, "a term", 2)
            poly, relation = goal.facts[read_index(index, len(goal.facts), "the index of a fact")]
            weight = read_poly(text, self.n)
            is_positive = degree(weight) == 0 and sum(weight.values()) > 0
            require(relation == "=" or is_positive, "an inequality needs a positive number")
            pairs.append((weight, poly))
            relations.add(relation)
        return Fact(dot(pairs), next(r for r in (">", ">=", "=") if r in relations))

    def sign(self, goal: Goal, terms: Any) -> list[Goal]:
        """A consequence is false all over the region."""
        poly, relation = self.combine(goal, terms)
        is_false = sign_on(poly, goal.region) == -1 if poly else relation == ">"
        require(is_false, "the sum is not shown to be negative on the region")
        return []

    def derive(self, goal: Goal, terms: Any) -> list[Goal]:
        poly, relation = self.combine(goal, terms)
        require(relation == "=", "only equations may be used")
        return [goal.knowing(poly)]

    def radical(self, goal: Goal, index: Any, powers: Any) -> list[Goal]:
        """Where a product of powers is 0, so is the product of their bases."""
        return [goal.knowing(multiply(self.bases(goal, index, powers), self.n))]

    def factor(self, goal: Goal, index: Any, powers: Any) -> list[Goal]:
        """Where a product of powers is 0, one of their bases is."""
        return [goal.assuming(base) for base in self.bases(goal, index, powers)]

    def bases(self, goal: Goal, index: Any, powers: Any) -> list[Poly]:
        equation, factors, repeated = read_equation(index, goal.facts), [], []
        for pair in read_list(powers, "the factors"):
            text, exponent = read_list(pair, "a factor", 2)
            factors.append(read_poly(text, self.n))
            repeated += [factors[-1]] * read_index(exponent, MAX_EXPONENT + 1, "an exponent")
            require(len(repeated) <= degree(equation), "there are too many factors")
        whole = primitive(multiply(repeated, self.n))
        require(equation in (whole, negative(whole)), "the product is not the equation")
        return factors

    def point(
        self, goal: Goal, index: Any, hull: Any, indices: Any, matrix: Any, broken: Any
    ) -> list[Goal]:
        """The equations have just one zero in a box around the region, and it is accounted for.

        Take two points of the box, and the axis i on which they differ most, relative to the
        widths w. If ``w_i dg_i/du_i`` exceeds the sum of the other ``w_j |dg_i/du_j|`` all over
        the box, then by the mean value theorem g_i differs at the two points.
        """
        n, box = self.n, read_box(hull, self.n)
        point = self.points[read_index(index, len(self.points), "the index of a point")]

        def sign(poly: Poly) -> int:
            return point.sign(self.from_chart.apply(poly))

        require(within(goal.region, box), "the box does not hold the region")
        for i, (lo, hi) in enumerate(box):
            is_inside = sign(beyond(i, lo, n)) == 1 and sign(beyond(i, hi, n)) == -1
            require(is_inside, f"point {index} is not inside the box")
        require(not any(map(sign, goal.premises)), f"point {index} is not a zero of the equations")
        equations = [read_equation(k, goal.facts) for k in read_list(indices, "the equations")]
        scale = lcm(*((hi - lo).denominator for lo, hi in box))
        widths = [constant(int((hi - lo) * scale), n) for lo, hi in box]
        for i, row in enumerate(read_rows(matrix, equations, n)):
            slopes = [derivative(row, j) for j in range(n)]
            choices = [
                [w, negative(w)] if j != i and slopes[j] else [w] for j, w in enumerate(widths)
            ]
            afford(1000 * prod(map(len, choices)))
            for weights in product(*choices):
                excess = dot(zip(weights, slopes, strict=True))
                require(sign_on(excess, box) == 1, f"row {i} of the Jacobian is not dominant")
        if broken is None:
            require(point.is_zero and not goal.empty, f"point {index} is not accounted for")
        else:
            poly, relation = goal.facts[read_index(broken, len(goal.facts), "the index of a fact")]
            require(sign(poly) not in SIGNS[relation], f"point {index} satisfies fact {broken}")
        return []

    def extremum(self, goal: Goal, indices: Any, guard: Any, centre: Any) -> list[Goal]:
        """Show that p = 0 at all solutions, for p the guard times the chosen inequalities.

        Let ``w = 1 + |u - centre|^2`` and ``2 k > deg p``, so that ``p / w^k`` tends to 0 at
        infinity. If p is not 0 at a solution, ``|p| / w^k`` has a positive maximum on the closed
        set where the chosen facts hold with >= for >. There the inequalities are strict, so it
        is a local extremum under the equations alone. By Lagrange their gradients and
        ``w grad p - k p grad w`` are dependent. The first goal says that no such point exists.
        """
        n, count = self.n, len(goal.facts)
        facts = [goal.facts[read_index(k, count, "a fact")] for k in read_list(indices, "facts")]
        equations = [poly for poly, relation in facts if relation == "="]
        require(len(equations) < n, "there must be fewer equations than variables")
        afford(10_000 * perm(n, len(equations) + 1))
        q = read_poly(guard, n)
        p = multiply([q, *(poly for poly, relation in facts if relation != "=")], n)
        values = map(read_integer, read_list(centre, "the centre", n))
        offsets = [beyond(i, Fraction(value), n) for i, value in enumerate(values)]
        w = dot((part, part) for part in [constant(1, n), *offsets])
        minus_kp = multiply([constant(-(degree(p) // 2 + 1), n), p], n)
        rows = [[derivative(poly, j) for j in range(n)] for poly in equations]
        rows.append([dot([(w, derivative(p, j)), (minus_kp, derivative(w, j))]) for j in range(n)])
        critical = [Fact(poly, "=" if relation == "=" else ">") for poly, relation in facts]
        critical.append(Fact(primitive(multiply([q, q], n)), ">"))
        for columns in combinations(range(n), len(rows)):
            minor = determinant([[row[j] for j in columns] for row in rows])
            critical.append(Fact(primitive(minor), "="))
        return [Goal.of(critical, n, empty=True), goal.assuming(p)]


def within(region: Region, box: Box) -> bool:
    return all(
        lo is not None and hi is not None and a <= lo and hi <= b
        for (lo, hi), (a, b) in zip(region, box, strict=True)
    )


# One variable. The points ascend and cut the line into places: point k is place 2 k + 1, and
# the open gaps on its two sides are the places 2 k and 2 k + 2.


def tabulate(cell: list[Fact], marks: Any, points: list[Point]) -> list[tuple[int, int]]:
    """The cell, as ranges of places. The marks hold all roots, so signs change only at them."""
    indices = [read_index(k, len(points), "a mark") for k in read_list(marks, "marks")]
    require(all(j < k for j, k in pairwise(indices)), "the marks do not ascend")
    sides = [points[k].box[0] for k in indices]
    samples = [(left[1] + right[0]) / 2 for left, right in pairwise(sides)]
    samples = [sides[0][0] - 1, *samples, sides[-1][1] + 1] if sides else [Fraction(0)]
    ranges = [(2 * k + 1, 2 * k + 1) for k in indices]
    ranges += [(2 * j + 2, 2 * k) for j, k in pairwise([-1, *indices, len(points)])]
    held = [True] * len(ranges)
    for k, (poly, relation) in enumerate(cell):
        signs = [points[index].sign(poly) for index in indices]
        require(not poly or signs.count(0) == count_roots(poly), f"a root of condition {k} is lost")
        signs += [sign_on(poly, ((x, x),)) for x in samples]
        held = [ok and sign in SIGNS[relation] for ok, sign in zip(held, signs, strict=True)]
    return [places for places, ok in zip(ranges, held, strict=True) if ok]


def join(ranges: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """The connected parts of a union of ranges of places, ascending."""
    parts: list[tuple[int, int]] = []
    for first, last in sorted(ranges):
        if parts and first <= parts[-1][1] + 1:
            parts[-1] = parts[-1][0], max(parts[-1][1], last)
        else:
            parts.append((first, last))
    return parts


# The claim


class End(NamedTuple):
    """A finite end of an interval: it lies in [lo, hi], and is a zero itself if `closed`."""

    lo: Fraction
    hi: Fraction
    closed: bool


def check_end(data: Any, place: int, point: Point | None) -> End | None:
    """One end of a range of places, at this point or at infinity."""
    if point is None:
        require(data is None, "an end must be infinite")
        return None
    side, closed = read_object(data, "within", "closed")
    box = read_box([side], 1)
    require(within(point.box, box), "an end is not where it is claimed")
    require(closed is (place % 2 == 1), f"an end is {'closed' if place % 2 else 'open'}")
    return End(*box[0], closed)


def check_disjoint(boxes: Sequence[Box]) -> None:
    """Sort the boxes into groups that a gap separates, and compare pairs only within those."""
    groups = [list(range(len(boxes)))]
    for axis in range(len(boxes[0]) if boxes else 0):
        larger, groups = groups, []
        for group in larger:
            reach = None
            for (lo, hi), k in sorted((boxes[k][axis], k) for k in group):
                if reach is None or lo > reach:
                    groups.append([])
                groups[-1].append(k)
                reach = hi if reach is None else max(reach, hi)
    afford(sum(10 * len(group) ** 2 for group in groups))
    for j, k in (pair for group in groups for pair in combinations(sorted(group), 2)):
        sides = zip(boxes[j], boxes[k], strict=True)
        require(any(p[1] < q[0] or q[1] < p[0] for p, q in sides), f"roots {j} and {k} meet")


def check_claim(
    claim: Any, points: list[Point], ranges: list[tuple[int, int]], n: int
) -> tuple[tuple[Box, ...], tuple[tuple[End | None, End | None], ...]]:
    """By now Z is known to be the points that have a cell, and the ranges."""
    roots, intervals = read_object(claim, "roots", "intervals")
    parts = join(ranges + [(2 * k + 1, 2 * k + 1) for k, p in enumerate(points) if p.is_zero])
    lone = [first // 2 for first, last in parts if first == last and first % 2]
    spans = [(first, last) for first, last in parts if first < last or first % 2 == 0]
    boxes = tuple(read_box(box, n) for box in read_list(roots, "roots", len(lone)))
    for k, (index, box) in enumerate(zip(lone, boxes, strict=True)):
        require(within(points[index].box, box), f"the box of root {k} does not hold point {index}")
    check_disjoint(boxes)
    ends = []
    # The least and the greatest value that each part is claimed to reach.
    reach: dict[int, tuple[Fraction | None, Fraction | None]]
    reach = {2 * index + 1: box[0] for index, box in zip(lone, boxes, strict=True)}
    for (first, last), data in zip(
        spans, read_list(intervals, "intervals", len(spans)), strict=True
    ):
        left, right = read_list(data, "an interval", 2)
        start = check_end(left, first, points[(first - 1) // 2] if first > 0 else None)
        stop = check_end(right, last, points[last // 2] if last < 2 * len(points) else None)
        ends.append((start, stop))
        reach[first] = None if start is None else start.lo, None if stop is None else stop.hi
    for (a, b), (c, _) in pairwise(parts if n == 1 else []):
        # Only two intervals that leave out the point between them may share an end.
        below, above = reach[a][1], reach[c][0]
        is_apart = below is not None and above is not None and below < above
        require(is_apart or (b % 2 == 0 and c == b + 2), "a root or an interval meets the next")
    return boxes, tuple(ends)


@dataclass(frozen=True, repr=False)
class Report:
    """What a certificate proves.

    The zeros are the points that satisfy all conditions of one of the `cells`, in which x0, x1,
    ... stand for the `variables`. The boxes of the `roots` are disjoint and each holds exactly
    one zero. The other zeros are the `intervals`, pairs of ends with None for infinity.
    """

    variables: tuple[str, ...]
    cells: tuple[tuple[str, ...], ...]
    roots: tuple[Box, ...]
    intervals: tuple[tuple[End | None, End | None], ...]

    def __repr__(self) -> str:
        names = ", ".join(f"x{k} is {name!a}" for k, name in enumerate(self.variables))
        cells = [", ".join(cell) or "always" for cell in self.cells[:21]]
        boxes = [" x ".join(show_side(*side) for side in box) for box in self.roots[:21]]
        spans = [f"from {show_end(a, '-')} to {show_end(b, '')}" for a, b in self.intervals[:21]]
        lines = [f"Verified. {names}."]
        for title, count, rows in [
            ("A zero satisfies all conditions of some cell. Cells", len(self.cells), cells),
            ("Disjoint boxes with exactly one zero each", len(self.roots), boxes),
            ("Intervals of zeros", len(self.intervals), spans),
        ][: 2 + bool(spans)]:
            lines += [f"{title}: {count}", *(f"  {row}" for row in rows[:20])]
            lines += [f"  and {count - 20} more"] * (count > 20)
        return "\n".join([*lines, "There is no other zero."])


def show_integer(value: int) -> str:
    if abs(value) < 10**600:
        return str(value)
    high, low = divmod(abs(value), 10 ** (half := value.bit_length() // 7))
    return "-" * (value < 0) + show_integer(high) + show_integer(low).zfill(half)


def show_side(lo: Fraction, hi: Fraction) -> str:
    ends = ("/".join(map(show_integer, x.as_integer_ratio())).removesuffix("/1") for x in (lo, hi))
    return f"[{', '.join(ends)}]"


def show_end(end: End | None, sign: str) -> str:
    if end is None:
        return f"{sign}infinity"
    return f"{'a closed' if end.closed else 'an open'} end in {show_side(end.lo, end.hi)}"


def check(certificate: Any) -> Report:
    """What the certificate proves. `Rejected` names the first step that fails."""
    is_ours = type(certificate) is dict and certificate.get("format") == FORMAT
    require(is_ours, f'not a certificate: it must be a JSON object with "format": "{FORMAT}"')
    version = certificate.get("version")
    require(
        type(version) is int and version == VERSION,
        f'"version" must be the integer {VERSION}, the only one that this checker reads',
    )
    place = "the certificate"
    try:
        keys = "format", "version", "variables", "cells", "claim", "points", "proofs"
        _, _, variables, cells, claim, witnesses, proofs = read_object(certificate, *keys)
        names = [read_text(name, ".+", "a name")[0] for name in read_list(variables, "variables")]
        n = len(names)
        require(1 <= n <= MAX_VARIABLES, f"there must be 1 to {MAX_VARIABLES} variables")
        require(len(set(names)) == n, "a variable is named twice")
        read_list(proofs, "proofs", len(read_list(cells, "cells")))
        points: list[Point] = []
        for k, data in enumerate(read_list(witnesses, "points")):
            place = f"point {k}"
            points.append(Point(data, cells, n))
            if n == 1 and k > 0:
                require(points[-2].box[0][1] < points[-1].box[0][0], "it is not after the last")
        ranges = []
        for k, (conditions, proof) in enumerate(zip(cells, proofs, strict=True)):
            place = f"cell {k}"
            cell = read_cell(conditions, n)
            if n == 1 and type(proof) is dict and "marks" in proof:
                ranges += tabulate(cell, read_object(proof, "marks")[0], points)
            else:
                chart, steps = read_object(proof, "chart", "steps")
                Proof(chart, points, n).run(cell, steps)
        place = "the claim"
        roots, intervals = check_claim(claim, points, ranges, n)
    except Rejected as error:
        raise Rejected(f"{place}: {error}") from None
    except MemoryError:
        raise Rejected(f"{place}: it is too large to check") from None
    return Report(tuple(names), tuple(map(tuple, cells)), roots, intervals)


def main(arguments: list[str]) -> int:
    if len(arguments) != 1:
        print("usage: python checker.py FILE", file=sys.stderr)
        return 2
    try:
        report = check(read_file(arguments[0]))
    except OSError as error:
        print(f"{arguments[0]}: {error.strerror or error}", file=sys.stderr)
        return 2
    except Rejected as error:
        print(f"{arguments[0]}: rejected: {error}", file=sys.stderr)
        return 1
    print(report)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
