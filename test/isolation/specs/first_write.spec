# Concurrent first writes to the default graph all succeed.

# A step cannot hold braces, so q() reads << and >> as those.
setup
{
	CREATE FUNCTION q(query text) RETURNS SETOF jsonb LANGUAGE sql
		AS $$ SELECT gql(replace(replace(query, '<<', chr(123)), '>>', chr(125))) $$;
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
step a_create { SELECT q($$CREATE (:Item)$$); }
step a_merge { SELECT q($$MERGE (:Item <<k: 1>>)$$); }
step a_show { SELECT q($$MATCH (n:Item) RETURN count(*) AS items$$); }
step a_commit { COMMIT; }
step a_abort { ROLLBACK; }

session b
step b_rc { BEGIN ISOLATION LEVEL READ COMMITTED; }
step b_rr { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step b_ser { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step b_create { SELECT q($$CREATE (:Item)$$); }
step b_merge { SELECT q($$MERGE (:Item <<k: 1>>)$$); }
step b_show { SELECT q($$MATCH (n:Item) RETURN count(*) AS items$$); }
step b_commit { COMMIT; }

# The second waits for the graph.
permutation a_rc b_rc a_create b_create a_commit b_commit a_show
permutation a_rr b_rr a_create b_create a_commit b_commit a_show
permutation a_ser b_ser a_create b_create a_commit b_commit a_show
permutation a_rc b_rc a_merge b_merge a_commit b_commit a_show

# The second creates it after all.
permutation a_rc b_rc a_create b_create a_abort b_commit a_show
permutation a_rr b_rr a_create b_create a_abort b_commit a_show
permutation a_ser b_ser a_create b_create a_abort b_commit a_show

# The second has already read the graph as empty.
permutation b_rc b_show a_create b_create b_show b_commit a_show
permutation b_rr b_show a_create b_create b_show b_commit a_show
permutation b_ser b_show a_create b_create b_show b_commit a_show
