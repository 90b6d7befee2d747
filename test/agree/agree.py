"""Checks that random queries give the same answers on every variant of a graph and of a plan.

Works in the database that libpq's environment names, which must be a throwaway one on this machine.
"""

import argparse
import itertools
import sys
import time
from collections import Counter
from random import Random

from declared import ALWAYS, DECLARED
from findings import Finding
from random_graph import PropertyGraph
from shorten import untied
from tables import TableGraph
from trials import Copy, Query, Server
from variants import RUNNING, STORAGE, Variant, dealt, server_variants

COPIES = 5  # among which the variants of storage are dealt
PLAIN_RUNS = 2  # further runs of each query on the plain copy
LARGE_EVERY = 6
DECLARED_EVERY = 7
SCHEMAS = 3  # among which the variants of a declared graph are dealt
DECLARED_RUNS = 3  # of each query on one of them
PLANNING_SECONDS = 0.2  # more for a declared graph, where a pattern without labels reads many tables
CPU_SECONDS = 0.02  # for the plain run of a query
SLOWDOWN = 12  # a variant may take that many times as long as the plain run did, and CPU_SECONDS more
DULL_SHARE = 0.2  # of the queries that fail or find nothing, those that are compared all the same


class Comparison:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options, self.server = options, Server()
        self.server.rows("SELECT FROM gql('RETURN 1')")  # loads the library, and with it the settings
        settings = [name for name, in self.server.rows("SELECT name FROM pg_settings ORDER BY name")]
        self.storage, self.declared, self.running = (
            [variant for variant in variants if not any(word in variant.name for word in options.without)]
            for variants in (STORAGE, DECLARED, RUNNING + server_variants(settings)))
        self.generated, self.compared, self.verdicts = Counter[str](), Counter[str](), Counter[str]()
        self.agreed, self.faults = Counter[str](), Counter[str]()
        self.changed = 0
        self.used = set(self.running)
        self.deadline = time.monotonic() + options.seconds

    def copies(self, graph: PropertyGraph, random: Random, seed: str) -> list[tuple[Copy, list[Copy]]]:
        """Each plain copy, with those that are compared with it. Ids depend on a schema, so each has its own."""
        self.used.update(self.declared if isinstance(graph, TableGraph) else self.storage)
        if isinstance(graph, TableGraph):
            declared = [Copy(self.server, f"copy{i}", graph, (ALWAYS, *variants), seed)
                        for i, variants in enumerate(dealt(self.declared, SCHEMAS, random))]
            return [(Copy(self.server, f"plain_{copy.name}", copy.graph, (), seed), [copy] * DECLARED_RUNS)
                    for copy in declared]
        plain = Copy(self.server, "copy", graph, (), seed)
        return [(plain, [Copy(self.server, f"copy{i}", graph, variants, seed) if variants else plain
                         for i, variants in enumerate(dealt(self.storage, COPIES, random))] + [plain] * PLAIN_RUNS)]

    def check_graph(self, number: int) -> None:
        seed = f"{self.options.seed}/{number}"
        random, large = Random(seed), number % LARGE_EVERY == LARGE_EVERY - 1
        size = random.randint(400, 1000) if large else random.randint(6, 16)
        has_tables = self.options.tables or number % DECLARED_EVERY == DECLARED_EVERY - 1
        graph = (TableGraph if has_tables else PropertyGraph)(random, size, round(size * random.uniform(1.5, 3)))
        turns = itertools.cycle(self.copies(graph, random, seed))
        for index, (plain, copies) in zip(range(self.options.queries), turns):
            if time.monotonic() > self.deadline:
                break
            # The writes come last, as they undo the work of VACUUM even when they are rolled back.
            random, writes = Random(f"{seed}/{index}"), index >= self.options.queries * (0.92 if large else 0.8)
            query = Query.random(random, large, writes)
            if has_tables and not query.suits_tables():
                continue
            if disagreement := self.check_query(query, plain, copies, random):
                self.report(f"graph {number}, query {index}", Finding(self.server, seed, graph, query, *disagreement))

    def check_query(self, query: Query, plain: Copy, copies: list[Copy],
                    random: Random) -> tuple[tuple[Variant, ...], str] | None:
        expected = plain.ask(query, (), CPU_SECONDS)
        outcome = "too large" if expected.state == "slow" else "an error" if expected.state else \
            "nothing" if expected.is_blank() else "something"
        self.generated[outcome] += 1
        if self.options.verbose:
            print(f"{outcome} {expected.message}: {untied(query.text)}")
        if outcome == "too large" or (outcome != "something" and not expected.fault and random.random() > DULL_SHARE):
            return None
        self.compared[outcome] += 1
        allowed = CPU_SECONDS + PLANNING_SECONDS * plain.has_tables
        for copy, running in zip(itertools.cycle(copies), dealt(self.running, len(copies), random)):
            variants = copy.variants + running
            found = copy.ask(query, running, allowed + SLOWDOWN * expected.cpu_seconds)
            verdict = query.verdict(expected, found, variants)
            self.verdicts[verdict] += 1
            self.changed += verdict == "agree" and bool(found.changes)
            if verdict == "agree":
                self.agreed.update(variant.name for variant in variants)
            elif verdict != "open":
                return variants, verdict
        return None

    def report(self, place: str, finding: Finding) -> None:
        """Many of one kind are mostly one fault, so only the first few are shrunk."""
        finding.shrink_variants(time.monotonic() + self.options.shrink / 4)
        kind = f"{finding.verdict}, with: {', '.join(variant.name for variant in finding.variants)}"
        self.faults[kind] += 1
        print(f"\n-- FAULT in seed {self.options.seed}, {place}: {kind}\n-- {untied(finding.query.text)}")
        if self.faults[kind] <= 3:
            finding.shrink(self.options.shrink)
            print(finding.script(), flush=True)

    def summary(self) -> None:
        for title, counts in ("generated", self.generated), ("compared", self.compared):
            shares = ", ".join(f"{count / counts.total():.0%} {name}" for name, count in counts.most_common())
            print(f"{counts.total()} queries {title}, which give: {shares}")
        seconds = time.process_time() + self.server.cpu_seconds()
        print(f"{self.verdicts.total()} answers of variants, {self.verdicts['open']} of them too slow or rightly "
              f"refused and {self.changed} with changes, in {seconds:.0f} s of CPU time without parallel workers")
        for kind, count in self.faults.most_common():
            print(f"{count:9} times: {kind}")
        print(f"{self.compared.total() - self.faults.total()} passed, {self.faults.total()} failed")

    def is_thorough(self) -> bool:
        """Agreement shows little if the answers are empty, or if a variant never gives one."""
        idle = sorted(variant.name for variant in self.used if not self.agreed[variant.name])
        if idle or self.compared["something"] < 0.75 * self.compared.total():
            print(f"\nToo few queries found something, or these variants never agreed: {idle}")
            return False
        return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=int(time.time()), help="default: the time")
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--tables", action="store_true", help="declare every graph over tables")
    parser.add_argument("--first", type=int, default=0, help="the number of the first graph")
    parser.add_argument("--graphs", type=int, default=10**9, help="stop after this many")
    parser.add_argument("--queries", type=int, default=200, help="for each graph")
    parser.add_argument("--shrink", type=float, default=60, help="the most seconds for shrinking one disagreement")
    parser.add_argument("--without", nargs="+", default=[], metavar="WORD", help="leave out the variants so named")
    parser.add_argument("--verbose", action="store_true", help="print each query")
    options = parser.parse_args()
    print(f"-- Seed {options.seed}", flush=True)
    comparison = Comparison(options)
    for number in range(options.first, options.first + options.graphs):
        if time.monotonic() >= comparison.deadline:
            break
        comparison.check_graph(number)
    thorough = comparison.is_thorough()
    comparison.summary()
    return int(bool(comparison.faults) or not thorough)


if __name__ == "__main__":
    sys.exit(main())
