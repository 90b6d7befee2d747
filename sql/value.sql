-- The dynamic value: its text form, order and operators.
\pset null (null)
\set VERBOSITY terse

-- Text reads back as the same value.
SELECT v, v::text::gql.value::text = v::text AS stable
FROM unnest($${
	"-9223372036854775808", "1e21", "0.00000015", "-0.0", "NaN", "-Infinity", "true", "'a\"b\\\\c\\n'", "''",
	"X'00ff'", "[]", "[1, null, [2.0]]", "{b: 1, a: null, `x``y`: {}, ``: 2, b: 3}", "date('2024-02-29')",
	"duration('P1DT2S')", "datetime('2024-01-15T10:00+01:00[Europe/Paris]')", "vertex(1: 2)", "path(1: 2, 3, 4)"
}$$::gql.value[]) v;
SELECT 'null'::gql.value;
SELECT '[1,'::gql.value;
SELECT '"open'::gql.value;
SELECT '9223372036854775808'::gql.value;
SELECT 'path(1: 2, 3)'::gql.value;
SELECT $$date('soon')$$::gql.value;
SELECT repeat('[', 1000000)::gql.value;

-- One order over all kinds.  Sorting, hashing and the operators agree.
CREATE TEMP TABLE sample AS SELECT v FROM gql.items($$[
	NaN, Infinity, 9223372036854775808.0, 9223372036854775807, 9007199254740993, 9007199254740992.0,
	9007199254740992, 1.5, 1.0, 1, -0.0, 0, -1, -Infinity, true, false, 'é', 'prefixed b', 'prefixed a', 'Z', '',
	X'01', duration('P1D'), date('2024-01-15'), path(1: 1), [null], [1, 2], [1.0], [1], ['a'], [], edge(1: 1),
	vertex(1: 2), vertex(1: 1), {a: 1}, {a: 1.0}, {}]$$) v;
SELECT v FROM sample ORDER BY v, v::text;
WITH ranked AS (SELECT v, dense_rank() OVER (ORDER BY v) AS rank FROM sample)
SELECT count(*) AS disagreements FROM ranked a, ranked b
WHERE gql.value_cmp(a.v, b.v) <> sign(a.rank - b.rank)
	OR (a.v OPERATOR(gql.=) b.v) <> (a.rank = b.rank)
	OR (a.rank = b.rank AND gql.value_hash(a.v) <> gql.value_hash(b.v))
	OR (gql.less(a.v, b.v) AND a.rank >= b.rank)
	OR coalesce(gql.equals(a.v, b.v), false) <> (a.rank = b.rank AND gql.equals_itself(a.v));

SELECT a, b, gql.equals(a, b) AS "=", gql.less(a, b) AS "<", gql.greater_equal(a, b) AS ">="
FROM (VALUES ('1'::gql.value, '1.0'::gql.value), ('9007199254740992.0', '9007199254740993'), ('NaN', 'NaN'),
	('NaN', '"a"'), ('1', '"1"'), ('false', 'true'), ('[1, null]', '[1]'), ('[1, 2]', '[1, null]'),
	('[1, 2]', '[3, null]'), ('[null, 1]', '[null, 2]'), ('{a: null}', '{a: null}'), ('{a: null}', '{b: null}'),
	('{a: 1}', '{a: 2}')) t(a, b);

-- Arithmetic.
SELECT a, b, gql.add(a, b), gql.subtract(a, b), gql.multiply(a, b), gql.divide(a, b), gql.modulo(a, b), gql.power(a, b)
FROM (VALUES ('-7'::gql.value, '2'::gql.value), ('7.5', '2'), ('1', '0.0')) t(a, b);
SELECT a, b, gql.add(a, b), gql.concat(a, b)
FROM (VALUES ('"a"'::gql.value, '1.0'::gql.value), ('1', '"a"'), ('[1]', '[[2]]'), ('[1]', '"a"'), ('{a: 1}', '["b"]')) t(a, b);
SELECT gql.modulo('-9223372036854775808', '-1'), gql.negate('0.0'), gql.add($$date('2024-01-31')$$, $$duration('P1M')$$);
SELECT gql.add('9223372036854775807', '1');
SELECT gql.divide('-9223372036854775808', '-1');
SELECT gql.negate('-9223372036854775808');
SELECT gql.modulo('1', '0');
SELECT gql.multiply('"a"', '2');
SELECT gql.negate('true');

-- Strings.
SELECT a, b, gql.starts_with(a, b), gql.ends_with(a, b), gql.contains(a, b), gql.matches(a, b)
FROM (VALUES ('"añb"'::gql.value, '"a"'::gql.value), ('"añb"', '"ñb"'), ('"añb"', '""'), ('""', '"a"'),
	('"añb"', '"(?i)^A\\wB$"'), ('1', '"1"')) t(a, b);
SELECT count(*) FROM generate_series(1, 200) i WHERE gql.matches(gql.box(repeat('ab', i * 20)), '"^(a|b)*$"');
SELECT gql.matches('"a"', '"("');
SET statement_timeout = '50ms';
SELECT gql.matches(gql.box(repeat('a', 100) || '!'), '"^(a|aa)+$"');
RESET statement_timeout;

-- IN gives the same answers for a short list and for one that is hashed.
SELECT v, gql.in_list(v, '[1, NaN, [2], [3, null]]') AS short,
	gql.in_list(v, gql.add('[1, NaN, [2], [3, null]]', gql.from_sql(array_fill(0, '{40}')))) AS long,
	gql.in_list(v, gql.add('[1, null]', gql.from_sql(array_fill(0, '{40}')))) AS with_null,
	gql.in_list(v, '[]') AS empty
FROM gql.items('[0, 1.0, 2, NaN, [2], [null], [3, 4], [4, 4], null]') v;
SELECT count(*) FROM generate_series(0, 99) i
WHERE gql.in_list(gql.box(i::bigint), gql.from_sql(array_fill(i / 10 * 10 + 5, '{40}')));
SELECT gql.in_list('1', '1');

-- Lists, maps and native types.
SELECT gql.list(), gql.list(1::bigint, 2::float8, true, 'a'::text, NULL::gql.value), gql.map('["b", "a"]', 1, NULL::text);
SELECT gql.list_array('[1, null]'), gql.list_of(gql.list_array('[1, null]')), gql.map_of('["k"]', '{1}');
SELECT gql.list(now());
SELECT gql.map('["a"]');
SELECT gql.map('[1]', 1);
SELECT gql.as_int('1'), gql.as_float('1'), gql.as_bool('true'), gql.as_text('"a"'), gql.as_edge(gql.edge(1, 2)), gql.as_count('0', 'LIMIT');
SELECT gql.as_bool('1');
SELECT gql.as_count('-1', 'LIMIT');
SELECT gql.as_count(NULL, 'SKIP');

SELECT gql.items('"alone"');
SELECT ARRAY(SELECT gql.range_items(a, b, step))
FROM (VALUES ('1'::gql.value, '6'::gql.value, '2'::gql.value), ('1', '0', '1'), ('1', '0', '-1'),
	('-9223372036854775808', '9223372036854775807', '9223372036854775807')) t(a, b, step);
SELECT gql.range_items('1', '2', '0');
SELECT gql.range_items('1', '2.0', '1');

CREATE FUNCTION pg_temp.estimate(source text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE plan json;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON) SELECT * FROM ' || source INTO plan;
	RETURN plan->0->'Plan'->>'Plan Rows';
END $$;
SELECT pg_temp.estimate($$gql.items('[1, 2, 3]')$$), pg_temp.estimate($$gql.range_items('1', '5000', '2')$$);

-- Functions by name.
SELECT gql.call(name, -1.5::float8), gql.call(name, NULL::gql.value) FROM unnest('{abs, SIGN}'::text[]) name;
SELECT gql.call('nothing');
SELECT gql.call('abs');
SELECT gql.call('abs', true);
SELECT gql.call('rand');
