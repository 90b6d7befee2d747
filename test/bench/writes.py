"""Times batches of MERGE and small write transactions, beside SQL, under a policy and on partitions."""

import argparse
import json
import random
import re
import statistics
import subprocess
import tempfile

from harness import Cursor, connect, cpu_milliseconds, drop_graph, milliseconds, new_graph, report

BATCH, BATCHES = 5_000, 20
PEOPLE = BATCH * BATCHES
SECONDS = 10
LAYOUTS = ["policy", "hash 4", "hash 16", "range 4", "range 16"]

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


def partition(db: Cursor, method: str, count: int) -> None:
    """Replaces the tables of the empty graph, as docs/operations.md describes."""
    width = PEOPLE // count + 1
    for table in ("vertex", "edge"):
        db.execute(f"CREATE TABLE writes.new_{table} (LIKE writes.{table} INCLUDING ALL) PARTITION BY {method} (id)")
        for i in range(count):
            bounds = (f"WITH (MODULUS {count}, REMAINDER {i})" if method == "hash"
                      else f"FROM ({i * width}) TO ({(i + 1) * width if i < count - 1 else 'MAXVALUE'})")
            db.execute(f"CREATE TABLE writes.{table}_{i} PARTITION OF writes.new_{table} FOR VALUES {bounds}")
    db.execute("""DROP TABLE writes.edge, writes.vertex;
        ALTER TABLE writes.new_vertex RENAME TO vertex; ALTER TABLE writes.new_edge RENAME TO edge;
        ALTER TABLE writes.edge ADD FOREIGN KEY (source) REFERENCES writes.vertex,
                                ADD FOREIGN KEY (target) REFERENCES writes.vertex""")


def secure(db: Cursor) -> None:
    db.execute("SELECT to_regrole('tenant') IS NULL")
    if db.fetchall()[0][0]:
        db.execute("CREATE ROLE tenant")
    for table in ("writes.vertex", "writes.edge"):
        db.execute(f"""ALTER TABLE {table} ENABLE ROW LEVEL SECURITY;
            CREATE POLICY own ON {table} USING (properties->>'owner' IS DISTINCT FROM 'another tenant')""")
    db.execute("""GRANT USAGE ON SCHEMA writes TO tenant; GRANT ALL ON ALL TABLES IN SCHEMA writes TO tenant;
                  GRANT USAGE ON ALL SEQUENCES IN SCHEMA writes TO tenant; SET ROLE tenant""")


def merge_in_layout(db: Cursor, layout: str, indexed: bool) -> dict[str, float]:
    """Partitions can have no constraint, so the index is a plain one. Each batch is merged twice."""
    new_graph(db, "writes")
    if layout not in ("plain", "policy"):
        partition(db, layout.split()[0], int(layout.split()[1]))
    if indexed:
        db.execute("SELECT FROM gql('CREATE INDEX FOR (p:Person) ON (p.id)')")
    if layout == "policy":
        secure(db)
    times = {}
    for kind, (query, _) in MERGES.items():
        for state, count in (("new", BATCHES), ("existing", 3)):
            times[f"{state} {kind}"] = statistics.median(
                cpu_milliseconds(db, "SELECT FROM gql(%s, %s)", query, batch(kind, number)) for number in range(count))
    db.execute("RESET ROLE")
    return times


def compare_layouts(db: Cursor, layouts: list[str]) -> None:
    for indexed in (False, True):
        plain = merge_in_layout(db, "plain", indexed)
        for layout in layouts:
            for title, spent in merge_in_layout(db, layout, indexed).items():
                report(f"MERGE of {title}, {layout}{', indexed' * indexed}; plain", spent, plain[title])


def throughput(statement: str) -> float:
    with tempfile.NamedTemporaryFile("w") as script:
        script.write(f"\\set a random(0, {PEOPLE - 1})\n\\set b random(0, {PEOPLE - 1})\n{statement};\n")
        script.flush()
        done = subprocess.run(["pgbench", "-n", "-M", "prepared", "-c", "4", "-T", str(SECONDS), "-f", script.name],
                              capture_output=True, text=True, check=True)
    return float(re.findall(r"tps = ([\d.]+)", done.stdout)[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", metavar="LAYOUT", help="time just MERGE, in layouts such as 'hash 8'")
    args = parser.parse_args()
    db = connect()
    if not args.only:
        merge_batches(db, keyed=False)
        merge_batches(db, keyed=True)
        report("One-edge transactions from 4 clients; INSERT",
               throughput(TRANSACTIONS[0]), throughput(TRANSACTIONS[1]), "/s")
    compare_layouts(db, args.only or LAYOUTS)
    drop_graph(db, "writes")


if __name__ == "__main__":
    main()
