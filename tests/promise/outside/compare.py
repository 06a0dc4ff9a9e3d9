"""Compares bnrlog with Z3 and FLINT on random models. The exit status is 1 if an answer breaks a guarantee."""

import shlex
import shutil
import sys
from argparse import ArgumentDefaultsHelpFormatter, ArgumentParser
from collections import Counter
from fractions import Fraction
from itertools import combinations

from answers import Breach, Json, Range, Skipped, Unbounded, bindings_of, range_of, readings, run_queries
from models import Model, random_model
from roots import FlintOracle
from smt import Z3Oracle

Oracle = Z3Oracle | FlintOracle

BATCH = 500
GAP = Fraction(1001, 10**9)
"""The relative gap that `optimal` promises by default, with room for the outward rounding of its ends."""


def box_of(model: Model, answer: dict[str, Json]) -> list[Range]:
    return [range_of(answer[variable.name]) for variable in model.variables]


def shown(box: list[Range]) -> str:
    return " x ".join(map(str, box))


def check_solve(model: Model, oracle: Oracle, answers: list[dict[str, Json]]) -> list[str]:
    boxes = [(box_of(model, answer), answer["S"]) for answer in answers]
    if (point := oracle.solution_outside([box for box, _ in boxes])) is not None:
        raise Breach("solution_lost", f"{point} is in no answer")
    for box, status in boxes:
        if status == "unique" and not oracle.has_one_solution(box):
            raise Breach("not_unique", f"{shown(box)} does not hold exactly one solution")
        if status == "exists" and not oracle.has_solution(box):
            raise Breach("proof_without_solution", f"{shown(box)} holds no solution")
    # The printed ends of neighbouring boxes may overlap by their rounding, which matters only along a continuum.
    for first, second in combinations([box for box, status in boxes if status == "unique"], 2):
        common = [Range(max(a.low, b.low), min(a.high, b.high)) for a, b in zip(first, second, strict=True)]
        if all(side.low <= side.high for side in common) and oracle.has_solution(common):
            raise Breach("solution_twice", f"two answers share a solution in {shown(common)}")
    return [status for _, status in boxes] or ["false"]


def check_pave(oracle: Z3Oracle, answers: list[dict[str, Json]]) -> list[str]:
    inner, edge = (answers[0]["Inner"], answers[0]["Edge"]) if answers else ([], [])
    outward = [[Range(min(readings(low)), max(readings(high))) for low, high in box] for box in inner + edge]
    if (point := oracle.solution_outside(outward)) is not None:
        raise Breach("solution_lost", f"{point} is in no box")
    inward = [[Range(max(readings(low)), min(readings(high))) for low, high in box] for box in inner]
    if (point := oracle.non_solution_inside(inward)) is not None:
        raise Breach("inner_box_not_inside", f"{point} is in an inner box, and is no solution")
    return ["inner" if inner else "edge" if edge else "false"]


def check_optimum(model: Model, oracle: Oracle, answers: list[dict[str, Json]]) -> list[str]:
    domains = [Range(variable.low, variable.high) for variable in model.variables]
    if not answers:
        if isinstance(oracle, FlintOracle) or oracle.has_solution(domains):
            raise Breach("false_failure", "it fails, and there is a solution")
        return ["false"]
    status, result = answers[0]["S"], range_of(answers[0]["Cost"])
    cost, claim = result.times(model.sign), f"Cost is in {result} and {status}"
    if status != "unproved" and isinstance(cost.low, Fraction) and oracle.costs_less(floor_of(model, cost.low)):
        raise Breach("better_solution_lost", f"{claim}, but a solution is better")
    proved = status in ("optimal", "feasible", "unbounded")
    if proved and isinstance(cost.high, Fraction) and not oracle.costs_at_most(cost.high, box_of(model, answers[0])):
        raise Breach("optimum_not_attained", f"{claim}, but no solution in the answer is as good")
    if status == "optimal" and model.whole_objective and cost.low != cost.high:
        raise Breach("whole_optimum_inexact", claim)
    if status == "optimal" and not is_narrow(model, cost, oracle, domains):
        raise Breach("optimal_but_wide", claim)
    return [status]


def floor_of(model: Model, low: Fraction) -> Fraction:
    """minimize/3 narrows its cost around one solution, which need only be within the gap of the optimum."""
    if model.operation.startswith("global_") or model.whole_objective:
        return low
    return low - GAP * (1 if abs(low) <= GAP else abs(low))


def is_narrow(model: Model, cost: Range, oracle: Oracle, domains: list[Range]) -> bool:
    if isinstance(cost.low, float) or isinstance(cost.high, float):
        return False
    size, width = max(abs(cost.low), abs(cost.high)), cost.high - cost.low
    if width <= GAP * size:
        return True
    # Where large terms cancel, rounding hides whether the optimum is zero, as documented.
    if cost.low <= 0 <= cost.high and size <= model.unit / 10**12:
        return True
    # No relative gap closes around zero, so an absolute one will do if the optimum is zero to well within it.
    return size <= GAP and not oracle.costs_less(-GAP * width) and oracle.costs_at_most(GAP * width, domains)


def check(model: Model, lines: list[Json], seconds: float) -> list[str]:
    """Gives the status of each answer, or raises `Breach` or `Skipped`."""
    try:
        answers = bindings_of(lines)
    except Unbounded as claim:
        if not Z3Oracle(model, seconds).costs_less(Fraction(-(10**50))):
            raise Breach("false_unboundedness", str(claim)) from None
        return ["unbounded"]
    if model.operation == "pave":
        return check_pave(Z3Oracle(model, seconds), answers)
    oracle = FlintOracle(model) if model.family == "polynomial" else Z3Oracle(model, seconds)
    return (check_solve if model.operation == "solve" else check_optimum)(model, oracle, answers)


def print_counts(title: str, counts: Counter[tuple[str, str]]) -> None:
    print(f"\n{title}")
    for group in sorted({group for group, _ in counts}):
        row = {key: count for (other, key), count in sorted(counts.items()) if other == group}
        print(f"  {group:<16}{sum(row.values()):>9}  " + "  ".join(f"{key} {count}" for key, count in row.items()))


def main() -> int:
    parser = ArgumentParser(description=__doc__, formatter_class=ArgumentDefaultsHelpFormatter)
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("count", type=int, help="how many models")
    parser.add_argument("--command", default="target/release/bnrlog", help="the command that runs bnrlog")
    parser.add_argument("--seconds", type=float, default=0.2, help="the time limit of each query to either side")
    parser.add_argument("--show", type=int, default=3, help="how many breaches of each kind to print")
    options = parser.parse_args()
    command = shlex.split(options.command)
    if not command or not shutil.which(command[0]):
        parser.error(f"cannot run {options.command!r}")
    if options.count < 1 or options.seconds < 0.001:
        parser.error("the count must be at least 1, and the time limit at least 0.001")

    statuses: Counter[tuple[str, str]] = Counter()
    outcomes: Counter[tuple[str, str]] = Counter()
    seeds = range(options.first, options.first + options.count)
    for start in range(0, len(seeds), BATCH):
        batch = {seed: random_model(seed) for seed in seeds[start : start + BATCH]}
        results = run_queries(command, [model.query() for model in batch.values()], options.seconds)
        for (seed, model), lines in zip(batch.items(), results, strict=True):
            try:
                statuses.update((model.operation, status) for status in check(model, lines, options.seconds))
                outcomes["passed", model.family] += 1
            except Skipped as skipped:
                outcomes["skipped", str(skipped)] += 1
            except Breach as breach:
                kind, text = breach.args
                outcomes["breach", kind] += 1
                if outcomes["breach", kind] <= options.show:
                    print(f"seed {seed}, {kind}: {text}\n    {model.query()}", flush=True)
    print_counts("Answers that passed", statuses)
    print_counts(f"Models with seeds {seeds[0]} to {seeds[-1]}", outcomes)
    return int(any(outcome == "breach" for outcome, _ in outcomes))


if __name__ == "__main__":
    sys.exit(main())
