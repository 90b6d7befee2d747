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
# A write comes before the choice, or the element is tested and changed under different names.
DETOURS = [
    f"{NEW} OPTIONAL MATCH (j)-[e]-() DELETE e WITH DISTINCT j DELETE j",
    f"{NEW}-[e]-() DELETE e WITH collect(j) AS js DELETE js",
    f"{NEW} CREATE (:Log {{k: j.k}}) WITH j ORDER BY j.k LIMIT 1 {TAKE}",
    f"{NEW} MERGE (:Log {{k: j.k}}) WITH j, count(*) AS n {TAKE}",
    f"{NEW}--(q) SET q.least = q.least + 1 WITH DISTINCT j {TAKE}",
    f"{NEW} CALL (j) {{ CREATE (:Log) WITH j WHERE j.k < 3 SET j.owner = 'us' }} RETURN j.k AS k",
    f"{NEW} CREATE (:Log) WITH j MATCH (x) WHERE id(x) = id(j) SET x.owner = 'us'",
    f"{NEW} MATCH (x) WHERE id(x) = id(j) SET x.owner = 'us' RETURN x.k AS k",
    f"{NEW}, (x:Job) WHERE x.k = j.k SET x.owner = 'us' RETURN x.k AS k",
    f"{NEW} MERGE (x:Job {{k: j.k}}) SET x.owner = 'us' RETURN x.k AS k",
    f"{NEW} WITH collect(j.k) AS ks MATCH (j:Job) WHERE j.k IN ks {TAKE}",
    f"{NEW}<-[e]-() SET endNode(e).owner = 'us'",
    f"MATCH ()-[e]->(j) WHERE endNode(e).state = 'new' {TAKE}",
    f"MATCH (j:Job) UNWIND [j.state] AS s WITH j, s WHERE s = 'new' {TAKE}",
    f"MATCH (x:Job) WITH CASE WHEN x.state = 'new' THEN x END AS j {TAKE}",
    f"MATCH (j:Job) WHERE EXISTS {{ MATCH (x {{state: 'new'}}) WHERE id(x) = id(j) }} {TAKE}",
    f"MATCH (j:Job) WHERE j.state = 'new' OR rand() < 0 {TAKE}",
    f"MATCH (:Queue) ((q)-->(x:Job) WHERE x.state = 'new' AND q.least <= x.k){{1,2}} (j) {TAKE}",
    f"{NEW} CALL gql.bfs(j) YIELD node, depth SET node.owner = 'us'",
]
# A value is read from the element, and written back.
COUNTERS = [
    "MATCH (j:Job) CALL (j) { RETURN j.rank AS n } SET j.rank = n + 1",
    "MATCH (j:Job) UNWIND [j.rank] AS n SET j.rank = n + 1",
    "MATCH (j:Job) FOREACH (n IN [j.rank] | SET j.rank = n + 1)",
    "MATCH (j:Job) WITH j, j.rank AS n CALL (j, n) { SET j.rank = n + 1 }",
    "MATCH (j:Job) WITH j, max(j.rank) AS n SET j.rank = n + 1",
    "MATCH (j:Job) WITH collect({job: j, n: j.rank}) AS ms UNWIND ms AS m SET m.job.rank = m.n + 1",
    "MATCH (j:Job) WITH j, COLLECT { MATCH (x:Job) WHERE x.k = j.k RETURN x.rank }[0] AS n SET j.rank = n + 1",
    "MATCH (j:Job) WITH j.k AS k, j.rank AS n MATCH (x:Job {k: k}) SET x.rank = n + 1",
    "MATCH (j:Job) WITH j.k AS k, j.rank AS n MERGE (x:Job {k: k}) SET x.rank = n + 1",
    "MATCH (j:Job) WITH j, j.rank AS n CREATE (:Log {n: n}) WITH DISTINCT j, n SET j.rank = n + 1",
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
    f"{JOB} SET j.state = 'gone'": JOBS + DETOURS,
    f"{JOB} DETACH DELETE j": JOBS[:3] + JOBS[10:15] + JOBS[-6:-3] + DETOURS[:4],
    f"{JOB} REMOVE j:Job": [*JOBS[:3], f"MATCH (j) MATCH (j:Job) {TAKE}", f"MATCH (j) WHERE (j:Job)--() {TAKE}"],
    f"{NEW} SET j.state = 'gone'": JOBS[:3],
    f"{JOB} SET j.rank = 0": RANKS,
    f"{JOB} SET j.rank = 4": RANKS + COUNTERS,
    f"{JOB} SET j.version = 3": VERSIONS,
    "MATCH ()-[r {k: 1}]->() SET r.open = false": EDGES,
    "MATCH (a:Account {k: 1}) SET a.funds = 9": TRANSFERS,
    "MATCH (b:Account {k: 2}) SET b.open = false": TRANSFERS,
    TOUCH: JOBS + DETOURS + RANKS + VERSIONS + EDGES + TRANSFERS,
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
MOST_ATTEMPTS = 100
# These need no subtransaction, and so use up no transaction id.
PLAIN = [
    "CREATE (a:Log) SET a.k = 1",
    f"{NEW} WITH j, j.rank AS n ORDER BY j.k LIMIT 1 SET j.rank = n + 1",
    f"{NEW} WHERE NOT EXISTS {{ (j)-[:PAID]-() }} DETACH DELETE j",
    f"{BATCH} SET j += row",
    "UNWIND $batch AS row MERGE (j:Job {k: row.k}) ON MATCH SET j.seen = true SET j += row",
    "UNWIND $batch AS row MATCH (q:Queue), (j:Job {k: row.k}) MERGE (q)-[r:HAS]->(j) SET r += row",
    "MATCH (j:Job) MERGE (t:Tag {k: j.k}) ON CREATE SET t.n = 0 ON MATCH SET t.n = t.n + 1 MERGE (j)-[:IS]->(t)",
    "MERGE (a:Tag {k: 1}) SET a.n = 1 MERGE (b:Tag {k: 2}) SET b.n = 2 MERGE (a)-[r:IS]->(b) SET r.n = 3",
    "MATCH (q:Queue)-[r:HAS]->(j:Job) WHERE j.state IN $states DELETE r",
    "MATCH (q:Queue)-[*]->(j) WITH q, count(j) AS n CREATE (q)-[:HAS]->(:Log {n: n})",
    *TRANSFERS[:3],
]
CLAIMS = [
    f"{NEW} WITH j ORDER BY j.k LIMIT 1 SET j.state = 'run' RETURN j.k AS k",
    f"{NEW} WITH j, j.k AS k ORDER BY k LIMIT 3 DELETE j RETURN k",
    f"{NEW} CREATE (l:Log) DELETE l WITH j ORDER BY j.k LIMIT 2 SET j.state = 'run' RETURN j.k AS k",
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


def count(preamble: str) -> None:
    session = Session(preamble)
    for statement in COUNTERS:
        session.gql(statement.replace("MATCH (j:Job)", "MATCH (j:Job) WITH j ORDER BY j.k"))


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
    first.start_over("UNWIND range(1, 3) AS k CREATE (:Job {k: k, rank: 0})")
    list(pool.map(count, [preamble] * WORKERS))
    if (ranks := first.gql("MATCH (j:Job) RETURN DISTINCT j.rank AS n")) != [f'{{"n": {WORKERS * len(COUNTERS)}}}']:
        print(f"{name}: the counters ended at {ranks}")
        failures += 1
    return failures


def check_subtransactions(session: Session) -> int:
    failures = 0
    for statement in [*PLAIN, COUNTERS[3]]:
        session.start_over(GRAPH)
        session.sql("BEGIN")
        session.gql(statement)
        (nested,), = session.sql("""SELECT bool_or(age(xmin) < 0 OR age(xmax) < 0)
            FROM (SELECT xmin, xmax FROM plain.vertex UNION ALL SELECT xmin, xmax FROM plain.edge) element""")
        session.sql("ROLLBACK")
        if nested != (statement not in PLAIN):
            print(f"{statement}\n  ran {'in' if nested else 'without'} a subtransaction")
            failures += 1
    return failures


def check_giving_up(first: Session, second: Session, pool: ThreadPoolExecutor) -> int:
    """Each attempt pauses after its MATCH, and finds that its job has been replaced."""
    first.sql("""CREATE SEQUENCE plain.attempt; CREATE FUNCTION plain.pause() RETURNS void LANGUAGE sql
        AS $$ SELECT pg_advisory_xact_lock(nextval('plain.attempt')) $$""")
    first.start_over("CREATE (:Job {state: 'new'})")
    first.sql("SELECT pg_advisory_lock(i) FROM generate_series(1, %s) i", MOST_ATTEMPTS)
    waiting = pool.submit(second.gql, f"{NEW} CREATE (:Log) WITH j CALL plain.pause() WITH j LIMIT 1 {TAKE}")
    for attempt in range(1, MOST_ATTEMPTS + 1):
        while not waiting.done() and not first.sql(
                "SELECT 1 FROM pg_locks WHERE locktype = 'advisory' AND objid = %s AND NOT granted", attempt):
            pass
        first.gql(f"{NEW} SET j.state = 'gone' CREATE (:Job {{state: 'new'}})")
        first.sql("SELECT pg_advisory_unlock(%s)", attempt)
    outcome = getattr(waiting.exception(), "pgcode", None), first.gql("MATCH (l:Log) RETURN l")
    if outcome != ("40001", []):
        print(f"a statement that is always overtaken ended with {outcome}")
    return int(outcome != ("40001", []))


def main() -> int:
    owner = Session(f"CREATE ROLE {ROLE}")
    try:
        for name, setup in STORAGE.items():
            owner.gql(f"CREATE GRAPH {name}")
            owner.sql(f"{setup}; GRANT USAGE ON SCHEMA {name} TO {ROLE}")
            owner.sql(f"GRANT ALL ON {name}.vertex, {name}.edge TO {ROLE}")
        with ThreadPoolExecutor(WORKERS) as pool:
            failures = sum(check_storage(name, pool) for name in STORAGE)
            first, second = (Session("SET gql.graph = plain; SET synchronous_commit = off") for _ in range(2))
            return min(failures + check_subtransactions(first) + check_giving_up(first, second, pool), 1)
    finally:
        owner.sql(f"DROP OWNED BY {ROLE}; DROP ROLE {ROLE}")


if __name__ == "__main__":
    sys.exit(main())
