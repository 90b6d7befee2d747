"""Checks the answers of random queries on random graphs against a naive matcher.

    test_differential.py [FIRST_SEED [COUNT]]
"""

import json
import random
import sys

import psycopg2

from naive import Graph, Query, TooMuch, rank
from random_graph import insertions

QUERIES_PER_GRAPH = 30


def check_graph(db, seed):
    rng = random.Random(seed)
    graph = Graph(rng, rng.randint(5, 12), rng.randint(10, 40))
    checks = failures = 0
    db.execute("SELECT FROM gql('CREATE GRAPH differential'); SET LOCAL gql.graph = differential")
    db.execute(";".join(insertions("differential", graph.vertices, graph.edges)))
    for _ in range(QUERIES_PER_GRAPH):
        query = Query(rng, graph)
        try:
            expected = query.answer()
        except TooMuch:
            continue
        checks += 1
        db.execute("SAVEPOINT asking")
        try:
            db.execute("SELECT * FROM gql(%s, %s)", [str(query), json.dumps(query.params)])
            found = sorted(tuple(rank(row[name]) for name in query.columns) for row, in db.fetchall())
        except psycopg2.DatabaseError as error:
            found = error
        db.execute("ROLLBACK TO asking; RELEASE asking")
        if found != expected:
            failures += 1
            print(f"seed {seed}: {query}\n  {query.params}\n"
                  f"  expected {expected[:8]}\n  got      {found[:8] if isinstance(found, list) else found}")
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
