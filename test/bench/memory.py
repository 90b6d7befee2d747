"""The peak private memory of a backend under a small work_mem, on a graph that compare.py has loaded.

The server must be on this machine.
"""

import argparse
import json
import re
import threading
import time
import tomllib
from pathlib import Path

from compare import draw
from engines import returned
from harness import connect, drop_graph, new_graph

ROWS = 10_000_000
LARGE = {
    "large result": f"MATCH (a:Person)-[:KNOWS]-()-[:KNOWS]-(c) RETURN a.name AS a, c.name AS c LIMIT {ROWS}",
    "large write": f"USE memory UNWIND range(1, {ROWS}) AS i CREATE (:Row)",
}


def peak(graph: str, work_mem: str, statement: str, *values: object) -> tuple[float, float, list[tuple]]:
    """Megabytes, seconds and rows, in a new backend that works alone."""
    db = connect()
    db.execute(f"SET gql.graph = {graph}; SET work_mem = '{work_mem}'; SET max_parallel_workers_per_gather = 0")
    status = Path(f"/proc/{db.connection.get_backend_pid()}/status")
    query = threading.Thread(target=db.execute, args=(statement, values))
    start, kilobytes = time.perf_counter(), 0
    query.start()
    while query.is_alive() or not kilobytes:
        kilobytes = max(kilobytes, int(re.findall(r"RssAnon:\s*(\d+)", status.read_text())[0]))
        query.join(0.005)
    return kilobytes / 1024, time.perf_counter() - start, db.fetchall()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=int, default=10)
    parser.add_argument("--work-mem", default="16MB")
    args = parser.parse_args()
    graph, params = f"gql_s{args.scale}", draw(args.scale, 1)[0]
    db = connect()
    new_graph(db, "memory")
    db.execute(f"SET search_path = sql_s{args.scale}, public")
    wrong = False
    for title, query in tomllib.loads(Path(__file__).with_name("queries.toml").read_text()).items():
        megabytes, seconds, rows = peak(graph, args.work_mem, "SELECT * FROM gql(%s, %s)", query["gql"],
                                        json.dumps(params))
        db.execute(re.sub(r"\$(\w+)", r"%(\1)s", query["sql"]), params)
        right = [tuple(row[name] for name in returned(query)) for row, in rows] == db.fetchall()
        wrong |= not right
        print(f"{title:16}{megabytes:7.0f} MB{seconds:8.2f} s{'' if right else '  WRONG ANSWER'}", flush=True)
    for title, text in LARGE.items():
        megabytes, seconds, _ = peak(graph, args.work_mem, "SELECT count(g) FROM gql((SELECT %s)) g", text)
        print(f"{title:16}{megabytes:7.0f} MB{seconds:8.2f} s", flush=True)
    drop_graph(db, "memory")
    return int(wrong)


if __name__ == "__main__":
    raise SystemExit(main())
