"""Times gql.dijkstra against pgRouting's pgr_dijkstra, corner to corner on a grid with random weights.

    test/cluster run work_mem=128MB -- /usr/bin/python3 test/bench/routes.py

It needs the package postgresql-15-pgrouting, and an empty database that has the extension.
"""

import argparse
import math
import time
from typing import Any

import psycopg2

LOAD = """
CREATE EXTENSION pgrouting CASCADE;
SELECT setseed(0);
CREATE TABLE crossing AS SELECT generate_series(0, %(side)s * %(side)s - 1) AS k;
CREATE TABLE road AS
    SELECT row_number() OVER () AS id, k AS source, k + dx + dy * %(side)s AS target,
           round((1 + 9 * random())::numeric, 3)::float8 AS cost
    FROM crossing, (VALUES (1, 0), (-1, 0), (0, 1), (0, -1)) step (dx, dy)
    WHERE mod(k, %(side)s) + dx BETWEEN 0 AND %(side)s - 1 AND k / %(side)s + dy BETWEEN 0 AND %(side)s - 1;
CREATE VIEW bare_road AS SELECT source, target, cost FROM road;
SELECT gql.import_vertices('crossing', 'Crossing', 'k');
SELECT gql.import_edges('bare_road', 'ROAD', 'Crossing', 'source', 'Crossing', 'target');
"""

QUERIES = {
    "gql.dijkstra": """SELECT (r ->> 'distance')::float8 FROM gql($$
        MATCH (s:Crossing {k: 0}), (t:Crossing {k: $last}) CALL gql.dijkstra(s, t, 'cost') YIELD path, distance
        RETURN length(path) AS hops, distance$$, jsonb_build_object('last', %(last)s)) r""",
    "pgr_dijkstra": "SELECT max(agg_cost) FROM pgr_dijkstra('SELECT id, source, target, cost FROM road', 0, %(last)s)",
}


def timed(cursor: Any, query: str, last: int) -> tuple[float, float]:
    start = time.perf_counter()
    cursor.execute(query, {"last": last})
    return time.perf_counter() - start, cursor.fetchone()[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--side", type=int, default=501, help="vertices along a side; 501 makes a million edges")
    parser.add_argument("--runs", type=int, default=5, help="of which the fastest counts")
    options = parser.parse_args()

    connection = psycopg2.connect("")
    connection.autocommit = True
    cursor = connection.cursor()
    cursor.execute(LOAD, {"side": options.side})
    cursor.execute("VACUUM ANALYZE")
    distances = []
    for name, query in QUERIES.items():
        seconds, distance = min(timed(cursor, query, options.side ** 2 - 1) for _ in range(options.runs))
        print(f"{name:14} {seconds:6.3f} s   distance {distance:.3f}")
        distances.append(distance)
    if not math.isclose(min(distances), max(distances)):
        raise SystemExit("the distances differ")


if __name__ == "__main__":
    main()
