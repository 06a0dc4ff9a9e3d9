"""Random semi-algebraic and mixed linear models, which can be written in Prolog and in SMT-LIB."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from math import ceil, floor
from random import Random

from flint import fmpz_poly

COMPARISONS = {"==": "=", "<>": "distinct", "<": "<", "=<": "<=", ">": ">", ">=": ">="}
PRIORITIES = (
    {"**": (200, 0, 0), "*": (400, 400, 399), "/": (400, 400, 399), "+": (500, 500, 499)}
    | dict.fromkeys(COMPARISONS, (700, 699, 699))
    | dict.fromkeys(["or", "xor", "->"], (1050, 0, 0))
)
"""The priority of each operator, and the greatest that its left and right operands may have without parentheses."""
OPTIMIZERS = ["global_minimum", "global_maximum", "global_minimize", "global_maximize", "minimize", "maximize"]


@dataclass(frozen=True)
class Variable:
    name: str
    low: Fraction
    high: Fraction
    whole: bool = False


@dataclass(frozen=True)
class Apply:
    operator: str
    operands: tuple[Term, ...]


Term = Fraction | Variable | Apply


@dataclass
class Model:
    family: str
    variables: list[Variable]
    constraints: list[Term]
    operation: str
    objective: Term = Fraction(0)
    whole_objective: bool = False
    polynomial: list[int] = field(default_factory=list)
    """In the family `polynomial`, the coefficients of the equation or of the objective, from the constant up."""

    @property
    def sign(self) -> int:
        """An optimizer seeks the least value of this times the objective."""
        return -1 if "max" in self.operation else 1

    @property
    def unit(self) -> Fraction:
        """Roughly the size of the objective's coefficients."""
        match self.objective:
            case Apply("*", (Fraction() as factor, _)):
                return abs(factor)
            case _:
                return Fraction(max(1, sum(map(abs, self.polynomial))))

    def query(self) -> str:
        goals = [
            f"{v.name}::{'integer' if v.whole else 'real'}({prolog(v.low)}, {prolog(v.high)})" for v in self.variables
        ]
        goals += [f"{{{prolog(constraint, 1200)}}}" for constraint in self.constraints]
        names = ", ".join(variable.name for variable in self.variables)
        objective = prolog(self.objective)
        if self.operation == "solve":
            goals.append(f"solve([{names}], [status(S)])")
        elif self.operation == "pave":
            goals.append(f"pave([{names}], 2, Inner, Edge)")
        elif self.operation.startswith("global"):
            goals.append(f"{self.operation}({objective}, Cost, [status(S)])")
        else:
            goals.append(f"{{Cost == {objective}}}, {self.operation}(true, Cost, [status(S)])")
        return ", ".join(goals) + "."


def apply(operator: str, *operands: Term | int) -> Apply:
    return Apply(operator, tuple(Fraction(item) if isinstance(item, int) else item for item in operands))


def total(terms: list[Term]) -> Term:
    return reduce(lambda left, right: apply("+", left, right), terms)


def prolog(term: Term, room: int = 999) -> str:
    """The text of a term, in parentheses if its priority is above `room`."""
    if isinstance(term, Variable):
        return term.name
    if isinstance(term, Fraction):
        return str(term).replace("/", "r")
    if term.operator in ("abs", "sqrt", "min", "max"):
        return f"{term.operator}({', '.join(map(prolog, term.operands))})"
    priority, left_room, right_room = PRIORITIES[term.operator]
    text = f"{prolog(term.operands[0], left_room)} {term.operator} {prolog(term.operands[1], right_room)}"
    return f"({text})" if priority > room else text


def random_model(seed: int) -> Model:
    random = Random(seed)
    (family,) = random.choices([polynomial_model, semialgebraic_model, linear_model], [2, 5, 3])
    return family(random)


def polynomial_model(random: Random) -> Model:
    """The roots or the extremes of one polynomial, with some close and some multiple roots."""
    product = fmpz_poly([1])
    for _ in range(random.randint(1, 4)):
        factor = fmpz_poly([random.randint(-9, 9) for _ in range(random.randint(1, 3))] + [random.randint(1, 4)])
        twin = factor * 10 ** random.randint(1, 7) + 1
        product *= random.choices([factor, factor**2, factor * twin], [10, 1, 1])[0]
    coefficients = [int(coefficient) for coefficient in product.coeffs()]
    x = Variable("X", Fraction(-random.randint(0, 30), 3), Fraction(random.randint(1, 20), 2))
    powers: list[Term] = [apply("*", c, apply("**", x, n)) for n, c in enumerate(coefficients) if c]
    if random.random() < 0.6:
        return Model("polynomial", [x], [apply("==", total(powers), 0)], "solve", polynomial=coefficients)
    return Model("polynomial", [x], [], random.choice(OPTIMIZERS), total(powers), polynomial=coefficients)


def semialgebraic_model(random: Random) -> Model:
    operation = random.choices(["solve", "pave", random.choice(OPTIMIZERS)], [4, 1, 4])[0]
    variables = [random_variable(random, name, 0.1) for name in "XY"[: random.choice([1, 2, 2])]]
    if len(variables) == 2 and operation != "pave" and random.random() < 0.2:
        variables.append(random_variable(random, "Z", 1))
    reals = sum(not variable.whole for variable in variables)
    equations = reals if operation == "solve" and random.random() < 0.8 else int(random.random() < 0.2)
    constraints: list[Term] = [
        apply("==", random_sum(random, variables), random_number(random)) for _ in range(equations)
    ]
    constraints += [
        random_condition(random, variables) for _ in range(random.randint(not equations, 2 - bool(equations)))
    ]
    # With a term for each variable, the objective reaches every constraint, so its status speaks of them all.
    objective = apply("+", random_row(random, variables), random_product(random, variables))
    return Model("semialgebraic", variables, constraints, operation, rescaled(random, objective))


def linear_model(random: Random) -> Model:
    chance = random.choice([0, 0.5, 0.5, 1])
    variables = [random_variable(random, name, chance) for name in "XYZUV"[: random.randint(2, 5)]]
    constraints: list[Term] = []
    for _ in range(random.randint(1, 4)):
        relation = random.choices(["=<", ">=", "==", "<", "<>"], [6, 6, 2, 1, 1])[0]
        some = random.sample(variables, random.randint(2, len(variables)))
        constraints.append(apply(relation, random_row(random, some), random_number(random)))
    if len(constraints) > 2 and random.random() < 0.3:
        constraints.append(apply("or", constraints.pop(), constraints.pop()))
    row = random_row(random, variables)
    objective = rescaled(random, row)
    whole = objective is row and all(variable.whole for variable in variables)
    return Model("linear", variables, constraints, random.choice(OPTIMIZERS), objective, whole)


def rescaled(random: Random, objective: Term) -> Term:
    return apply("*", Fraction(10) ** random.randint(-12, 12), objective) if random.random() < 0.25 else objective


def random_variable(random: Random, name: str, chance_of_whole: float) -> Variable:
    low, high = -abs(random_number(random)), abs(random_number(random)) + 1
    if random.random() < chance_of_whole:
        return Variable(name, Fraction(ceil(low)), Fraction(floor(high)), whole=True)
    return Variable(name, low, high)


def random_number(random: Random) -> Fraction:
    denominator = random.choice([1, 1, 1, 2, 3, 10])
    return Fraction(random.randint(-4 * denominator, 4 * denominator), denominator)


def random_coefficient(random: Random) -> int:
    return random.choice([-5, -3, -2, -1, -1, 1, 1, 2, 3, 4])


def random_row(random: Random, variables: list[Variable]) -> Term:
    return total([apply("*", random_coefficient(random), variable) for variable in variables])


def random_product(random: Random, variables: list[Variable]) -> Term:
    x, y = random.choice(variables), random.choice(variables)
    shifted = apply("+", y, random_number(random))
    polynomials = [apply("*", x, y), apply("**", x, 2), apply("**", shifted, 2), apply("**", x, 3)]
    others = [apply("abs", shifted), apply("min", x, shifted), apply("max", x, apply("*", y, y))]
    partial = [apply("/", x, shifted), apply("sqrt", shifted)]
    return apply("*", random_coefficient(random), random.choice(4 * polynomials + others + partial))


def random_sum(random: Random, variables: list[Variable]) -> Term:
    products = [random_product(random, variables) for _ in range(random.choice([1, 1, 2]))]
    return total([*products, random_row(random, random.sample(variables, random.randint(1, len(variables))))])


def random_condition(random: Random, variables: list[Variable]) -> Term:
    if random.random() < 0.15:
        operator = random.choice(["or", "or", "xor", "->"])
        return apply(operator, random_condition(random, variables), random_condition(random, variables))
    relation = random.choices(list(COMPARISONS), [1, 1, 3, 6, 3, 6])[0]
    return apply(relation, random_sum(random, variables), random_number(random))
