"""Checks that a write that has waited for another ends as if it had started after it, however the graph is stored.

Each statement waits once for a change that disqualifies an element, and once for one that only touches them all.
What differs from such a serial run is in isolation/specs/retest.spec.
"""

import json
import sys
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import psycopg2

GRAPH = """
CREATE (q:Queue {name: 'q', least: 1}), (:Queue {name: 'idle', least: 0}),
  (a:Job {k: 1, state: 'new', version: 1, rank: 5}), (b:Job {k: 2, state: 'new', version: 1, rank: 6}),
  (c:Job {k: 3, state: 'done', version: 1, rank: 7}),
  (q)-[:HAS {k: 1, open: true}]->(a), (q)-[:HAS {k: 2, open: true}]->(b), (q)-[:HAS {k: 3, open: false}]->(c),
  (:Account {k: 1, funds: 10, open: true}), (:Account {k: 2, funds: 0, open: true})
"""
PARAMS = {"batch": [{"k": 1, "version": 1}, {"k": 2, "version": 1}, {"k": 1, "version": 2}], "states": ["new", "late"]}
TOUCH = "MATCH (n) SET n.touched = true WITH count(*) AS n MATCH ()-[r]->() SET r.touched = true"
NEW = "MATCH (j:Job {state: 'new'})"
TAKE = "SET j.owner = 'us' RETURN j.k AS k"
PAIR = "MATCH (a:Account {k: 1}), (b:Account {k: 2, open: true}) WHERE a.funds >= 10"
TRANSFERS = [
    f"{PAIR} SET a.funds = a.funds - 10, b.funds = b.funds + 10 RETURN a.funds AS a, b.funds AS b",
    f"{PAIR} SET b.funds = b.funds + 10 SET a.funds = a.funds - 10",
    f"{PAIR} CREATE (a)-[:PAID]->(b) SET a.funds = a.funds - 10 WITH b SET b.funds = b.funds + 10",
    f"{PAIR} MERGE (a)-[:PAID]->(b) SET b.funds = b.funds + 10 FOREACH (i IN [1] | SET a.funds = a.funds - 10)",
    f"{PAIR} CALL (b) {{ SET b.funds = b.funds + 10 }} CALL (a) {{ SET a.funds = a.funds - 10 }} RETURN 1 AS one",
    f"{PAIR} SET b.funds = b.funds + a.funds DELETE a",
    f"{PAIR} DELETE a, b",
]
EDGES = [
    "MATCH ()-[r:HAS {open: true}]->() SET r.seen = true RETURN r.k AS k",
    "MATCH ()-[r:HAS WHERE r.open]-(:Job) DELETE r RETURN count(*) AS n",
    "MATCH ()-[r]->() WHERE EXISTS { ()-[r {open: true}]->() } SET r.seen = true",
    "MATCH p = ()-[{open: true}]->() FOREACH (r IN relationships(p) | SET r.seen = true)",
    "MATCH ()-[r {open: true}]->(j) DELETE r, j",
    "MATCH (:Queue)-[rs WHERE rs.open]->{1,2}() UNWIND rs AS r SET r.seen = true RETURN r.k AS k",
    "MATCH p = (:Queue)-[*]->() WHERE all(r IN relationships(p) WHERE r.open) DELETE relationships(p)",
    "MATCH (q)-[r]->() WHERE r.open = (q.least = 1) WITH DISTINCT r REMOVE r.k",
    "MATCH (q:Queue {name: 'q'}), (j:Job {k: 1}) MERGE (q)-[r:HAS {open: true}]->(j) ON MATCH SET r.seen = true",
]
JOBS = [
    f"{NEW} {TAKE}",
    f"{NEW} REMOVE j.rank, j:Job RETURN j.k AS k",
    f"{NEW} WITH j, j.k AS k DETACH DELETE j RETURN k",
    f"MATCH (j:Job WHERE j.state IN $states) {TAKE}",
    f"MATCH (j:Job) FILTER j.state = 'new' OR j.k = 3 {TAKE}",
    f"MATCH (j:Job) WITH j, j.state AS s WITH j, upper(s) AS t WHERE t = 'NEW' {TAKE}, t",
    f"MATCH (j:Job) WITH j, j.state = 'new' AS fresh WHERE fresh {TAKE}",
    f"{NEW} WITH j ORDER BY j.k LIMIT 2 {TAKE}",
    f"{NEW}--(q) WITH DISTINCT j {TAKE}",
    f"MATCH (j:Job)--(q) WITH j, j.state AS s, count(q) AS n WHERE s = 'new' {TAKE}",
    f"MATCH (q:Queue) OPTIONAL MATCH (q)-->(j:Job {{state: 'new'}}) {TAKE}",
    f"{NEW} WITH collect(j) AS js UNWIND js AS j {TAKE}",
    f"{NEW} WITH collect({{job: j}})[0..5] AS ms UNWIND ms AS m SET m.job.owner = 'us' RETURN m.job.k AS k",
    f"{NEW} WITH collect(j) AS js FOREACH (j IN js | SET j.owner = 'us') RETURN 1 AS one",
    f"{NEW} WITH collect(j) AS js DETACH DELETE js RETURN 1 AS one",
    "MATCH (j:Job) WITH collect(j) AS js FOREACH (x IN [j IN js WHERE j.state = 'new'] | SET x.owner = 'us')",
    "MATCH (j:Job) FOREACH (i IN CASE WHEN j.state = 'new' THEN [1] ELSE [] END | SET j.owner = 'us')",
    f"UNWIND COLLECT {{ {NEW} RETURN j }} AS j {TAKE}",
    f"CALL {{ {NEW} RETURN j UNION MATCH (j:Account) RETURN j }} {TAKE}",
    f"CALL {{ MATCH (j:Job) RETURN j, j.state AS s }} FILTER s = 'new' {TAKE}",
    f"MATCH (j:Job) CALL (j) {{ FILTER j.state = 'new' RETURN 1 AS one }} {TAKE}",
    f"CALL {{ {NEW} {TAKE} }} RETURN k",
    f"{NEW} CALL (j) {{ MATCH (j)--() SET j.owner = 'us' }} RETURN j.k AS k",
    "MATCH (j:Job) CALL (j) { FILTER j.state = 'new' SET j.owner = 'us' } RETURN j.k AS k",
    f"{NEW} CREATE (:Log {{k: j.k}}) WITH j MATCH (q:Queue {{name: 'q'}}) SET j.owner = q.name",
    f"MATCH (j:Job) WITH j, j.state AS s SET j.seen = true WITH j WHERE s = 'new' {TAKE}",
    f"CREATE (:Log) WITH 1 AS one {NEW} {TAKE}",
    f"MATCH (j:Job) WHERE EXISTS {{ MATCH (j {{state: 'new'}})--(:Queue) }} {TAKE}",
    f"MATCH (d:Job {{k: 2}}) WITH collect(d.state) AS states MATCH (j:Job) WHERE j.state IN states {TAKE}",
    "MATCH p = (:Queue)-->(:Job {k: 1, state: 'new'}) DETACH DELETE p",
    f"{NEW} SET j.state = 'run' SET j.owner = 'us' WITH j WHERE j.state = 'run' SET j.rank = 0 RETURN j.k AS k",
    f"UNWIND [1, 2, 3] AS i {NEW} SET j.state = 'run', j.rank = j.rank + i",
    f"UNWIND [1, 2, 3] AS i {NEW} SET j.state = 'run', j.rank = j.rank + i + COUNT {{ (j)--() }}",
    "MERGE (j:Job {k: 1, state: 'new'}) ON MATCH SET j.owner = 'us' ON CREATE SET j.made = true RETURN j.made AS made",
    "UNWIND [1, 2, 1] AS k MERGE (j:Job {k: k, state: 'new'}) SET j.rank = coalesce(j.rank, 0) + 1",
    "MATCH (q:Queue {name: 'q'}) MERGE (q)-[:HAS]->(j:Job {k: 1, state: 'new'}) ON MATCH SET j.owner = 'us'",
    "MERGE (j:Job {k: 1}) WITH j WHERE j.state = 'new' SET j.owner = 'us'",
    'query take() { update Job set { owner: "us" } where state = "new" }',
    'query drop() { delete Job where state = "new" }',
]
RANKS = [
    f"MATCH (q:Queue)-->(j) WHERE j.rank > q.least {TAKE}",
    f"MATCH (q:Queue)-->(j) WHERE j.rank > q.least WITH DISTINCT j {TAKE}",
    f"MATCH (q:Queue)-->(j) WHERE j.rank > q.least WITH collect(j) AS js UNWIND js AS j {TAKE}",
    "MATCH (q:Queue)-->(j) WHERE j.rank > q.least + 1 WITH j, count(q) AS n SET j.queues = n",
    "MATCH (j:Job) WHERE j.rank > 1 MATCH (j)--(q) WITH j, count(q) AS n SET j.queues = n",
    f"OPTIONAL MATCH (q:Queue)-->(j) WHERE j.rank > q.least {TAKE}",
    f"OPTIONAL MATCH (q:Queue)-->(j) WHERE j.rank > q.least {TAKE}, q.name AS q",
    f"MATCH (j:Job) WHERE COUNT {{ MATCH (q:Queue) WHERE q.least < j.rank }} = 2 {TAKE}",
    f"MATCH (j:Job) MATCH (j)<-[r WHERE r.k < j.rank]-{{1,2}}() {TAKE}",
    "MATCH (j:Job) WITH j, j.rank AS old WHERE old > 1 SET j.rank = old + 1 RETURN old",
]
BATCH = "UNWIND $batch AS row MATCH (j:Job {k: row.k}) WHERE j.version = row.version"
VERSIONS = [f"{BATCH} SET j.version = j.version + 1 RETURN j.k AS k", f"{BATCH} WITH DISTINCT j {TAKE}"]
JOB = "MATCH (j:Job {k: 1})"
CASES = {
    f"{JOB} SET j.state = 'gone'": JOBS,
    f"{JOB} DETACH DELETE j": JOBS[:3] + JOBS[10:15] + JOBS[-6:-3],
    f"{JOB} REMOVE j:Job": [*JOBS[:3], f"MATCH (j) MATCH (j:Job) {TAKE}", f"MATCH (j) WHERE (j:Job)--() {TAKE}"],
    f"{NEW} SET j.state = 'gone'": JOBS[:3],
    f"{JOB} SET j.rank = 0": RANKS,
    f"{JOB} SET j.rank = 4": RANKS,
    f"{JOB} SET j.version = 3": VERSIONS,
    "MATCH ()-[r {k: 1}]->() SET r.open = false": EDGES,
    "MATCH (a:Account {k: 1}) SET a.funds = 9": TRANSFERS,
    "MATCH (b:Account {k: 2}) SET b.open = false": TRANSFERS,
    TOUCH: JOBS + RANKS + VERSIONS + EDGES + TRANSFERS,
}

STORAGE = {
    "plain": "",
    "policy": """
        ALTER TABLE policy.vertex ENABLE ROW LEVEL SECURITY;
        ALTER TABLE policy.edge ENABLE ROW LEVEL SECURITY;
        CREATE POLICY everything ON policy.vertex USING (id > 0);
        CREATE POLICY everything ON policy.edge USING (id > 0)""",
    "parted": """
        ALTER TABLE parted.vertex RENAME TO old_vertex;
        ALTER TABLE parted.edge RENAME TO old_edge;
        CREATE TABLE parted.vertex (LIKE parted.old_vertex INCLUDING ALL) PARTITION BY HASH (id);
        CREATE TABLE parted.edge (LIKE parted.old_edge INCLUDING ALL, FOREIGN KEY (source) REFERENCES parted.vertex,
            FOREIGN KEY (target) REFERENCES parted.vertex) PARTITION BY HASH (id);
        DROP TABLE parted.old_edge, parted.old_vertex;""" + "".join(
        f"CREATE TABLE parted.{table}_{n} PARTITION OF parted.{table} FOR VALUES WITH (MODULUS 2, REMAINDER {n});"
        for table in ("vertex", "edge") for n in (0, 1)),
}
ROLE = "regress_gql_waiter"
WORKERS = 4
QUEUE_LENGTH = 60
CLAIMS = [
    f"{NEW} WITH j ORDER BY j.k LIMIT 1 SET j.state = 'run' RETURN j.k AS k",
    f"{NEW} WITH j, j.k AS k ORDER BY k LIMIT 3 DELETE j RETURN k",
]


class Session:
    def __init__(self, preamble: str) -> None:
        self.connection = psycopg2.connect("")
        self.connection.autocommit = True
        self.sql(preamble)

    def sql(self, text: str, *values: Any) -> list[tuple]:
        with self.connection.cursor() as cursor:
            cursor.execute(text, values or None)
            return cursor.fetchall() if cursor.description else []

    def gql(self, query: str) -> list[str]:
        return sorted(row for row, in self.sql("SELECT gql(%s, %s)::text", query, json.dumps(PARAMS)))

    def start_over(self, graph: str) -> None:
        self.sql("SELECT gql('MATCH (n) DETACH DELETE n'), gql(%s)", graph)

    def contents(self) -> list[str]:
        return self.gql("""MATCH (n) RETURN labels(n) AS kind, [properties(n)] AS properties UNION ALL
            MATCH (a)-[r]->(b) RETURN type(r) AS kind, [x IN [a, r, b] | properties(x)] AS properties""")


def check_wait(first: Session, second: Session, pool: ThreadPoolExecutor, change: str, statement: str) -> str:
    """Returns what is wrong."""
    first.start_over(GRAPH)
    first.sql("BEGIN")
    first.gql(change)
    first.sql("SAVEPOINT serial")
    expected = first.gql(statement), first.contents()
    first.sql("ROLLBACK TO serial")

    waiting = pool.submit(second.gql, statement)
    while not first.sql("SELECT pg_blocking_pids(%s)", second.connection.get_backend_pid())[0][0]:
        if waiting.done():
            first.sql("ROLLBACK")
            return f"did not wait: {waiting.exception() or waiting.result()}"
    first.sql("COMMIT")
    found = waiting.exception() or (waiting.result(), first.contents())
    return "" if found == expected else f"expected {expected}\n  found {found}"


def work(preamble: str, claim: str) -> list[str]:
    session = Session(preamble)
    taken = []
    while (jobs := session.gql(claim)) or session.gql(f"{NEW} RETURN 1 AS one LIMIT 1"):
        taken += jobs
    return taken


def check_storage(name: str, pool: ThreadPoolExecutor) -> int:
    preamble = f"SET ROLE {ROLE}; SET gql.graph = {name}; SET synchronous_commit = off"
    first, second = Session(preamble), Session(preamble)
    failures = 0
    for change, statements in CASES.items():
        for statement in statements:
            if fault := check_wait(first, second, pool, change, statement):
                print(f"{name}: {statement}\n  after {change}\n  {fault}")
                failures += 1
    for claim in CLAIMS:
        first.start_over(f"UNWIND range(1, {QUEUE_LENGTH}) AS k CREATE (:Job {{k: k, state: 'new'}})")
        taken = sum(pool.map(work, [preamble] * WORKERS, [claim] * WORKERS), [])
        if len(taken) != QUEUE_LENGTH or len(set(taken)) != QUEUE_LENGTH:
            print(f"{name}: {claim}\n  took {sorted(taken)}")
            failures += 1
    return failures


def main() -> int:
    owner = Session(f"CREATE ROLE {ROLE}")
    try:
        for name, setup in STORAGE.items():
            owner.gql(f"CREATE GRAPH {name}")
            owner.sql(f"{setup}; GRANT USAGE ON SCHEMA {name} TO {ROLE}")
            owner.sql(f"GRANT ALL ON {name}.vertex, {name}.edge TO {ROLE}")
        with ThreadPoolExecutor(WORKERS) as pool:
            return min(sum(check_storage(name, pool) for name in STORAGE), 1)
    finally:
        owner.sql(f"DROP OWNED BY {ROLE}; DROP ROLE {ROLE}")


if __name__ == "__main__":
    sys.exit(main())
