"""Checks that no optimisation changes an answer: random queries on random graphs, against a naive matcher.

    test_differential.py [FIRST_SEED [COUNT]]
"""

import json
import random
import sys

import psycopg2

from naive import LABELS, TYPES, Graph, Query, TooMuch, rank

QUERIES_PER_GRAPH = 30
OURS = ["gql.enable_inlining", "gql.enable_direct_access", "gql.enable_adjacency_arrays", "gql.enable_late_fetch",
        "gql.enable_breadth_first", "gql.enable_counting"]
POSTGRES = ["enable_hashjoin", "enable_nestloop", "enable_seqscan", "enable_hashagg"]
CALLS = {
    "shortcut": "SELECT * FROM gql(%s, %s)",
    "inlined": "SELECT g FROM gql(%s, %s) g WHERE g IS NOT NULL",
    "run-time parameters": "SELECT g FROM gql(%s, concat(%s)::jsonb) g",
    "function": "SELECT * FROM gql((SELECT %s), %s)",
}


def load(db, graph):
    db.execute("SELECT FROM gql('CREATE GRAPH differential'); SET LOCAL gql.graph = differential")
    db.executemany("INSERT INTO differential.vertex (id, labels, properties) VALUES (%s, %s, %s)",
                   [(v.id, list(v.labels), json.dumps(v.properties)) for v in graph.vertices])
    db.executemany("INSERT INTO differential.edge (id, type, source, target, directed, properties) "
                   "VALUES (%s, %s, %s, %s, %s, %s)",
                   [(e.id, e.labels, e.source.id, e.target.id, e.directed, json.dumps(e.properties))
                    for e in graph.edges])


def add_indexes(db):
    for pattern in [f"(x:{label})" for label in LABELS] + [f"()-[x:{name}]-()" for name in TYPES]:
        for key in "kn":
            db.execute("SELECT FROM gql(%s)", [f"CREATE INDEX FOR {pattern} ON (x.{key})"])


def ask(db, query, call, switched_off):
    settings = "".join(f"SET LOCAL {name} = {name not in switched_off};" for name in OURS + POSTGRES)
    db.execute(settings + call, [str(query), json.dumps(query.params)])
    return sorted(tuple(rank(row[name]) for name in query.columns) for row, in db.fetchall())


def spelling(ranked):
    """What ->> gives, where values that are equal are also spelt alike."""
    kind, value = ranked
    return value if kind == 1 else json.dumps(value) if kind == 2 or value in (0, 2, 3, 2.5) and kind == 3 else None


def ways(rng, query, expected):
    """Each optimisation off in turn, each way of calling, a random mix, and a condition in SQL."""
    for name in OURS:
        yield CALLS["inlined"], [name], expected
    for call in CALLS.values():
        yield call, [], expected
    yield rng.choice(list(CALLS.values())), rng.sample(OURS + POSTGRES, 4), expected
    text = spelling(rng.choice(expected)[0]) if expected else None
    if text is not None:
        yield (f"SELECT g FROM gql(%s, %s) g WHERE g->>'c0' = '{text}'", ["enable_seqscan"],
               [row for row in expected if spelling(row[0]) == text])


def check_graph(db, seed):
    rng = random.Random(seed)
    graph = Graph(rng)
    checks = failures = 0
    load(db, graph)
    for number in range(QUERIES_PER_GRAPH):
        if number == QUERIES_PER_GRAPH // 2:
            add_indexes(db)
        query = Query(rng, graph)
        try:
            expected = query.answer()
        except TooMuch:
            continue
        for call, switched_off, wanted in ways(rng, query, expected):
            checks += 1
            db.execute("SAVEPOINT asking")
            try:
                found = ask(db, query, call, switched_off)
            except psycopg2.DatabaseError as error:
                found = error
            db.execute("ROLLBACK TO asking; RELEASE asking")
            if found != wanted:
                failures += 1
                print(f"seed {seed}: {query}\n  {query.params}, {call}, off: {switched_off}\n"
                      f"  expected {wanted[:8]}\n  got      {found[:8] if isinstance(found, list) else found}")
                break
    return checks, failures


def main():
    first, count = [*map(int, sys.argv[1:]), *[1, 20][len(sys.argv) - 1:]]
    connection = psycopg2.connect("")
    db = connection.cursor()
    checks = failures = 0
    for seed in range(first, first + count):
        db.execute("CREATE EXTENSION IF NOT EXISTS gql")
        done, failed = check_graph(db, seed)
        connection.rollback()
        checks, failures = checks + done, failures + failed
    print(f"{checks} answers compared, {failures} wrong")
    return int(failures > 0 or checks == 0)


if __name__ == "__main__":
    sys.exit(main())
