# An upsert of an id that an unfinished INSERT of many rows has stored waits for it, and they do not deadlock.

setup
{
	SELECT gql('CREATE GRAPH loads');
	SELECT gql('USE loads CREATE CONSTRAINT FOR (v:K) REQUIRE v.n IS UNIQUE');
	CREATE TABLE loads.gate AS SELECT 200 AS n;
}

teardown
{
	SET client_min_messages = warning;
	DROP SCHEMA loads CASCADE;
}

session gate
step close { BEGIN; SELECT n FROM loads.gate FOR UPDATE; }
step open { COMMIT; }

session loader
setup { SELECT * FROM gql('USE loads RETURN 1 AS loaded'); }
step load
{
	INSERT INTO loads.vertex SELECT n, ARRAY['K'], jsonb_build_object('n', n)
	FROM (SELECT generate_series(1, 199) UNION ALL SELECT * FROM (SELECT n FROM loads.gate FOR SHARE) g) numbers (n);
}

session other
step upsert { INSERT INTO loads.vertex VALUES (1, ARRAY['K'], jsonb_build_object('n', 1)) ON CONFLICT (id) DO NOTHING; }
step count { SELECT count(*) FROM loads.vertex; }

permutation close load upsert(load) open count
