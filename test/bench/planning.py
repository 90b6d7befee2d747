"""Times the planning of large patterns, and what declared indexes on other labels add to a statement."""

import argparse
import itertools
import json
import re
import statistics
from collections.abc import Callable, Iterator
from pathlib import Path

from harness import Cursor, connect, cpu_milliseconds, drop_graph, new_graph, report

Hop = tuple[int, int]

SIZES = (3, 4, 5, 6, 8, 12, 20)
OTHER_INDEXES = 1200
SHAPES: dict[str, Callable[[int], list[Hop]]] = {
    "chain": lambda hops: [(i, i + 1) for i in range(hops)],
    "star": lambda hops: [(0, i + 1) for i in range(hops)],
    "tree": lambda hops: [(i // 2, i + 1) for i in range(hops)],
    "cycle": lambda hops: [(i, (i + 1) % hops) for i in range(hops)],
    "clique": lambda hops: [(i, j) for j in range(hops + 1) for i in range(j)][:hops],
    "bundle": lambda hops: [(0, 1)] * hops,
}
# What each vertex and each edge is written as. "k" has declared indexes, and "n" has none.
STYLES = {
    "bare": ("(v#)", "-[e#]->"),
    "constant": ("(v#:A {n: 1})", "-[e#:T]->"),
    "parameter": ("(v#:A {k: $x})", "-[e#:T {k: $x}]->"),
    "undirected": ("(v#:A {n: #})", "-[e#:T {k: #}]-"),
    "ranges": ("(v#:A WHERE v#.n > #)", "-[e#:T WHERE e#.n > #]-"),
    "joined": ("(v#:A WHERE v#.k = v0.k)", "-[e#:T WHERE e#.k = v0.k]-"),
    "quantified": ("(v#:A {n: 1})", "-[e#:T]->{1,3}"),
}
CLAUSES = {"one MATCH": ", ", "MATCH each": " MATCH ", "OPTIONAL each": " OPTIONAL MATCH "}
READ = "MATCH (a:Person {id: 1})-[:KNOWS]->(b) RETURN b.name ORDER BY b.name"
MERGE = "UNWIND $ids AS id MERGE (p:Person {id: id}) SET p.name = 'N' + toString(id)"


def peak_megabytes(db: Cursor) -> float:
    status = Path(f"/proc/{db.connection.get_backend_pid()}/status").read_text()
    return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024


def session() -> Cursor:
    db = connect()
    db.execute("SET gql.graph = planning; SET statement_timeout = '10s'")
    return db


def explain(db: Cursor, query: str) -> float:
    """The OFFSET keeps the plan from being cached."""
    return cpu_milliseconds(db, """EXPLAIN (COSTS off) SELECT * FROM gql(%s, '{"x": 1}') OFFSET 0""", query)


def pattern(hops: list[Hop], style: str, separator: str) -> str:
    vertex, edge = STYLES[style]
    written: set[int] = set()

    def end(number: int) -> str:
        text = "(v#)" if number in written else vertex
        written.add(number)
        return text.replace("#", str(number))
    parts = [end(a) + edge.replace("#", str(i)) + end(b) for i, (a, b) in enumerate(hops)]
    return f"MATCH {separator.join(parts)} RETURN {', '.join(f'v{number}.m' for number in sorted(written))}"


def patterns(only: str, sizes: list[int]) -> Iterator[tuple[str, str]]:
    for shape, style, clauses, size in itertools.product(SHAPES, STYLES, CLAUSES, sizes):
        title = f"{shape} of {size}, {style}, {clauses}"
        if re.search(only, title):
            yield title, pattern(SHAPES[shape](size), style, CLAUSES[clauses])


def plan_patterns(db: Cursor, only: str, sizes: list[int], shown: int) -> None:
    new_graph(db, "planning")
    db.execute("""SELECT gql('CREATE (:A {n: 1})'), gql('CREATE INDEX FOR (a:A) ON (a.k)'),
                         gql('CREATE INDEX FOR ()-[t:T]-() ON (t.k)')""")
    results = []
    for title, query in patterns(only, sizes):
        fresh = session()
        explain(fresh, "MATCH (:A {n: 1, k: 1})-[:T {k: 1}]->(b)-->{1,2}() RETURN b.m")
        before = peak_megabytes(fresh)
        results.append((explain(fresh, query), peak_megabytes(fresh) - before, title))
        fresh.connection.close()
    for spent, grown, title in sorted(results, reverse=True)[:shown]:
        print(f"{title:58}{spent:10.1f} ms{grown:8.1f} MB")
    print(f"planning {len(results)} patterns: median {statistics.median(r[0] for r in results):.1f} ms, "
          f"worst {max(r[0] for r in results):.1f} ms and {max(r[1] for r in results):.1f} MB", flush=True)


def three_figures(first_id: int) -> list[float]:
    firsts = []
    for _ in range(7):
        db = session()
        firsts.append(cpu_milliseconds(db, "SELECT * FROM gql(%s)", READ))
    batches = [json.dumps({"ids": list(range(first_id + 1000 * i, first_id + 1000 * (i + 1)))}) for i in range(7)]
    return [statistics.median(explain(db, READ) for _ in range(15)), statistics.median(firsts),
            statistics.median(cpu_milliseconds(db, "SELECT FROM gql(%s, %s)", MERGE, ids) for ids in batches)]


def compare_indexes(db: Cursor) -> None:
    new_graph(db, "planning")
    db.execute("SELECT gql('CREATE CONSTRAINT FOR (p:Person) REQUIRE p.id IS UNIQUE')")
    without = three_figures(0)
    db.execute("TRUNCATE planning.vertex, planning.edge")
    for i in range(OTHER_INDEXES):
        element = f"()-[x:T{i // 3}]-()" if i % 6 == 0 else f"(x:L{i // 3})"
        db.execute("SELECT gql(%s)", [f"CREATE INDEX FOR {element} ON (x.p{i % 3})"])
    titles = ("Planning", "A connection's first query", "MERGE of 1,000 rows")
    for title, many, none in zip(titles, three_figures(0), without):
        report(f"{title}, {OTHER_INDEXES:,} other indexes; none", many, none)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["patterns", "indexes"], help="patterns, indexes, or both")
    parser.add_argument("--only", default="", help="a regular expression for the titles of patterns")
    parser.add_argument("--hops", type=int, nargs="+", default=SIZES)
    parser.add_argument("--show", type=int, default=10, help="how many of the slowest patterns")
    args = parser.parse_args()
    db = connect()
    if "patterns" in args.parts:
        plan_patterns(db, args.only, args.hops, args.show)
    if "indexes" in args.parts:
        compare_indexes(db)
    drop_graph(db, "planning")


if __name__ == "__main__":
    main()
