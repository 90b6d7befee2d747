#!/usr/bin/python3
"""Fuzzes the extension in the database that libpq's environment names, which must be a throwaway one on this machine.

Prints each different crash, sanitizer finding, internal error and ignored time-out, with a shortened reproducer.
"""

import argparse
import itertools
import sys
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from backend import Backend, Outcome
from cases import Case, Cases
from mutation import TOKEN

SHORTENING_S = 60
VALUES = """SELECT v::text FROM gql_table($$
    MATCH p = (a:A)-[e]->() WITH * LIMIT 1
    UNWIND [[a, e], p, {k: [[]], `a b`: {}}, [1, -2.5, 'it''s é', null, true, X'00ff', 0.0 / 0.0], localtime('09:30'),
            date('2024-01-15'), datetime('2024-03-31T02:30[Europe/Paris]'), duration('P1DT2S')] AS v
    RETURN v$$) t(v gql.value)"""


def shorter_texts(text: str) -> Iterator[str]:
    """Drops or simplifies runs of tokens whose brackets balance, the longest first."""
    tokens, spans = TOKEN.findall(text), []
    for start in range(len(tokens)):
        depth, ends = 0, []
        for end in range(start, len(tokens)):
            token = tokens[end].strip()
            depth += (token in "([{") - (token in ")]}" or token == "END") + (token == "CASE")
            if depth < 0:
                break
            following = tokens[end + 1].strip() if end + 1 < len(tokens) else ","
            if depth == 0 and (end - start < 2 or token in ")]}" or following in ",)]}" or following.isupper()):
                ends.append(end + 1)
        spans += [(start, end) for end in ends]
    for start, end in sorted(spans, key=lambda span: span[0] - span[1]):
        yield "".join(tokens[:start] + tokens[end:])
        if end - start > 2:
            yield "".join(tokens[:start] + [" null"] + tokens[end:])


def shortened(backend: Backend, case: Case, fault: str) -> Case:
    deadline, skipped = time.monotonic() + SHORTENING_S, 0
    while True:
        for index, text in enumerate(itertools.islice(shorter_texts(case.text), skipped, None), skipped):
            if time.monotonic() > deadline:
                return case
            if backend.attempt(replace(case, text=text).sql()).fault == fault:
                case, skipped = replace(case, text=text), index // 4
                break
        else:
            if skipped == 0:
                return case
            skipped = 0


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
