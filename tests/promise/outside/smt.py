"""Decides statements about a model's solutions with Z3."""

from fractions import Fraction

import z3  # type: ignore[import-untyped]

from answers import Range, Skipped
from models import COMPARISONS, Model, Term, Variable

CONNECTIVES = {"or": "or", "xor": "xor", "->": "=>"}


def number(value: Fraction) -> str:
    text = f"(/ {abs(value.numerator)}.0 {value.denominator}.0)"
    return f"(- {text})" if value < 0 else text


def all_of(formulas: list[str]) -> str:
    return f"(and true {' '.join(formulas)})"


def any_of(formulas: list[str]) -> str:
    return f"(or false {' '.join(formulas)})"


def within(term: str, bounds: Range) -> str:
    sides = []
    if isinstance(bounds.low, Fraction):
        sides.append(f"({'<' if bounds.low_open else '<='} {number(bounds.low)} {term})")
    if isinstance(bounds.high, Fraction):
        sides.append(f"({'<' if bounds.high_open else '<='} {term} {number(bounds.high)})")
    return all_of(sides)


class Z3Oracle:
    """A model in real arithmetic. An integer is a choice among its values, which keeps every question decidable."""

    def __init__(self, model: Model, seconds: float) -> None:
        self.names = [variable.name for variable in model.variables]
        self.preamble = [f"(declare-const {name} Real)" for name in self.names]
        for variable in model.variables:
            if variable.whole:
                values = range(int(variable.low), int(variable.high) + 1)
                choices = [f"(= {variable.name} {number(Fraction(value))})" for value in values]
                self.preamble.append(f"(assert {any_of(choices)})")
        conditions = [within(variable.name, Range(variable.low, variable.high)) for variable in model.variables]
        conditions += [self.formula(constraint) for constraint in model.constraints]
        if model.operation not in ("solve", "pave"):
            self.cost = f"(* {number(Fraction(model.sign))} {self.term(model.objective, conditions)})"
        self.solution = all_of(conditions)
        self.solver = z3.Tactic("smt" if model.family == "linear" else "qfnra-nlsat").solver()
        self.solver.set(timeout=round(1000 * seconds))

    def formula(self, term: Term) -> str:
        assert not isinstance(term, Fraction | Variable)
        if term.operator in CONNECTIVES:
            return f"({CONNECTIVES[term.operator]} {' '.join(map(self.formula, term.operands))})"
        defined: list[str] = []
        left, right = (self.term(operand, defined) for operand in term.operands)
        return all_of([*defined, f"({COMPARISONS[term.operator]} {left} {right})"])

    def term(self, term: Term, defined: list[str]) -> str:
        """Adds to `defined` the conditions under which the term has a value."""
        if isinstance(term, Fraction):
            return number(term)
        if isinstance(term, Variable):
            return term.name
        operands = [self.term(operand, defined) for operand in term.operands]
        a, b = operands[0], operands[-1]
        match term.operator, term.operands[-1]:
            case "**", Fraction() as exponent:
                return f"(* 1.0 1.0 {' '.join([a] * int(exponent))})"
            case "abs", _:
                return f"(ite (< {a} 0.0) (- {a}) {a})"
            case "min", _:
                return f"(ite (< {a} {b}) {a} {b})"
            case "max", _:
                return f"(ite (< {a} {b}) {b} {a})"
            case "/", _:
                return self.partial(f"(distinct {b} 0.0)", f"(= (* ? {b}) {a})", defined)
            case "sqrt", _:
                return self.partial(f"(>= {a} 0.0)", f"(and (>= ? 0.0) (= (* ? ?) {a}))", defined)
            case _:
                return f"({term.operator} {a} {b})"

    def partial(self, domain: str, equation: str, defined: list[str]) -> str:
        """Names the value of a partial function, which `equation` calls `?`. It is 0 outside the domain."""
        name = f"t{len(self.preamble)}"
        self.preamble.append(f"(declare-const {name} Real)")
        self.preamble.append(f"(assert (ite {domain} {equation.replace('?', name)} (= {name} 0.0)))")
        defined.append(domain)
        return name

    def inside(self, box: list[Range]) -> str:
        return all_of([within(name, side) for name, side in zip(self.names, box, strict=True)])

    def point(self, *formulas: str) -> list[str] | None:
        """A point at which the formulas hold, if there is one."""
        self.solver.reset()
        self.solver.from_string(f"{' '.join(self.preamble)} (assert {all_of(list(formulas))})")
        verdict = self.solver.check()
        if verdict == z3.unknown:
            raise Skipped("Z3's time limit")
        if verdict == z3.unsat:
            return None
        found = self.solver.model()
        return [found.eval(z3.Real(name), model_completion=True).sexpr() for name in self.names]

    def solution_outside(self, boxes: list[list[Range]]) -> object | None:
        return self.point(self.solution, f"(not {any_of([self.inside(box) for box in boxes])})")

    def non_solution_inside(self, boxes: list[list[Range]]) -> object | None:
        return self.point(any_of([self.inside(box) for box in boxes]), f"(not {self.solution})")

    def has_solution(self, box: list[Range]) -> bool:
        return self.point(self.solution, self.inside(box)) is not None

    def has_one_solution(self, box: list[Range]) -> bool:
        first = self.point(self.solution, self.inside(box))
        if first is None:
            return False
        others = any_of([f"(distinct {name} {value})" for name, value in zip(self.names, first, strict=True)])
        return self.point(self.solution, self.inside(box), others) is None

    def costs_less(self, bound: Fraction) -> bool:
        return self.point(self.solution, f"(< {self.cost} {number(bound)})") is not None

    def costs_at_most(self, bound: Fraction, box: list[Range]) -> bool:
        return self.point(self.solution, self.inside(box), f"(<= {self.cost} {number(bound)})") is not None
