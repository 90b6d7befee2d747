# Searches through a full-text index give a scan's rows and scores while others write and vacuum, on a standby too.
# The same connections search again and again, so what they remember of each page is put to the test.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $primary = PostgreSQL::Test::Cluster->new('primary');
$primary->init(allows_streaming => 1);
$primary->append_conf('postgresql.conf', "hot_standby_feedback = on\nmax_standby_streaming_delay = -1");
$primary->start;
$primary->safe_psql(
	'postgres', q{
	CREATE EXTENSION gql;
	CREATE FUNCTION words(n int) RETURNS text LANGUAGE sql
		RETURN (SELECT string_agg('w' || (random() * 30)::int, ' ') FROM generate_series(1, 1 + n % 12));
	CREATE TABLE note AS SELECT words(i) AS body FROM generate_series(1, 1000) i;
	SELECT gql.import_vertices('note', 'Note');
	CREATE INDEX ON graph.vertex USING gin (gql.property(properties, vectors, 'body') gql.text_ops);

	CREATE FUNCTION hits(query text) RETURNS gql.value LANGUAGE sql STABLE RETURN (
		SELECT gql.collect(hit) FROM gql.procedure('gql.searchTextV', 'graph'::regnamespace, 6,
			gql.list('body'::text, query, 20::bigint)) hit);
	CREATE FUNCTION scanned_hits(query text) RETURNS gql.value LANGUAGE sql STABLE
		SET gql.enable_direct_access = off RETURN hits(query);
	CREATE FUNCTION compare(query text) RETURNS void LANGUAGE plpgsql STABLE
		AS 'BEGIN ASSERT hits(query) OPERATOR(gql.=) scanned_hits(query), query; END';
});
$primary->backup('backup');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($primary, 'backup', has_streaming => 1);
$standby->start;

my $update = q{UPDATE graph.vertex SET properties = jsonb_build_object('body', words(:id)) WHERE id = :id};
my %scripts = (
	'search@10' => "SELECT compare(words(:id % 3));",
	'update@3' => "$update;",
	'abort@1' => "BEGIN;\n$update;\nSELECT compare('w1 w2');\nROLLBACK;",
	'delete@1' => "DELETE FROM graph.vertex WHERE id = :id;",
	'insert@1' => "INSERT INTO graph.vertex (properties) VALUES (jsonb_build_object('body', words(:id)));",
	'vacuum@1' => "VACUUM (INDEX_CLEANUP ON) graph.vertex;");

sub pgbench
{
	my ($node, $clients, @names) = @_;
	my @files;

	for my $name (@names)
	{
		my ($file, $weight) = split /@/, $node->basedir . "/$name";
		append_to_file($file, "\\set id random(1, 1000)\n$scripts{$name}\n");
		push @files, '-f', "$file\@$weight";
	}
	return [ 'pgbench', '-n', '-t', 300, '-c', $clients, @files, $node->connstr('postgres') ];
}

my $replica_reads = IPC::Run::start(pgbench($standby, 1, 'search@10'));
command_ok(pgbench($primary, 3, sort keys %scripts), 'an index agrees with a scan on the primary');
ok($replica_reads->finish, 'and on the standby');

done_testing();
