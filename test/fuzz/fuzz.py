#!/usr/bin/python3
"""Fuzzes the extension in the database that libpq's environment names, which must be a throwaway one on this machine.

Prints each different crash, sanitizer finding, internal error and ignored time-out, with a shortened reproducer.
"""

import argparse
import sys
import time
from collections import Counter
from dataclasses import replace

from backend import Backend, Outcome
from cases import Case, Cases
from shorten import shortest_text

SHORTENING_S = 60
VALUES = """SELECT v::text FROM gql_table($$
    MATCH p = (a:A)-[e]->() WITH * LIMIT 1
    UNWIND [[a, e], p, {k: [[]], `a b`: {}}, [1, -2.5, 'it''s é', null, true, X'00ff', 0.0 / 0.0], localtime('09:30'),
            date('2024-01-15'), datetime('2024-03-31T02:30[Europe/Paris]'), duration('P1DT2S')] AS v
    RETURN v$$) t(v gql.value)"""


def shortened(backend: Backend, case: Case, fault: str) -> Case:
    def fails(text: str) -> bool:
        return backend.attempt(replace(case, text=text).sql()).fault == fault

    return replace(case, text=shortest_text(case.text, fails, time.monotonic() + SHORTENING_S))


def report(number: int, case: Case, outcome: Outcome) -> None:
    print(f"\nFAULT in input {number} ({case.target}): {outcome.fault}\n{outcome.detail}\n{case.sql()};", flush=True)


def fuzz(seed: int, seconds: float, count: int) -> int:
    """Gives the number of different faults."""
    backend = Backend.with_graphs("plain")
    cases = Cases([row[0] for row in backend.rows(VALUES)])
    tried, accepted, faults = Counter[str](), Counter[str](), Counter[str]()
    start = time.monotonic()
    for number in range(count):
        if time.monotonic() - start > seconds:
            break
        case = cases.make(seed, number)
        outcome = backend.attempt(case.sql())
        tried[case.target] += 1
        accepted[case.target] += outcome.state == "00000"
        if outcome.fault:
            faults[outcome.fault] += 1
            if faults[outcome.fault] == 1:
                report(number, shortened(backend, case, outcome.fault), outcome)
        if number % 1000 == 999:
            backend.rows("VACUUM")
    print(f"\nSeed {seed}, {time.monotonic() - start:.0f} s")
    for target, total in tried.most_common():
        print(f"{total:9} inputs, {accepted[target] / total:4.0%} without an error: {target}")
    for fault, total in faults.most_common():
        print(f"{total:9} times: {fault}")
    print(f"{tried.total() - faults.total()} passed, {faults.total()} failed")
    return len(faults)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=int(time.time()), help="default: the time")
    parser.add_argument("--seconds", type=float, default=1200)
    parser.add_argument("--count", type=int, default=sys.maxsize, help="stop after this many inputs")
    options = parser.parse_args()
    return int(fuzz(options.seed, options.seconds, options.count) > 0)


if __name__ == "__main__":
    sys.exit(main())
