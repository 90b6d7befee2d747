-- Property indexes and unique constraints.
\set SHOW_CONTEXT never
\pset format unaligned
\pset tuples_only on

SELECT * FROM gql('SHOW INDEXES');
SELECT * FROM gql('CREATE GRAPH indexed');
SET gql.graph = 'indexed';

SELECT * FROM gql('CREATE INDEX FOR (p:Person) ON (p.name)');
SELECT * FROM gql('CREATE INDEX by_place FOR (p:Person) ON (p.country, p.city)');
SELECT * FROM gql('CREATE INDEX FOR ()-[k:KNOWS]-() ON (k.since)');
SELECT * FROM gql('CREATE CONSTRAINT FOR (p:Person) REQUIRE p.id IS UNIQUE');
SELECT * FROM gql('CREATE CONSTRAINT one_seat FOR ()-[s:SITS]-() REQUIRE (s.row, s.seat) IS UNIQUE');
SELECT * FROM gql('SHOW INDEXES');
SELECT g->>'name' FROM gql('SHOW CONSTRAINTS') g;
SELECT pg_get_indexdef('indexed.by_place'::regclass);

-- Duplicates and bad definitions.
SELECT * FROM gql('CREATE INDEX FOR (p:Person) ON (p.name)');
SELECT * FROM gql('CREATE INDEX by_place FOR (p:Person) ON (p.age)');
SELECT * FROM gql('CREATE INDEX IF NOT EXISTS FOR (p:Person) ON (p.name)');
SELECT * FROM gql('CREATE INDEX IF NOT EXISTS FOR (p:Person) ON (p.id)');
SELECT * FROM gql('CREATE INDEX vertex_pkey FOR (p:Person) ON (p.age)');
SELECT * FROM gql('CREATE INDEX FOR (p:Person) ON (p.age, p.age)');
SELECT * FROM gql(format('CREATE INDEX %s FOR (p:Person) ON (p.age)', repeat('x', 64)));
SELECT count(*) FROM gql('SHOW INDEXES');

-- Generated names do not collide, and labels and keys are neither cut nor taken for SQL.
BEGIN;
SELECT * FROM gql('CREATE INDEX FOR (n:A_b) ON (n.c)');
SELECT * FROM gql('CREATE INDEX FOR (n:A) ON (n.b_c)');
SELECT * FROM gql(format('CREATE INDEX FOR (n:A%s1) ON (n.k)', repeat('x', 70)));
SELECT * FROM gql(format('CREATE INDEX FOR (n:A%s2) ON (n.k)', repeat('x', 70)));
SELECT * FROM gql($$CREATE INDEX FOR (n:`A'); --`) ON (n.`"k'`)$$);
SELECT g->>'name', g->>'label', g->'properties' FROM gql('SHOW INDEXES') g WHERE g->>'label' LIKE 'A%';
ROLLBACK;

-- Uniqueness holds for one label, where all the properties are there.
SELECT * FROM gql($$CREATE (a:Person {id: 1})-[:SITS {row: 'A', seat: 1}]->(:Robot {id: 1}), (:Person), (:Person)$$);
SELECT * FROM gql('CREATE (:Person {id: 1.0})');
SELECT * FROM gql('MATCH (r:Robot) SET r:Person');
SELECT * FROM gql($$CREATE ()-[:SITS {row: 'A', seat: 2}]->()-[:SITS {row: 'A'}]->()-[:SITS {row: 'A'}]->()$$);
SELECT * FROM gql($$CREATE ()-[:SITS {row: 'A', seat: 1}]->()$$);
SELECT * FROM gql($$CREATE (:Tag {name: 'a (b)'}), (:Tag {name: 'a (b)'})$$);
SELECT * FROM gql('CREATE CONSTRAINT FOR (t:Tag) REQUIRE t.name IS UNIQUE');

-- An index is known by its shape, whoever made it and whatever its name.
CREATE INDEX by_hand ON indexed.vertex (gql.property(properties, vectors, 'age')) WHERE gql.has_label(labels, 'Person');
CREATE INDEX no_label ON indexed.vertex (gql.property(properties, vectors, 'age'));
CREATE INDEX downward ON indexed.vertex (gql.property(properties, vectors, 'age') DESC)
	WHERE gql.has_label(labels, 'Person');
CREATE INDEX plain_json ON indexed.vertex ((properties->>'age')) WHERE gql.has_label(labels, 'Person');
ALTER INDEX indexed.by_place RENAME TO by_town;
SELECT g->>'name' FROM gql('SHOW INDEXES') g;

SELECT * FROM gql('DROP INDEX by_town');
SELECT * FROM gql('DROP INDEX by_town');
SELECT * FROM gql('DROP INDEX by_town IF EXISTS');
SELECT * FROM gql('DROP INDEX edge_source_idx');
SELECT * FROM gql('DROP INDEX one_seat');
SELECT * FROM gql('DROP CONSTRAINT by_hand');
SELECT * FROM gql('DROP CONSTRAINT one_seat');
SELECT g->>'name' FROM gql('SHOW INDEXES') g;

BEGIN READ ONLY;
SELECT * FROM gql('CREATE INDEX FOR (p:Person) ON (p.height)');
ROLLBACK;

CREATE ROLE regress_gql_indexer;
GRANT USAGE ON SCHEMA indexed TO regress_gql_indexer;
SET ROLE regress_gql_indexer;
SELECT * FROM gql('CREATE INDEX FOR (p:Person) ON (p.height)');
SELECT * FROM gql('DROP INDEX by_hand');
RESET ROLE;

SELECT * FROM gql('DROP GRAPH indexed');
DROP ROLE regress_gql_indexer;
