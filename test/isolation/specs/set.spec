# SET locks an element, and then reads its newest version.

# A step cannot hold braces, so q() reads << and >> as those.
setup
{
	CREATE FUNCTION q(query text) RETURNS SETOF jsonb LANGUAGE sql
		AS $$ SELECT gql(replace(replace(query, '<<', chr(123)), '>>', chr(125))) $$;
	SELECT count(*) FROM q($$CREATE (:Counter <<x: 0>>)-[:LINK <<x: 0>>]->(:Other)$$);
}

teardown
{
	DROP FUNCTION q;
	DROP SCHEMA graph CASCADE;
}

session a
step a_rc { BEGIN ISOLATION LEVEL READ COMMITTED; }
step a_rr { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step a_ser { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step a_add { SELECT q($$MATCH (n:Counter) SET n.x = n.x + 1 RETURN n.x AS x$$); }
step a_edge { SELECT q($$MATCH ()-[r:LINK]->() SET r.x = r.x + 1$$); }
step a_same { SELECT q($$MATCH (n:Counter) SET n.x = n.x$$); }
step a_label { SELECT q($$MATCH (n:Counter) SET n:First, n.y = 1$$); }
step a_delete { SELECT q($$MATCH (n:Counter) DETACH DELETE n$$); }
step a_savepoint { SAVEPOINT s; }
step a_undo { ROLLBACK TO s; }
step a_show { SELECT q($$MATCH (n:Counter) OPTIONAL MATCH (n)-[r]->() RETURN labels(n) AS labels, properties(n) AS n, r.x AS r$$); }
step a_commit { COMMIT; }
step a_abort { ROLLBACK; }

session b
step b_rc { BEGIN ISOLATION LEVEL READ COMMITTED; }
step b_rr { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step b_ser { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step b_planned { SET LOCAL gql.enable_direct_access = off; }
step b_add { SELECT q($$MATCH (n:Counter) SET n.x = n.x + 1 RETURN n.x AS x$$); }
step b_edge { SELECT q($$MATCH ()-[r:LINK]->() SET r.x = r.x + 1$$); }
step b_label { SELECT q($$MATCH (n:Counter) SET n:Second, n.z = 2$$); }
step b_twice { SELECT q($$MATCH (n:Counter) SET n.x = n.x + 1 RETURN n.x AS x$$) UNION ALL SELECT q($$MATCH (n:Counter) SET n.x = n.x + 1 RETURN n.x AS x$$); }
step b_subquery { SELECT q($$MATCH (n:Counter) SET n.x = COLLECT << MATCH (m:Counter) RETURN m.x >>[0] + 1 WITH n MATCH (m:Counter) RETURN m.x AS x$$); }
step b_commit { COMMIT; }

# No update is lost.
permutation a_rc b_rc a_add b_add a_commit b_commit a_show
permutation a_rr b_rr a_add b_add a_commit b_commit a_show
permutation a_ser b_ser a_add b_add a_commit b_commit a_show
permutation a_rc b_rc a_edge b_edge a_commit b_commit a_show
permutation a_rr b_rr a_edge b_edge a_commit b_commit a_show
permutation a_ser b_ser a_edge b_edge a_commit b_commit a_show
permutation a_rc b_rc a_label b_label a_commit b_commit a_show

# Nor through planned statements.
permutation a_rc b_rc b_planned a_add b_add a_commit b_commit a_show
permutation a_rr b_rr b_planned a_add b_add a_commit b_commit a_show
permutation a_ser b_ser b_planned a_add b_add a_commit b_commit a_show

# A change that is rolled back is no conflict.
permutation a_rc b_rc a_add b_add a_abort b_commit a_show
permutation a_rr b_rr a_add b_add a_abort b_commit a_show
permutation a_ser b_ser a_add b_add a_abort b_commit a_show
permutation a_rc b_rr a_savepoint a_add b_add a_undo a_commit b_commit a_show

# A row whose element was deleted meanwhile is dropped.
permutation a_rc b_rc a_delete b_add a_commit b_commit a_show
permutation a_rr b_rr a_delete b_add a_commit b_commit a_show
permutation a_ser b_ser a_delete b_add a_commit b_commit a_show
permutation a_rc b_rc b_planned a_delete b_add a_commit b_commit a_show

# A SET that changes nothing still locks.
permutation a_rc b_rr a_same b_add a_commit b_commit a_show

# What follows a wait sees one version of the element.
permutation a_rc b_rc a_add b_twice a_commit b_commit a_show
permutation a_rc b_rc a_add b_subquery a_commit b_commit a_show
