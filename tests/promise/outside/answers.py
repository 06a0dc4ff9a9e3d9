"""Runs queries in batches through `bnrlog --json`, and reads the answers."""

import json
import subprocess
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

Json = Any
Bound = Fraction | float
"""A float here is always infinite."""


class Breach(Exception):
    """An answer breaks a guarantee. The arguments are the kind of breach and its description."""


class Unbounded(Exception):
    """The cost is said to fall without limit."""


class Skipped(Exception):
    """One side gave no verdict. The argument says why."""


@dataclass(frozen=True)
class Range:
    low: Bound
    high: Bound
    low_open: bool = False
    high_open: bool = False

    def times(self, sign: int) -> "Range":
        return self if sign > 0 else Range(-self.high, -self.low, self.high_open, self.low_open)

    def __str__(self) -> str:
        return f"[{float(self.low)!r}, {float(self.high)!r}]"


def readings(value: Json) -> list[Bound]:
    """The values that a JSON number may stand for: its decimal first, and for a float also the float itself."""
    if isinstance(value, dict):
        return readings(value["value"])
    if isinstance(value, float):
        return [Fraction(repr(value)), Fraction(value)]
    return [float(value) if value in ("inf", "-inf") else Fraction(value)]


def range_of(value: Json) -> Range:
    if isinstance(value, dict) and "low" in value:
        low, high = min(readings(value["low"])), max(readings(value["high"]))
        return Range(low, high, value.get("low_open", False), value.get("high_open", False))
    return Range(readings(value)[0], readings(value)[0])


def bindings_of(lines: list[Json]) -> list[dict[str, Json]]:
    """The bindings of each answer to one query."""
    for line in lines:
        if line["result"] == "error":
            if line["term"] == "time_limit_exceeded":
                raise Skipped("bnrlog's time limit")
            if "without a bound" in line["message"]:
                raise Unbounded(line["message"])
            raise Breach("error", line["message"])
        if line["result"] == "crash":
            raise Breach("crash", line["message"])
    return [line["bindings"] for line in lines if line["result"] == "true"]


def run_queries(command: list[str], queries: list[str], seconds: float) -> list[list[Json]]:
    """The lines that each query prints. If the process dies or hangs, a new one takes the queries after that one."""
    results: list[list[Json]] = []
    while waiting := queries[len(results) :]:
        text = "".join(f"{query}\nEnd = true.\n" for query in waiting)
        arguments = [*command, "-q", "--json", "--time-limit", str(seconds)]
        try:
            run = subprocess.run(
                arguments, input=text.encode(), capture_output=True, check=False, timeout=60 + seconds * len(waiting)
            )
            output, ending = run.stdout, f"exit status {run.returncode}: {run.stderr.decode()[-300:]}"
        except subprocess.TimeoutExpired as expired:
            output, ending = expired.stdout or b"", "it outlasts its time limit"
        lines: list[Json] = []
        for line in map(json.loads, output.split(b"\n")[:-1]):
            if "End" in line.get("bindings", {}):
                results.append(lines)
                lines = []
            else:
                lines.append(line)
        if len(results) < len(queries):
            results.append([{"result": "crash", "message": ending}])
    return results
