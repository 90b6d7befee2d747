# Under READ COMMITTED, a write tests its conditions again on an element that another transaction has changed.
# test_waits.py has many more forms of statement, wherever the outcome is that of a serial run.

# A step cannot hold braces, so q() reads << and >> as those.
setup
{
	CREATE FUNCTION q(query text) RETURNS SETOF jsonb LANGUAGE sql
		AS $$ SELECT gql(replace(replace(query, '<<', chr(123)), '>>', chr(125))) $$;
	CREATE FUNCTION pause() RETURNS void LANGUAGE sql AS $$ SELECT pg_advisory_xact_lock(1) $$;
	SELECT count(*) FROM q($$CREATE (q:Queue <<open: true>>), (q)-[:HAS]->(:Job <<k: 1, state: 'new'>>), (:Job <<k: 2, state: 'new'>>)$$);
	CREATE TABLE audit (operation text);
	CREATE FUNCTION audit() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN INSERT INTO audit VALUES (TG_OP); RETURN NULL; END $$;
	CREATE ROLE regress_gql_cleaner;
	GRANT USAGE ON SCHEMA graph TO regress_gql_cleaner;
	GRANT SELECT, DELETE ON graph.vertex, graph.edge TO regress_gql_cleaner;
}

teardown
{
	DROP SCHEMA graph CASCADE;
	DROP FUNCTION q, pause, audit;
	DROP TABLE audit;
	DROP ROLE regress_gql_cleaner;
}

session a
step a_begin { BEGIN; }
step a_take { SELECT q($$MATCH (j:Job <<k: 1>>) SET j.state = 'run', j.owner = 'a'$$); }
step a_touch { SELECT q($$MATCH (j:Job <<k: 1>>) SET j.seen = true$$); }
step a_close { SELECT q($$MATCH (q:Queue) SET q.open = false$$); }
step a_unlink { SELECT q($$MATCH ()-[r]->() DELETE r$$); }
step a_retype { UPDATE graph.edge SET type = 'HAD'; }
step a_hold { SELECT pg_advisory_lock(1); }
step a_release { SELECT pg_advisory_unlock(1); }
step a_policies
{
	ALTER TABLE graph.vertex ENABLE ROW LEVEL SECURITY;
	CREATE POLICY reading ON graph.vertex FOR SELECT USING (NOT properties ? 'seen');
	CREATE POLICY deleting ON graph.vertex FOR DELETE USING (true);
}
step a_type { SELECT q($$ALTER GRAPH graph TYPED << (:Queue <<open BOOL>>), (:Job <<k INT, state STRING, owner STRING>>), (:Queue)-[:HAS]->(:Job) >>$$); }
step a_audit { CREATE TRIGGER audit AFTER INSERT OR UPDATE ON graph.vertex FOR EACH ROW EXECUTE FUNCTION audit(); }
step a_audited { SELECT operation, count(*) FROM audit GROUP BY 1 ORDER BY 1; }
step a_commit { COMMIT; }
step a_abort { ROLLBACK; }
step a_show { SELECT q($$MATCH (j:Job) RETURN properties(j) AS job, COUNT << (j)--() >> AS edges ORDER BY j.k$$); }

session b
step b_cleaner { SET ROLE regress_gql_cleaner; }
step b_next { SELECT q($$MATCH (j:Job <<state: 'new'>>) WITH j ORDER BY j.k LIMIT 1 SET j.state = 'run', j.owner = 'b' RETURN j.k AS k$$); }
step b_purge { SELECT q($$MATCH (j:Job <<state: 'new'>>) WITH j, j.k AS k DETACH DELETE j RETURN k$$); }
step b_paused { SELECT q($$MATCH (j:Job <<state: 'new'>>) CALL public.pause() SET j.owner = 'b' RETURN j.k AS k$$); }
step b_joined { SELECT q($$MATCH (q:Queue)-->(j) WHERE q.open = (j.state = 'new') AND EXISTS << (j)--(:Queue <<open: true>>) >> SET j.owner = 'b' RETURN j.k AS k$$); }
step b_optional { SELECT q($$MATCH (j:Job <<k: 1>>) OPTIONAL MATCH (j)-[r]-() DELETE r, j$$); }
step b_edge { SELECT q($$MATCH ()-[r:HAS]->() DELETE r RETURN count(*) AS n$$); }
step b_unlink_purge { SELECT q($$MATCH (j:Job <<state: 'new'>>) OPTIONAL MATCH (j)-[r]-() DELETE r WITH DISTINCT j DELETE j$$); }
step b_logged
{
	SELECT e->'rows' AS rows, e->'mutation_stats'->'nodes_created' AS created FROM gql.execute($$MATCH (j:Job) WHERE j.state = 'new'
		CREATE (:Log) WITH DISTINCT j SET j.owner = 'b' RETURN j.k AS k$$) e;
}
teardown { RESET ROLE; }

# A job is claimed once. As in SQL, LIMIT does not choose another.
permutation a_begin a_take b_next a_commit b_next a_show
permutation a_begin a_take b_next a_abort a_show
permutation a_type a_begin a_take b_next a_commit a_show

# A vertex that is spared keeps its edges. That takes no privilege or policy for UPDATE.
permutation b_cleaner a_begin a_take b_purge a_commit a_show
permutation a_policies b_cleaner a_begin a_take b_purge a_commit a_show

# Nor is one deleted that a policy now hides.
permutation a_policies b_cleaner a_begin a_touch b_purge a_commit a_show

# The change may have committed before the write got there.
permutation a_hold b_paused a_take a_release a_show

# As in SQL, the elements that the row does not change are tested as they were matched.
permutation a_begin a_touch a_close a_unlink b_joined a_commit a_show

# An optional edge that is gone does not save its vertex.
permutation a_begin a_unlink b_optional a_commit a_show

# An edge's type is a condition too.
permutation a_begin a_retype b_edge a_commit a_show

# Where a row has written before it is found to fail, the statement starts again. Nothing is left of the first attempt.
permutation b_cleaner a_begin a_take b_unlink_purge a_commit a_show
permutation a_type a_begin a_take b_unlink_purge a_commit a_show
permutation a_audit a_begin a_take b_logged a_commit a_audited
