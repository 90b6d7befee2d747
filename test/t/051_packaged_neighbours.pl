# Beside widely used extensions, each loaded before and after us. "test/packages neighbours" installs them.
use strict;
use warnings;

use FindBin;
use lib $FindBin::RealBin;
use Neighbours;
use PostgreSQL::Test::Utils;
use SampleGraph;
use Test::More;

my $node = new_node();
sub sql { return $node->safe_psql('postgres', $_[0]); }

my $answers = sql($work);

sub pgaudit
{
	my $start = -s $node->logfile;
	sql("SET pgaudit.log = 'read, write'; SET pgaudit.log_relation = on;"
		  . calls('MATCH (t:Town {num: 1}) RETURN t.name', 'CREATE (h:Hut) DELETE h'));
	my $log = slurp_file($node->logfile, $start);
	like($log, qr/AUDIT: SESSION.*READ,SELECT,TABLE,graph\.vertex,.*MATCH/, 'a read is audited with its table');
	like($log, qr/AUDIT: SESSION.*CREATE \(h:Hut\)/, 'the text of a write is audited');
}

sub hypopg
{
	my $query = 'MATCH (t:Town) WHERE t.ratio > 198.5 RETURN t.num ORDER BY t.ratio';
	my $rows = qq{{"t.num": 199}\n{"t.num": 200}};
	my $read = calls($query);
	my $advise = q{SELECT FROM hypopg_create_index($$CREATE INDEX ON graph.vertex (gql.property(properties, vectors, 'ratio'))
		WHERE gql.has_label(labels, 'Town')$$);};

	like(sql("$advise EXPLAIN $read $read"), qr/Scan (using|on) "?<\d+>btree.*\Q$rows\E\z/s, 'a hypothetical index is shown, not run');
	like(sql("$read $advise EXPLAIN $read"), qr/<\d+>btree/, 'also for a query whose plan is cached');

	# Planning calls the function, while the index is in force, and running its query must fail.
	my (undef, $output) = $node->psql(
		'postgres', qq{
		CREATE FUNCTION pg_temp.folded() RETURNS jsonb IMMUTABLE LANGUAGE plpgsql AS \$\$ BEGIN RETURN gql('$query'); END \$\$;
		$advise EXPLAIN SELECT pg_temp.folded(); SELECT FROM hypopg_reset(); SELECT gql('$query')}, on_error_stop => 0);
	like($output, qr/\Q$rows\E\z/, 'a plan with a hypothetical index is not kept');
}

sub pg_qualstats
{
	is( sql(q{SELECT count(*) > 0 FROM pg_qualstats() WHERE lrelid = 'visits'::regclass}),
		't', 'conditions beside a graph query are counted');
	is( sql(q{SELECT count(*) > 0 FROM pg_qualstats() WHERE lrelid = 'graph.edge'::regclass}),
		't', 'so are those within one');
	is(sql(q{SELECT count(pg_qualstats_example_query(queryid)) > 0 FROM pg_qualstats()}), 't', 'they have example queries');
}

sub plpgsql_check
{
	is( sql(q{
		CREATE OR REPLACE FUNCTION towns(low int) RETURNS bigint LANGUAGE plpgsql AS $$
		DECLARE r record;
		BEGIN
			PERFORM * FROM gql('CREATE (:Checked)');
			SELECT * INTO r FROM gql_table('MATCH (t:Town) WHERE t.num > $low RETURN count(*)', jsonb_build_object('low', low)) t(n bigint);
			RETURN r.n;
		END $$;
		SELECT count(*) FROM plpgsql_check_function_tb('towns(int)') WHERE level = 'error';
		SELECT * FROM gql('MATCH (c:Checked) RETURN count(*) AS n');
		BEGIN; SET plpgsql_check.profiler = on; SET plpgsql_check.mode = every_start; SELECT towns(190); ROLLBACK}),
		qq{0\n{"n": 0}\n10},
		'a function is checked without being run, and then profiled');
}

sub postgis
{
	is( sql(q{
		SELECT string_agg(b::text, ' ' ORDER BY b) FROM gql_table('MATCH (a:Town)-[:ROAD]->(b) RETURN a.ratio, b.num') t(x float8, b int)
		WHERE ST_DWithin(ST_MakePoint(x, 0), 'POINT(50 0)'::geometry, 1.5)}),
		'50 51 52',
		'a spatial condition on a graph query');
}

# The extension, its library, the settings that put it to work, and its own checks.
for (
	[ 'pgaudit', 'pgaudit', "SET pgaudit.log = 'all'; SET pgaudit.log_parameter = on; SET pgaudit.log_rows = on; SET pgaudit.role = guest;", \&pgaudit ],
	[ 'hypopg', 'hypopg', "DO \$\$ BEGIN PERFORM hypopg_create_index('CREATE INDEX ON graph.edge (target)'); END \$\$;", \&hypopg ],
	[ 'pg_qualstats', 'pg_qualstats', 'SET pg_qualstats.sample_rate = 1;', \&pg_qualstats ],
	[ 'plpgsql_check', 'plpgsql_check', 'SET plpgsql_check.profiler = on;', \&plpgsql_check ],
	[ 'postgis', 'postgis-3', '', \&postgis ])
{
	my ($name, $library, $settings, $checks) = @$_;
  SKIP:
	{
		if (!sql("SELECT count(*) FROM pg_available_extensions WHERE name = '$name'"))
		{
			skip("$name is not installed", 1) unless $ENV{REQUIRE_PACKAGES};
			fail("$name is installed");
			last SKIP;
		}
		for my $order ([ 'before', $library, 'gql' ], [ 'after', 'gql', $library ], [ 'long before', $library ])
		{
			my ($when, @libraries) = @$order;
			preload($node, @libraries);
			sql("CREATE EXTENSION IF NOT EXISTS $name");
			is(sql("$settings $work"), $answers, "$name loaded $when us");
			$checks->();
		}
		sql("DROP EXTENSION $name");
	}
}

done_testing();
