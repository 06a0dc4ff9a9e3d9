"""Decides statements about one polynomial with the certified roots of FLINT."""

from fractions import Fraction
from typing import cast

from flint import acb, arb, ctx, fmpq, fmpz_poly

from answers import Bound, Range, Skipped
from models import Model

Real = Fraction | arb
"""A ball stands for an irrational number, or for the value of a polynomial at one."""

ctx.prec = 256


def ball(value: Fraction) -> arb:
    return arb(fmpq(value.numerator, value.denominator))


def real_roots(polynomial: fmpz_poly) -> list[Real]:
    roots: list[Real] = []
    for factor, _ in polynomial.factor()[1]:
        if factor.degree() == 1:
            roots.append(Fraction(-int(factor[0]), int(factor[1])))
        else:
            # The type stubs leave out the multiplicities. A real root has an imaginary part of exactly zero.
            pairs = cast("list[tuple[acb, int]]", factor.complex_roots())
            roots += [root.real for root, _ in pairs if root.imag.is_zero()]
    return roots


def order(value: Real, bound: Bound) -> int:
    """The sign of value - bound."""
    if isinstance(bound, float):
        return -1 if bound > 0 else 1
    difference = value - bound if isinstance(value, Fraction) else value - ball(bound)
    if difference > 0:
        return 1
    if difference < 0:
        return -1
    if difference == 0:
        return 0
    raise Skipped("FLINT's precision")


def holds(bounds: Range, value: Real) -> bool:
    return order(value, bounds.low) >= bounds.low_open and -order(value, bounds.high) >= bounds.high_open


class FlintOracle:
    """Answers what `Z3Oracle` does of roots and optima, for the family `polynomial`."""

    def __init__(self, model: Model) -> None:
        self.domain = Range(model.variables[0].low, model.variables[0].high)
        self.coefficients = [model.sign * coefficient for coefficient in model.polynomial]
        polynomial = fmpz_poly(self.coefficients)
        roots = real_roots(polynomial if model.operation == "solve" else polynomial.derivative())
        self.roots = [root for root in roots if holds(self.domain, root)]

    def solution_outside(self, boxes: list[list[Range]]) -> object | None:
        return next((root for root in self.roots if not any(holds(box[0], root) for box in boxes)), None)

    def has_solution(self, box: list[Range]) -> bool:
        return any(holds(box[0], root) for root in self.roots)

    def has_one_solution(self, box: list[Range]) -> bool:
        return sum(holds(box[0], root) for root in self.roots) == 1

    def costs_less(self, bound: Fraction) -> bool:
        return any(order(cost, bound) < 0 for cost in self.extremes(self.domain))

    def costs_at_most(self, bound: Fraction, box: list[Range]) -> bool:
        part = Range(max(box[0].low, self.domain.low), min(box[0].high, self.domain.high))
        return any(order(cost, bound) <= 0 for cost in self.extremes(part))

    def extremes(self, part: Range) -> list[Real]:
        """The values at the ends of a range and at its stationary points."""
        ends: list[Real] = [Fraction(part.low), Fraction(part.high)]
        return [self.value(x) for x in ends + self.roots if holds(part, x)]

    def value(self, x: Real) -> Real:
        if isinstance(x, Fraction):
            return sum((c * x**n for n, c in enumerate(self.coefficients)), Fraction(0))
        return sum((c * x**n for n, c in enumerate(self.coefficients)), arb(0))
