# Eight clients write at once, at each isolation level. Only above READ COMMITTED may they have to retry.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $clients = 8;
my $rounds = 30;
my $total = $clients * $rounds;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->append_conf('postgresql.conf', "max_connections = 20\nlog_statement = none");
$node->start;
$node->safe_psql('postgres', 'CREATE EXTENSION gql');

sub sql { return $node->safe_psql('postgres', $_[0]); }
sub value { return sql("SELECT g->>'v' FROM gql(\$\$$_[0] AS v\$\$) g"); }

sub start_over
{
	sql('DROP SCHEMA IF EXISTS graph CASCADE');
	sql("SELECT gql(\$\$$_\$\$)") for @_;
}

# In a script, :round counts each client's commits, so all clients want the same key at about the same time.
sub hammer
{
	my ($name, $level, $settings, $script, $transactions) = @_;
	my $tries = $level eq 'read committed' ? 1 : 100000;

	(my $escaped = $level) =~ s/ /\\ /;
	local $ENV{PGOPTIONS} = "-c default_transaction_isolation=$escaped $settings";
	$node->pgbench(
		"-n -c $clients -j 2 -t " . ($transactions // $rounds) . " --max-tries=$tries -D round=1",
		0, [qr/number of failed transactions: 0 /],
		[qr/^$/], $name, { $name =~ s/\W+/_/gr => "$script\n\\set round :round + 1\n" });
}

# pgbench would take :Label for a variable only if one of that name were set.
sub statement { return "SELECT gql(\$\$$_[0]\$\$, jsonb_build_object('k', :round));"; }

my $tally = 'ON CREATE SET n.seen = 1 ON MATCH SET n.seen = n.seen + 1';

for my $case (
	[ 'read committed', '' ],
	[ 'repeatable read', '' ],
	[ 'serializable', '' ],
	[ 'read committed', '-c gql.enable_direct_access=off' ])
{
	my ($level, $settings) = @$case;
	my $tag = $level . ($settings ? ', planned' : '');

	start_over();
	hammer("first writes, $tag", $level, $settings, statement('CREATE (:Item)'), 1);
	is(value('MATCH (n:Item) RETURN count(*)'), $clients, "all first writes are there, $tag");

	start_over('CREATE (:Counter {x: 0})');
	hammer("increments, $tag", $level, $settings, statement('MATCH (n:Counter) SET n.x = n.x + 1'));
	is(value('MATCH (n:Counter) RETURN n.x'), $total, "no increment is lost, $tag");

	for my $unique (0, 1)
	{
		start_over('CREATE (:Other)', $unique ? 'CREATE CONSTRAINT FOR (n:Item) REQUIRE n.k IS UNIQUE' : ());
		hammer("vertex merges, unique $unique, $tag",
			$level, $settings, statement("MERGE (n:Item {k: \$k}) $tally SET n.noise = rand()"));
		is(value('MATCH (n:Item) RETURN [count(*), sum(n.seen)]'),
			"[$rounds, $total]", "each vertex is merged once, unique $unique, $tag");
	}

	start_over("UNWIND range(0, $rounds) AS k CREATE (:End {k: k})");
	hammer("edge merges, $tag", $level, $settings,
		statement("MATCH (a:End {k: 0}), (b:End {k: \$k}) MERGE (a)-[n:LINK]->(b) $tally"));
	is(value('MATCH ()-[n:LINK]->() RETURN [count(*), sum(n.seen)]'),
		"[$rounds, $total]", "each edge is merged once, $tag");

	hammer("pattern merges, $tag", $level, $settings,
		statement("MATCH (a:End {k: \$k}) MERGE (a)-[:OWNS]->(n:Part) $tally"));
	is(value('MATCH (n:Part) RETURN [count(*), sum(n.seen)]'), "[$rounds, $total]", "each pattern is merged once, $tag");

	# An edge whose end has just gone is refused, as is deleting a vertex that has just got one.
	sql(q{CREATE OR REPLACE FUNCTION attempt(query text, k int) RETURNS void LANGUAGE plpgsql AS $$
		BEGIN
			PERFORM gql(query, jsonb_build_object('k', k));
		EXCEPTION WHEN foreign_key_violation THEN
		END $$});
	start_over('CREATE (:Hub)', "UNWIND range(1, $rounds) AS k CREATE (:End {k: k})");
	hammer(
		"edges and deletions, $tag", $level, $settings, q{
		\set choice random(1, 6)
		\if :choice = 1
			SELECT attempt('MATCH (n:End {k: $k}) DETACH DELETE n', :round);
		\elif :choice = 2
			SELECT attempt('MATCH (n:End {k: $k}) DELETE n', :round);
		\else
			SELECT attempt('MATCH (h:Hub), (n:End {k: $k}) CREATE (h)-[:LINK]->(n)', :round);
		\endif
		});
	is(sql('SELECT * FROM gql.check()'), '', "no edge dangles, $tag");
}

done_testing();
