# A long MERGE on partitions searches only those that may have a key.  It must still meet what others create
# meanwhile.  The gate stops it at its 300th row, by when it has long had its sieve.

setup
{
	SELECT gql('CREATE GRAPH parted'), gql('CREATE GRAPH model');
	CREATE FUNCTION parted.merge(keys text) RETURNS SETOF jsonb LANGUAGE sql
		RETURN gql(format('USE parted UNWIND %s AS i MERGE (:P %sk: i%s)', keys, chr(123), chr(125)));
	DROP TABLE parted.edge, parted.vertex;
	CREATE FUNCTION parted.gate(properties jsonb) RETURNS boolean LANGUAGE sql
		RETURN CASE WHEN properties->'k' = '300' THEN pg_advisory_xact_lock_shared(1) IS NOT NULL END;
	CREATE TABLE parted.vertex (LIKE model.vertex INCLUDING ALL, CONSTRAINT gate CHECK (parted.gate(properties))) PARTITION BY HASH (id);
	CREATE TABLE parted.part0 PARTITION OF parted.vertex FOR VALUES WITH (MODULUS 3, REMAINDER 0);
	CREATE TABLE parted.part1 PARTITION OF parted.vertex FOR VALUES WITH (MODULUS 3, REMAINDER 1);
	CREATE TABLE parted.part2 PARTITION OF parted.vertex FOR VALUES WITH (MODULUS 3, REMAINDER 2);
	CREATE TABLE parted.edge (LIKE model.edge INCLUDING ALL,
		FOREIGN KEY (source) REFERENCES parted.vertex, FOREIGN KEY (target) REFERENCES parted.vertex);
}

teardown
{
	SET client_min_messages = warning;
	DROP SCHEMA parted, model CASCADE;
}

session other
setup { SELECT FROM pg_advisory_lock(1); }
step begin { BEGIN; SELECT FROM pg_current_xact_id(); }
step one { SELECT parted.merge('[400]'); }
step open { SELECT FROM pg_advisory_unlock(1); }
step commit { COMMIT; }

session bystander
step pass { SELECT FROM pg_current_xact_id(); }

session loader
step repeatable { SET default_transaction_isolation = 'repeatable read'; }
step many { SELECT parted.merge('range(1, 500) + range(1, 500)'); }
step count { SELECT count(*) FROM parted.vertex; RESET default_transaction_isolation; }

permutation many one open count
permutation repeatable many one open count

# The other has not committed.  It takes its id after the sieve is filled, or before.
permutation many begin one open commit count
permutation begin many one open commit count
permutation begin pass many one open commit count
