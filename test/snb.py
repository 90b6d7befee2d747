"""Loads the LDBC Social Network Benchmark's test data, and checks that graph queries answer as plain SQL does.

    snb.py FOLDER
"""

import subprocess
import sys
from pathlib import Path

import psycopg2

LOAD = r"""
CREATE EXTENSION IF NOT EXISTS gql;
CREATE TABLE person (id bigint, "firstName" text, "lastName" text, gender text, birthday bigint, created bigint,
                     ip text, browser text, language text, email text);
CREATE TABLE comment (id bigint, created bigint, ip text, browser text, content text, length int);
CREATE TABLE knows (one bigint, other bigint, created bigint);
CREATE TABLE has_creator (comment bigint, person bigint);
\copy person FROM person_0_0.csv (FORMAT csv, DELIMITER '|', HEADER)
\copy comment FROM comment_0_0.csv (FORMAT csv, DELIMITER '|', HEADER)
\copy knows FROM person_knows_person_0_0.csv (FORMAT csv, DELIMITER '|', HEADER)
\copy has_creator FROM comment_hasCreator_person_0_0.csv (FORMAT csv, DELIMITER '|', HEADER)
SELECT gql.import_vertices('person', 'Person', 'id'), gql.import_vertices('comment', 'Comment', 'id');
SELECT gql.import_edges('knows', 'KNOWS', 'Person', 'one', 'Person', 'other');
SELECT gql.import_edges('has_creator', 'HAS_CREATOR', 'Comment', 'comment', 'Person', 'person');
CREATE VIEW friend AS SELECT one, other FROM knows UNION ALL SELECT other, one FROM knows;
"""

PAIRS = {
    "friends of friends": (
        """SELECT * FROM gql_table($$MATCH (p:Person)-[:KNOWS]-()-[:KNOWS]-(f:Person)
           WHERE f <> p AND NOT (p)-[:KNOWS]-(f) RETURN p.id, f.id, f.firstName, count(*)$$)
           AS t(p bigint, f bigint, name text, mutual bigint)""",
        """SELECT a.one, b.other, "firstName", count(*) FROM friend a JOIN friend b ON b.one = a.other
           JOIN person ON id = b.other WHERE b.other <> a.one AND (a.one, b.other) NOT IN (TABLE friend)
           GROUP BY 1, 2, 3"""),
    "shortest paths": (
        """SELECT * FROM gql_table($$MATCH p = ANY SHORTEST (a:Person)-[:KNOWS]-*(b:Person)
           RETURN a.id, b.id, length(p)$$) AS t(a bigint, b bigint, hops int)""",
        """WITH RECURSIVE reach(a, b, hops) AS (SELECT id, id, 0 FROM person UNION
           SELECT a, other, hops + 1 FROM reach JOIN friend ON one = b WHERE hops < 8)
           SELECT a, b, min(hops) FROM reach GROUP BY 1, 2"""),
    "a join with a table": (
        """SELECT p.browser, count(*), sum(t.length) FROM person p
           JOIN gql_table($$MATCH (p:Person)-[:KNOWS]-()<-[:HAS_CREATOR]-(c:Comment) RETURN p.id, c.length$$)
           AS t(id bigint, length int) USING (id) WHERE p.gender = 'female' GROUP BY 1""",
        """SELECT p.browser, count(*), sum(c.length) FROM person p JOIN friend ON one = p.id
           JOIN has_creator h ON h.person = other JOIN comment c ON c.id = h.comment
           WHERE p.gender = 'female' GROUP BY 1"""),
}


def main():
    subprocess.run(["psql", "-qX", "-v", "ON_ERROR_STOP=1"], input=LOAD, text=True, check=True,
                   stdout=subprocess.DEVNULL, cwd=Path(sys.argv[1], "dynamic"))
    db = psycopg2.connect("").cursor()
    failed = 0
    for title, queries in PAIRS.items():
        ours, theirs = (sorted(db.execute(query) or db.fetchall()) for query in queries)
        good = ours == theirs and len(ours) > 0
        failed += not good
        print(f"{'ok' if good else 'FAILED'}  {title}: {len(ours)} rows, SQL has {len(theirs)}")
    print(f"{len(PAIRS) - failed} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
