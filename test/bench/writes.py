"""Times batches of MERGE and small write transactions, each beside its SQL equivalent."""

import json
import random
import re
import statistics
import subprocess
import tempfile

from harness import Cursor, connect, drop_graph, milliseconds, new_graph, report

BATCH, BATCHES = 5_000, 20
PEOPLE = BATCH * BATCHES
SECONDS = 10

TABLES = """
CREATE TABLE person (id bigint PRIMARY KEY, name text, born bigint);
CREATE TABLE knows (src bigint REFERENCES person, dst bigint REFERENCES person, since bigint, PRIMARY KEY (src, dst));
CREATE INDEX ON knows (dst, src)"""
MERGES = {
    "vertices": ("UNWIND $rows AS row MERGE (p:Person {id: row.id}) SET p.name = row.name, p.born = row.born",
                 """INSERT INTO person SELECT * FROM jsonb_populate_recordset(NULL::person, %s::jsonb -> 'rows')
                    ON CONFLICT (id) DO UPDATE SET name = excluded.name, born = excluded.born"""),
    "edges": ("""UNWIND $rows AS row MATCH (a:Person {id: row.src}), (b:Person {id: row.dst})
                 MERGE (a)-[k:KNOWS]->(b) SET k.since = row.since""",
              """INSERT INTO knows SELECT * FROM jsonb_populate_recordset(NULL::knows, %s::jsonb -> 'rows')
                 ON CONFLICT (src, dst) DO UPDATE SET since = excluded.since"""),
}
# pgbench would take ":Person" for a variable.
TRANSACTIONS = [
    """SELECT * FROM gql($$USE writes MATCH (a IS Person {id: $a}), (b IS Person {id: $b})
       CREATE (a)-[IS KNOWS {since: $a}]->(b)$$, jsonb_build_object('a', :a::int, 'b', :b::int))""",
    "INSERT INTO writes_sql.knows VALUES (:a, :b, :a) ON CONFLICT DO NOTHING",
]


def batch(kind: str, number: int) -> str:
    rng = random.Random(number)
    keys = range(number * BATCH, (number + 1) * BATCH)
    if kind == "vertices":
        return json.dumps({"rows": [{"id": k, "name": f"N{k % 400}", "born": 1950 + k % 56} for k in keys]})
    return json.dumps({"rows": [{"src": k, "dst": rng.randrange(PEOPLE), "since": rng.randrange(10**9)} for k in keys]})


def merge_batches(db: Cursor, keyed: bool) -> None:
    new_graph(db, "writes")
    db.execute(TABLES)
    if keyed:
        db.execute("SELECT FROM gql('CREATE CONSTRAINT FOR (p:Person) REQUIRE p.id IS UNIQUE')")
    for kind, (query, statement) in MERGES.items():
        ours, theirs = [], []
        for number in range(BATCHES):
            ours.append(milliseconds(db, "SELECT FROM gql(%s, %s)", query, batch(kind, number)))
            theirs.append(milliseconds(db, statement, batch(kind, number)))
        title = f"MERGE of {kind}, {'with a constraint' if keyed else 'no index declared'}"
        report(f"{title}; ON CONFLICT", statistics.median(ours), statistics.median(theirs))
        if not keyed:
            report("  its last batch; its first", ours[-1], ours[0])


def throughput(statement: str) -> float:
    with tempfile.NamedTemporaryFile("w") as script:
        script.write(f"\\set a random(0, {PEOPLE - 1})\n\\set b random(0, {PEOPLE - 1})\n{statement};\n")
        script.flush()
        done = subprocess.run(["pgbench", "-n", "-M", "prepared", "-c", "4", "-T", str(SECONDS), "-f", script.name],
                              capture_output=True, text=True, check=True)
    return float(re.findall(r"tps = ([\d.]+)", done.stdout)[0])


def main() -> None:
    db = connect()
    merge_batches(db, keyed=False)
    merge_batches(db, keyed=True)
    report("One-edge transactions from 4 clients; INSERT",
           throughput(TRANSACTIONS[0]), throughput(TRANSACTIONS[1]), "/s")
    drop_graph(db, "writes")


if __name__ == "__main__":
    main()
