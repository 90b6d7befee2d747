# Writes to a partitioned graph, beside changes to its partitions.

setup
{
	SELECT gql('CREATE GRAPH parted'), gql('CREATE GRAPH model');
	DROP TABLE parted.edge, parted.vertex;
	CREATE TABLE parted.vertex (LIKE model.vertex INCLUDING ALL) PARTITION BY RANGE (id);
	CREATE TABLE parted.old PARTITION OF parted.vertex FOR VALUES FROM (-100) TO (0);
	CREATE TABLE parted.rest PARTITION OF parted.vertex DEFAULT;
	CREATE TABLE parted.new (LIKE parted.vertex INCLUDING CONSTRAINTS);
	CREATE TABLE parted.edge (LIKE model.edge INCLUDING ALL,
		FOREIGN KEY (source) REFERENCES parted.vertex, FOREIGN KEY (target) REFERENCES parted.vertex);
}

teardown
{
	SET client_min_messages = warning;
	DROP SCHEMA parted, model CASCADE;
}

session owner
setup { BEGIN; }
step attach { ALTER TABLE parted.vertex ATTACH PARTITION parted.new FOR VALUES FROM (0) TO (100); }
step index_old { CREATE INDEX ON parted.old (labels); }
step index_rest { CREATE UNIQUE INDEX one ON parted.rest (labels); }
step commit { COMMIT; }

session writer
step create { SELECT * FROM gql('USE parted CREATE (:P), (:P)'); }
step show { SELECT tableoid::regclass, id FROM parted.vertex ORDER BY id; }

permutation attach create commit show
permutation index_old create commit show
permutation index_rest create commit show
