-- Export with COPY, and round trips that keep the types of values, as docs/import-export.md shows them.
\pset format unaligned
\pset tuples_only on
SELECT FROM gql('CREATE GRAPH original');
SELECT FROM gql('CREATE GRAPH from_csv');
SELECT FROM gql('CREATE GRAPH from_jsonl');
SET gql.graph = 'original';
SELECT FROM gql($$INSERT (:A:`B,"` {
		text: 'a,"b"\\\n\té', digits: '1', empty: '', integer: 9007199254740993, float: 1.0, infinite: 1.0 / 0.0,
		date: date('2024-01-15'), moment: datetime('2024-01-15T09:30:00.123456789[Europe/Paris]'),
		span: duration('P1MT1S'), bytes: $bytes, nested: [{`$date`: 'no date'}, [time('09:30Z')]],
		embedding: [i IN range(1, 300) | i / 7.0]
	})-[:T {since: date('2020-02-29')}]->()~[:U]~()$$, '{"bytes": {"$bytes": "AAH/"}}');

-- A query's result.
COPY (SELECT * FROM gql_table('MATCH (a:A) RETURN a.text, a.date, a.float, a.empty, a.missing')
	AS (text text, date date, float jsonb, empty text, missing int)) TO STDOUT (FORMAT csv, HEADER);
COPY (SELECT * FROM gql('MATCH (a:A) RETURN a.text, a.date, a.float'))
	TO STDOUT (FORMAT csv, QUOTE E'\x01', DELIMITER E'\x02');

-- The whole graph as CSV.
\copy original.vertex TO 'results/vertex.csv' (FORMAT csv, HEADER)
\copy original.edge TO 'results/edge.csv' (FORMAT csv, HEADER)
\copy from_csv.vertex FROM 'results/vertex.csv' (FORMAT csv, HEADER)
\copy from_csv.edge FROM 'results/edge.csv' (FORMAT csv, HEADER)
SELECT FROM setval(pg_get_serial_sequence('from_csv.vertex', 'id'), (SELECT max(id) FROM from_csv.vertex));
SELECT FROM setval(pg_get_serial_sequence('from_csv.edge', 'id'), (SELECT max(id) FROM from_csv.edge));

-- And as JSON Lines.
\copy (SELECT to_jsonb(v) FROM original.vertex v) TO 'results/vertex.jsonl' (FORMAT csv, QUOTE E'\x01', DELIMITER E'\x02')
\copy (SELECT to_jsonb(e) FROM original.edge e) TO 'results/edge.jsonl' (FORMAT csv, QUOTE E'\x01', DELIMITER E'\x02')
CREATE TEMP TABLE lines (line jsonb);
\copy lines FROM 'results/vertex.jsonl' (FORMAT csv, QUOTE E'\x01', DELIMITER E'\x02')
INSERT INTO from_jsonl.vertex SELECT v.* FROM lines, jsonb_populate_record(NULL::from_jsonl.vertex, line) v;
TRUNCATE lines;
\copy lines FROM 'results/edge.jsonl' (FORMAT csv, QUOTE E'\x01', DELIMITER E'\x02')
INSERT INTO from_jsonl.edge SELECT e.* FROM lines, jsonb_populate_record(NULL::from_jsonl.edge, line) e;

SELECT g,
	ARRAY(SELECT gql(format('USE %s MATCH p = (:A)-->()~[]~() RETURN p', g)))::text =
	ARRAY(SELECT gql('MATCH p = (:A)-->()~[]~() RETURN p'))::text,
	gql(format($$USE %s MATCH (a:A)-[e]->() RETURN [a.digits IS STRING, a.float IS FLOAT, a.infinite IS FLOAT,
		a.bytes IS BYTES, a.date.year, a.moment.nanosecond, a.moment.timezone, a.span.months, a.nested[0].`$date`,
		a.nested[1][0].hour, a.embedding[299] = 300 / 7.0, e.since.day] AS checks$$, g))
FROM unnest(ARRAY['from_csv', 'from_jsonl']) g;
SELECT FROM gql('USE from_csv INSERT ()-[:NEW]->()');

SELECT FROM unnest(ARRAY['original', 'from_csv', 'from_jsonl']) g, gql('DROP GRAPH ' || g);
