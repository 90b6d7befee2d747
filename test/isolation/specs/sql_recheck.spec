# A SQL statement that has waited for a row tests it again with the same row of an inlined graph query.

setup
{
	CREATE TABLE t AS SELECT i AS id, i AS k, 0 AS n FROM generate_series(1, 2000) i;
	CREATE INDEX ON t (id);
	ANALYZE t;
	SELECT count(*) FROM gql($$CREATE (a:P) SET a.id = 1 FOREACH (i IN [2, 3, 4] | CREATE (a)-[:K]->(b:P) SET b.id = i)$$);
	CREATE VIEW hop AS SELECT * FROM gql_table('MATCH (a:P)-[:K]->(b) RETURN a.id, b.id') g(a int, b int);
	CREATE VIEW by_id AS SELECT * FROM gql_table('MATCH (a)-[:K]->(b) RETURN id(a), id(b)') g(a bigint, b bigint);
	CREATE VIEW path AS SELECT * FROM gql_table('MATCH p = (a:P)-[:K*]-(b) WHERE a.id = 2 RETURN b.id, length(p)') g(b int, hops int);
	CREATE VIEW degree AS SELECT * FROM gql_table('MATCH (a:P) RETURN a.id, size([(a)-[:K]-(b) | b])') g(a int, edges int);
	CREATE VIEW ends AS SELECT * FROM gql_table('MATCH (a:P)-[:K]->(b) WHERE b.id < 4 RETURN b.id AS v, 10 AS w
		UNION ALL MATCH (a:P)-[:K]->(b) WHERE b.id = 4 RETURN b.id AS v, 20 AS w') g(v int, w int);
}

teardown
{
	DROP VIEW hop, by_id, path, degree, ends;
	DROP TABLE t;
	DROP SCHEMA graph CASCADE;
}

session a
setup { BEGIN; }
step change { UPDATE t SET n = n + 1 WHERE id <= 4; }
step move { UPDATE t SET k = k + 1 WHERE id IN (1, 2); }
step change_graph { SELECT count(*) FROM gql('MATCH (p:P) SET p.id = p.id + 100'); }
step commit { COMMIT; }
step show { SELECT * FROM t WHERE id <= 4 ORDER BY id, n; }

session b
setup { SET gql.enable_inlining = on; }
step not_inlined { SET gql.enable_inlining = off; }
step lock { SELECT id, n, b FROM t JOIN hop ON a = id ORDER BY b FOR UPDATE OF t; }
step lock_all { SELECT id, n, b FROM t JOIN gql_table('MATCH (a:P)-[:K]->(b) RETURN a.id, b.id') g(a int, b int) ON a = id ORDER BY b FOR UPDATE; }
step lock_by_id { SELECT id, k, b FROM t JOIN by_id ON b = k WHERE id <= 4 ORDER BY id FOR SHARE OF t; }
step lock_outer { SELECT id, n, hops FROM t LEFT JOIN path ON b = id WHERE id <= 4 ORDER BY id FOR UPDATE OF t; }
step lock_lateral
{
	SELECT id, k, g.* FROM t, gql_table('MATCH (a:P)-[:K]-(b) WHERE a.id = $k RETURN b.id', to_jsonb(t)) g(b int)
	WHERE id <= 2 ORDER BY id, b FOR UPDATE OF t;
}
step merge { MERGE INTO t USING hop ON id = b WHEN MATCHED THEN UPDATE SET n = n + 10 * b WHEN NOT MATCHED THEN INSERT VALUES (b, b, -1); }
step update { WITH p AS (SELECT * FROM path) UPDATE t SET n = n + 10 * hops FROM p WHERE b = id; }
step update_sublinks { UPDATE t SET n = n + 10 * (SELECT edges FROM degree WHERE a = id) WHERE id IN (SELECT b FROM hop); }
step delete { WITH d AS (DELETE FROM t USING degree WHERE a = id RETURNING id, n, edges) SELECT * FROM d ORDER BY id; }
step lock_union
{
	SELECT id, n, w FROM t JOIN gql_table('MATCH (a:P) RETURN a.id AS v, 0 AS w UNION ALL MATCH (a)-[:K]->(b) RETURN a.id AS v, b.id AS w
		NEXT RETURN v, w') g(v int, w int) ON v = id ORDER BY id, w FOR UPDATE OF t;
}
step merge_union { MERGE INTO t USING ends ON id = v WHEN MATCHED THEN UPDATE SET n = n + w WHEN NOT MATCHED THEN INSERT VALUES (v, v, -1); }
step update_sql_union
{
	UPDATE t SET n = n + 10 * b FROM (SELECT * FROM hop UNION ALL SELECT * FROM gql_table('MATCH (a:P) WHERE a.id = 1 RETURN 0, a.id') g(a int, b int)) u
	WHERE b = id;
}
step write_once { UPDATE t SET n = n + (g->>'id')::int FROM gql('CREATE (p:Once) RETURN id(p) AS id') g WHERE id <= 4; }

# The first is also the connection's first call, which is planned without a look outside the view.
permutation change merge_union commit show
permutation change merge_union commit show
permutation change lock_union commit
permutation change update_sql_union commit show
permutation change lock commit
permutation change lock_all commit
permutation change change_graph lock commit
permutation move lock_by_id commit
permutation not_inlined move lock_by_id commit
permutation change lock_outer commit
permutation move lock_lateral commit
permutation not_inlined move lock_lateral commit
permutation change merge commit show
permutation change update commit show
permutation change update_sublinks commit show
permutation change delete commit
permutation change write_once commit show

# FOR UPDATE does not lock the graph's rows.
permutation change_graph lock_all commit
