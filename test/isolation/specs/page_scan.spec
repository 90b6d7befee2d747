# Graph Scan sees its snapshot only, and SERIALIZABLE catches write skew in what it reads: all of a table, or a bitmap.

setup
{
	SELECT gql('CREATE GRAPH g');
	INSERT INTO g.vertex (labels, properties)
	SELECT ARRAY[CASE WHEN i % 20 = 0 THEN 'Rare' ELSE 'Common' END], jsonb_build_object('n', i) FROM generate_series(1, 2000) i;
	ANALYZE g.vertex;
	CREATE FUNCTION g.count(label text, OUT by_page bool, OUT n jsonb) LANGUAGE plpgsql SET seq_page_cost = 0 SET random_page_cost = 0 AS $$
	DECLARE
		query text := format('SELECT * FROM gql(%L)', format('USE g MATCH (v:%s) WHERE v.n > 0 RETURN count(*) AS n', label));
	BEGIN
		EXECUTE 'EXPLAIN (FORMAT json) ' || query INTO n;
		by_page := n::text ~ 'Graph Scan' AND (n::text ~ 'Bitmap') = (label = 'Rare');
		EXECUTE query INTO n;
	END $$;
}

teardown
{
	SET client_min_messages = warning;
	DROP SCHEMA g CASCADE;
}

session a
step a_rr { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step a_ser { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step a_whole { SELECT * FROM g.count('Common'); }
step a_bitmap { SELECT * FROM g.count('Rare'); }
step a_write { UPDATE g.vertex SET properties = jsonb_build_object('n', 0) WHERE id IN (19, 20); }
step a_commit { COMMIT; }

session b
step b_ser { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step b_whole { SELECT * FROM g.count('Common'); }
step b_bitmap { SELECT * FROM g.count('Rare'); }
step b_write { UPDATE g.vertex SET properties = jsonb_build_object('n', 0) WHERE id IN (1979, 1980); }
step b_commit { COMMIT; }

permutation a_rr a_whole b_write a_whole a_bitmap a_commit a_whole a_bitmap
permutation a_ser b_ser a_whole b_whole a_write b_write a_commit b_commit
permutation a_ser b_ser a_write b_write a_whole b_whole a_commit b_commit
permutation a_ser b_ser a_bitmap b_bitmap a_write b_write a_commit b_commit
permutation a_ser b_ser a_write b_write a_bitmap b_bitmap a_commit b_commit
