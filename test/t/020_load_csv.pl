# LOAD CSV, which needs files that the server can read.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init(extra => [ '--encoding=UTF8', '--no-locale' ]);
$node->start;
$node->safe_psql('postgres', 'CREATE EXTENSION gql; CREATE ROLE plain; CREATE ROLE reader IN ROLE pg_read_server_files');

my $folder = PostgreSQL::Test::Utils::tempdir();
append_to_file("$folder/our people.csv", "\xEF\xBB\xBFid;name;note\r\n1;Ada;\r\n\r\n2;\"Bo;\";\"\"\r\n");
append_to_file("$folder/colons.csv", "a:b,c\n1\n");
append_to_file("$folder/broken.csv", "id,name\n3,Cy\n4\n");
append_to_file("$folder/long.csv", "n,square\n" . join('', map { "$_," . $_ * $_ . "\n" } 1 .. 100_000));
append_to_file($node->data_dir . '/near.csv', "x\n");
my $people = "'$folder/our people.csv'";

sub gql
{
	my ($query, $before) = @_;
	my (undef, $rows, $errors) = $node->psql(
		'postgres',
		($before // '') . "SELECT * FROM gql(\$q\$$query\$q\$)",
		extra_params => [ '-v', 'VERBOSITY=verbose' ]);
	return $errors || $rows;
}

is( gql("LOAD CSV WITH HEADERS FROM 'file://$folder/our%20people.csv' AS row RETURN row"),
	qq({"row": {"id": "1", "name": "Ada", "note": null}}\n{"row": {"id": "2", "name": "Bo;", "note": ""}}),
	'with headers, rows are maps');
is( gql("LOAD CSV FROM '$folder/colons.csv' AS row FIELDTERMINATOR ':' RETURN row"),
	qq({"row": ["a", "b,c"]}\n{"row": ["1"]}),
	'without, they are lists');
is(gql("LOAD CSV FROM 'near.csv' AS row RETURN row[0] AS x"), '{"x": "x"}', 'a relative path starts at the data');
is( gql("UNWIND ['colons', 'broken'] AS f LOAD CSV FROM '$folder/' + f + '.csv' AS row RETURN f, count(*) AS n ORDER BY f"),
	qq({"f": "broken", "n": 3}\n{"f": "colons", "n": 2}),
	'the location may depend on the row');
is(gql("LOAD CSV WITH HEADERS FROM $people AS row WHERE row.id = '2' RETURN row.name AS n"),
	'{"n": "Bo;"}', 'WHERE may follow');

gql("LOAD CSV WITH HEADERS FROM $people AS row MERGE (:Person {id: toInteger(row.id)})");
like(
	gql("LOAD CSV WITH HEADERS FROM '$folder/broken.csv' AS row CREATE (:Person)"),
	qr/22P04: line 3: the row has 1 field/,
	'an error names the line');
is(gql('MATCH (p:Person) RETURN count(*) AS n'), '{"n": 2}', 'a broken file loads nothing');

is( gql("LOAD CSV WITH HEADERS FROM '$folder/long.csv' AS row RETURN sum(toInteger(row.n)) AS n", "SET work_mem = '64kB';"),
	'{"n": 5000050000}',
	'a file may be larger than work_mem');

# The progress view is read from inside the scan, by a cursor that stops there.
is( $node->safe_psql(
		'postgres', qq{
		BEGIN;
		DECLARE c CURSOR FOR SELECT gql.csv_rows(gql.box('$folder/long.csv'::text), true, NULL);
		MOVE 50000 IN c;
		SELECT type, tuples_processed, bytes_processed BETWEEN 1 AND bytes_total - 1 FROM pg_stat_progress_copy;
		COMMIT;
		SELECT count(*) FROM pg_stat_progress_copy}),
	"FILE|50000|t\n0",
	'progress is reported');

$node->safe_psql('postgres', 'GRANT USAGE ON SCHEMA graph TO plain, reader');
my $count = "LOAD CSV FROM $people AS row RETURN count(*) AS n";
like(gql($count, 'SET ROLE plain;'), qr/42501: permission denied/, 'it needs the privilege');
is(gql($count, 'SET ROLE reader;'), '{"n": 3}', 'which suffices');
like(gql("LOAD CSV FROM 'unknown://$folder/long.csv' AS row RETURN row"), qr/0A000/, 'other URLs are refused');
like(gql("LOAD CSV FROM '$folder/missing.csv' AS row RETURN row"), qr/58P01/, 'a missing file');
like(gql("LOAD CSV FROM '$folder' AS row RETURN row"), qr/42809/, 'a directory');
like(gql('LOAD CSV FROM null AS row RETURN row'), qr/expects string/, 'a null location');

done_testing();
