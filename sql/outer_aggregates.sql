-- An aggregate in a subquery runs over that subquery's rows, even if it names only variables from outside.
\pset format unaligned
\pset tuples_only on
SELECT FROM gql('CREATE GRAPH outer_aggregates');
SET gql.graph = outer_aggregates;
SELECT FROM gql($$INSERT (a:A {k: 1}), (b:A {k: 2}), (c:A {k: 3}), (x:B {c: 2}), (y:B {c: 2.000000M}), (z:B {c: 3}),
	(a)-[:T]->(x), (a)-[:T]->(y), (a)-[:T]->(z), (b)-[:T]->(y), (c)-[:T]->(z)$$);

-- The subqueries have two rows, one and none.  Each answer is shown once if no setting changes it.
CREATE FUNCTION pg_temp.answers(query text) RETURNS SETOF jsonb LANGUAGE plpgsql AS $$
DECLARE
	setting text;
BEGIN
	RETURN QUERY EXECUTE format('SELECT jsonb_agg(r->''v'') FROM gql(%L) r', query);
	FOR setting IN SELECT name FROM pg_settings WHERE name LIKE 'gql.enable\_%' OR name = 'enable_seqscan' LOOP
		PERFORM set_config(setting, 'off', true);
		RETURN QUERY EXECUTE format('SELECT jsonb_agg(r->''v'') FROM gql(%L) r', query);
		PERFORM set_config(setting, 'on', true);
	END LOOP;
END $$;
SELECT call, array_agg(DISTINCT answer::text)
FROM unnest(ARRAY['count(a)', 'count(DISTINCT a.k)', 'sum(a.k)', 'sum(DISTINCT a.k)', 'avg(a.k)', 'min(a.k)', 'max(a.k)',
		'max(a).k', 'collect(a.k)', 'collect(DISTINCT a.k)', 'stDevP(a.k)', 'percentileDisc(a.k, 0.5)'])
		WITH ORDINALITY AS calls(call, position),
	unnest(ARRAY['RETURN VALUE { %s } AS v', 'RETURN COLLECT { %s }[0] AS v', 'CALL (a) { %s } RETURN w AS v']) form,
	pg_temp.answers('MATCH (a:A) ' || format(form, 'MATCH (a)-[:T]->(:B {c: 2}) RETURN ' || call || ' AS w')
		|| ' ORDER BY a.k') answer
GROUP BY call, position ORDER BY position;

-- As a grouping key, such a variable makes no group of no rows.
SELECT DISTINCT pg_temp.answers($$MATCH (a:A)
	CALL (a) { MATCH (a)-[:T]->(:B {c: 2}) RETURN a.k AS k, sum(a.k * 10) AS total } RETURN [k, total] AS v ORDER BY k$$);
SELECT DISTINCT pg_temp.answers($$MATCH (a:A)
	RETURN COLLECT { MATCH (a)-[:T]->(:B {c: 2}) RETURN DISTINCT a.k } AS v ORDER BY a.k$$);

-- The query around may aggregate too.
SELECT DISTINCT pg_temp.answers($$MATCH (a:A) RETURN sum(VALUE { MATCH (a)-[:T]->(:B {c: 2}) RETURN sum(a.k) }) AS v$$);
SELECT FROM gql('DROP GRAPH outer_aggregates');
