"""A graph type is not applied to a snapshot that is older than it, wherever the plan comes from."""

from typing import Any

import psycopg2

COUNT = "MATCH (v:Village) RETURN count(*) AS n"
OLDEST = "MATCH (p:Person) RETURN max(p.age) AS n"
READS = [
    "SELECT r->>'n' FROM gql('{}') r",
    "SELECT * FROM gql_table('{}') t(n text)",
    "SELECT r->>'n' FROM gql('{}' || left(random()::text, 0)) r",
]
OLD, NEW = ["1", "1"] * len(READS), ["0", "1"] * len(READS)


class Session:
    def __init__(self) -> None:
        self.connection = psycopg2.connect("")
        self.connection.autocommit = True
        self.reads = [read.format(query) for read in READS for query in (COUNT, OLDEST)]
        for number, read in enumerate(self.reads):
            self.run(f"PREPARE read{number} AS {read}")

    def run(self, statement: str) -> Any:
        with self.connection.cursor() as cursor:
            cursor.execute(statement)
            rows = cursor.fetchall() if cursor.description else []
        return rows[0][0] if rows else None

    def expect(self, expected: list[str]) -> None:
        for statements in self.reads, [f"EXECUTE read{number}" for number in range(len(self.reads))]:
            answers = [self.run(statement) for statement in statements]
            assert answers == expected, (statements, answers)


admin, reader, importer, fetcher, alterer = (Session() for _ in range(5))
admin.run("SELECT gql($$CREATE (:Person {age: 1}), (:Person {age: 'x'}), (:Village)$$)")
admin.run(f"""CREATE FUNCTION villages() RETURNS text STABLE LANGUAGE plpgsql
    AS $$ BEGIN RETURN ({READS[0].format(COUNT)}); END $$""")
reader.run("BEGIN ISOLATION LEVEL SERIALIZABLE")
reader.expect(OLD)
snapshot = reader.run("SELECT pg_export_snapshot()")
fetcher.run("BEGIN; DECLARE later CURSOR FOR SELECT villages()")
alterer.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")

admin.run("SELECT gql($$MATCH (v) WHERE v:Village OR v.age = 'x' DELETE v$$)")
alterer.run("SELECT gql('ALTER GRAPH graph TYPED {(:Person {age INT})}')")
alterer.expect(OLD)
alterer.run("COMMIT")
alterer.expect(NEW)

reader.expect(OLD)

importer.expect(NEW)
importer.run(f"BEGIN ISOLATION LEVEL REPEATABLE READ; SET TRANSACTION SNAPSHOT '{snapshot}'")
importer.expect(OLD)

assert fetcher.run("SELECT villages()") == "0"
assert fetcher.run("FETCH later") == "1"

for session in reader, importer, fetcher:
    session.run("COMMIT")
    session.expect(NEW)
assert "vertex" not in str(reader.run("EXPLAIN (FORMAT JSON) EXECUTE read0")), "the type is used again"
