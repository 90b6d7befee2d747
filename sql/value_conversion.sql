-- Values from and to parameters, stored properties, results and SQL's types.
\pset null (null)
\set VERBOSITY terse

CREATE FUNCTION pg_temp.convert(value gql.value, type text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE result text;
BEGIN
	EXECUTE format('SELECT gql.to_sql($1, ''column "c"'', -1, NULL::%s)::text', type) INTO result USING value;
	RETURN result;
EXCEPTION WHEN data_exception THEN
	RETURN SQLSTATE || ' ' || SQLERRM;
END $$;

-- Parameters.  Stored properties read the same, but never fail.
SELECT p, gql.param(jsonb_build_object('p', p), 'p'), gql.result_json(gql.property(jsonb_build_object('p', p), NULL, 'p'))
FROM jsonb_array_elements('[null, 0, 1.0, -9223372036854775808, 1e21, 0.1, [1, [null]], {"bb": 1, "c": 2},
	{"$date": "2024-01-15"}, {"$bytes": "AP8="}, {"$float": "NaN"}, {"$float": 1}, {"$other": 1},
	{"$date": 1, "and": 2}, {"$map": {"$date": 1}}, {"$vector": 64}]') p;
SELECT gql.param('{"p": 9223372036854775808}', 'p');
SELECT gql.param('{"p": 1e999}', 'p');
SELECT gql.param('{"p": {"$bytes": "!"}}', 'p');
SELECT gql.param('{"p": {"$date": 1}}', 'p');
SELECT gql.property(jsonb_build_object('p', p), NULL, 'p')
FROM jsonb_array_elements('[9223372036854775808, 1e999, 1e-999, {"$bytes": "!"}, {"$date": "soon"}]') p;
SELECT gql.property('[1]', NULL, 'p'), gql.property('"p"', NULL, 'p'), gql.property('{"p": {"$vector": 1}}', '\xffffffffffffffff04000000', 'p');
SELECT gql.param(NULL, 'p');
SELECT gql.param('[]', 'p');
SELECT gql.require_params('{"a": null, "b": 1}', '["a"]'), gql.require_params(NULL, '[]');
SELECT gql.require_params('{"a": 1}', '["a", "b"]');
SET gql.max_ast_depth = 2;
SELECT gql.param('{"p": [[[]]]}', 'p');
SET gql.max_param_bytes = 3;
SELECT gql.param('{"p": "four"}', 'p');
RESET ALL;

-- A call site notices that its parameter has changed.
DO $$
DECLARE params jsonb;
BEGIN
	FOR i IN 1..3 LOOP
		params := jsonb_build_object('p', ARRAY[i]);
		RAISE NOTICE '%', gql.param(params, 'p');
	END LOOP;
END $$;

-- Every key of a large object is found, and no other.
SELECT count(*) FILTER (WHERE gql.as_int(gql.property(object, NULL, 'k' || i)) = i) AS right,
	count(gql.property(object, NULL, 'k' || i)) AS found
FROM (SELECT jsonb_object_agg('k' || i, i) AS object FROM generate_series(1, 300) i) o, generate_series(0, 400) i;

-- Numbers agree with PostgreSQL's own conversions, down to the bytes of the jsonb.
SELECT setseed(0.5);
WITH floats AS (
	SELECT (random() - 0.5) * 10 ^ (CASE WHEN i % 2 = 0 THEN i % 60 - 30 ELSE i % 600 - 300 END) AS x FROM generate_series(1, 6000) i
	UNION ALL VALUES (0), (5e-324), (1.7976931348623157e308), (0.0001), (10000), (2 ^ 62::float8), (2 ^ 63::float8)
)
SELECT count(*) AS wrong FROM floats, gql.result_json(gql.box(x)) AS doc
WHERE doc::text::float8 <> x OR gql.as_float(gql.from_sql(doc)) <> x OR doc::text NOT LIKE '%.%'
	OR NOT ROW(doc)::record *= ROW(doc::text::jsonb)::record;
SELECT count(*) AS wrong FROM generate_series(1, 6000) i, LATERAL (SELECT (random() * 2 ^ (i % 64) * (-1) ^ i)::bigint AS n) t
WHERE gql.result_json(gql.box(n)) <> to_jsonb(n) OR gql.as_int(gql.from_sql(to_jsonb(n))) <> n
	OR gql.as_float(gql.from_sql(n * 10.0 ^ -(i % 25))) <> (n * 10.0 ^ -(i % 25))::float8;
SELECT gql.result_json('4611686018427387904.0') @> gql.result_json('4611686018427387904') AS contains;
SELECT gql.result_json(gql.from_sql(doc)) = doc AS same
FROM (SELECT jsonb_object_agg(i, jsonb_build_array(repeat('x', i), i, NULL, true, '{}'::jsonb)) AS doc FROM generate_series(1, 100) i) t;

-- From SQL.
CREATE TYPE pg_temp.pair AS (a int, b text[]);
CREATE DOMAIN pg_temp.positive AS int NOT NULL CHECK (VALUE > 0);
CREATE DOMAIN pg_temp.code AS varchar(2);
SELECT unnest(ARRAY[gql.from_sql(1::smallint), gql.from_sql(0.1::real), gql.from_sql(2::numeric), gql.from_sql(2.50),
	gql.from_sql('-Infinity'::numeric), gql.from_sql('a'::char(3)), gql.from_sql('\x01'::bytea), gql.from_sql(date '2024-01-15'),
	gql.from_sql('infinity'::date), gql.from_sql('{"a": [1]}'::json), gql.from_sql('{{1,2},{3,NULL}}'::int[]),
	gql.from_sql('{}'::int[]), gql.from_sql((1, '{x}')::pg_temp.pair), gql.from_sql(ROW(1, true)),
	gql.from_sql(1::pg_temp.positive), gql.from_sql('127.0.0.1'::inet)]) AS value;

-- To SQL.
SELECT value, type, pg_temp.convert(value, type)
FROM (VALUES ('2.0'::gql.value, 'int'), ('2.5', 'int'), ('"2"', 'int'), ('40000', 'smallint'), ('1', 'real'), ('1e39', 'real'),
	('NaN', 'numeric'), ('"1"', 'numeric'), ('1', 'boolean'), ('"a"', 'text'), ('1e21', 'text'), ('{a: ["b", NaN]}', 'text'),
	('"a"', 'jsonb'), ('X"ff"', 'json'), ('X"ff"', 'bytea'), ('date("2024-01-15")', 'jsonb'), ('20240115', 'date'), ('"x"', 'uuid'),
	('"127.0.0.1"', 'inet'), ('[]', 'int[]'), ('[[1, 2], [3, null]]', 'int[]'), ('[[1], [2, 3]]', 'int[]'), ('[[1], [2]]', 'jsonb[]'),
	('[1, "a"]', 'text[]'), ('{a: 1, b: ["x"]}', 'pg_temp.pair'), ('[1]', 'pg_temp.positive[]'), ('"abc"', 'pg_temp.code')) t(value, type);
SELECT gql.to_sql('1.256', 'column "c"', (5 << 16) + 2 + 4, NULL::numeric);
SELECT gql.to_sql('[0]', 'column "c"', -1, NULL::pg_temp.positive[]);
\echo :SQLSTATE
