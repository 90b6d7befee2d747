-- Writes a CREATE PROPERTY GRAPH from a schema's keys.  Names are quoted as soon as they are read.
CREATE FUNCTION gql.suggest_graph(schema text, graph text) RETURNS text
	LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
	SET search_path = pg_catalog, pg_temp SET jit = off SET quote_all_identifiers = off AS $function$
DECLARE
	namespace oid := (SELECT oid FROM pg_namespace WHERE schema IN (nspname::text, quote_ident(nspname))
					  ORDER BY nspname::text <> schema LIMIT 1);
	item record;
	alias name;
	attempt int;
	aliases name[] := '{}';
	vertices text[] := '{}';
	edges text[] := '{}';
	left_out text[] := '{}';
	indexes text[] := '{}';
BEGIN
	IF namespace IS NULL THEN
		RAISE invalid_schema_name USING MESSAGE = format('schema "%s" does not exist', schema);
	END IF;
	FOR item IN
		WITH tables AS MATERIALIZED (
			-- Without a primary key, the narrowest unique index of columns that are never null will do.
			SELECT c.oid, relname AS name, relkind, relispartition, k.key, array_to_string(k.key, ', ') AS key_list,
				format('%s.%I', namespace::regnamespace, relname) AS relation,
				CASE WHEN NOT k.indisprimary THEN format(' KEY (%s)', array_to_string(k.key, ', ')) END AS key_clause
			FROM pg_class c LEFT JOIN LATERAL (
				SELECT indisprimary, array_agg(quote_ident(attname) ORDER BY place) AS key
				FROM pg_index CROSS JOIN unnest(indkey[:indnkeyatts - 1]) WITH ORDINALITY u(number, place)
					LEFT JOIN pg_attribute ON (attrelid, attnum) = (indrelid, number)
				WHERE indrelid = c.oid AND indisunique AND indisvalid AND indpred IS NULL AND NOT relispartition
				GROUP BY indexrelid HAVING every(attnotnull IS TRUE) AND count(*) = count(DISTINCT number)
				ORDER BY indisprimary DESC, count(*), key LIMIT 1) k ON true
			WHERE relnamespace = namespace AND relkind IN ('r', 'p', 'v', 'm', 'f') AND relpersistence <> 't'
				AND NOT (relispartition AND
						 (SELECT relnamespace FROM pg_class WHERE oid = pg_partition_root(c.oid)) = namespace)
		), foreign_keys AS MATERIALIZED (
			-- One that only partitions have counts for their table.  One over a period is no equality.
			SELECT DISTINCT t.oid AS holder, confrelid AS target, columns, referred, first_column,
				to_jsonb(c) @> '{"conperiod": true}' AS has_period
			FROM pg_constraint c JOIN tables t ON t.oid = coalesce(pg_partition_root(conrelid), conrelid), LATERAL (
				SELECT array_agg(quote_ident(a.attname) ORDER BY place) AS columns, min(a.attname) AS first_column,
					string_agg(quote_ident(b.attname), ', ' ORDER BY place) AS referred
				FROM unnest(conkey, confkey) WITH ORDINALITY u(own, other, place), pg_attribute a, pg_attribute b
				WHERE (a.attrelid, a.attnum, b.attrelid, b.attnum) = (conrelid, own, confrelid, other)) names
			WHERE contype = 'f' AND conparentid = 0
		), ends AS MATERIALIZED (
			SELECT f.*, row_number() OVER (ORDER BY columns, target::regclass::text, referred) AS number,
				array_to_string(columns, ', ') AS column_list, t.key IS NOT NULL AND NOT has_period AS usable,
				format('KEY (%s) REFERENCES %s (%s)', array_to_string(columns, ', '), quote_ident(t.name), referred) AS clause,
				CASE WHEN cardinality(columns) > 1 THEN t.name ELSE regexp_replace(first_column, '(.)_id$', '\1') END AS label,
				EXISTS (SELECT FROM pg_class part
						WHERE part.oid IN (SELECT holder UNION SELECT relid FROM pg_partition_tree(holder)) AND relkind = 'r'
							AND NOT EXISTS (SELECT FROM pg_index JOIN pg_attribute ON (attrelid, attnum) = (indrelid, indkey[0])
											WHERE indrelid = part.oid AND indisvalid AND indpred IS NULL
												AND quote_ident(attname) = ANY (columns))) AS lacks_index
			FROM foreign_keys f LEFT JOIN tables t ON t.oid = target
		), pairs AS MATERIALIZED (
			-- The source is the end that comes first in the key.
			SELECT DISTINCT ON (t.oid) t.oid, ARRAY[a.number, b.number] AS numbers, ARRAY[a.target, b.target] AS targets,
				format(E'SOURCE %s\n      DESTINATION %s', a.clause, b.clause) AS clause
			FROM tables t JOIN ends a ON a.holder = t.oid JOIN ends b ON b.holder = t.oid
			WHERE a.usable AND b.usable AND a.columns || b.columns @> key AND a.columns || b.columns <@ key
				AND NOT a.columns @> key AND NOT b.columns @> key
			ORDER BY t.oid, (SELECT min(array_position(key, c)) FROM unnest(a.columns) c WHERE c <> ALL (b.columns)),
				a.number, b.number
		), links AS MATERIALIZED (
			SELECT * FROM pairs WHERE NOT targets && ARRAY(SELECT oid FROM pairs)
		)
		SELECT * FROM (
			SELECT CASE WHEN key IS NULL THEN 'left out' WHEN l.oid IS NULL THEN 'vertex' ELSE 'link' END AS kind,
				0 AS number, name, relation, NULL AS label, NULL AS index,
				CASE WHEN relispartition THEN relation || ' is a partition of a table in another schema.'
					 WHEN key IS NULL THEN format('%s %s no key. Give it a KEY, or make it an edge table, which needs none.',
												  relation, CASE WHEN relkind IN ('v', 'm') THEN 'is a view, so it has' ELSE 'has' END)
					 ELSE concat(relation, key_clause, E'\n      ' || l.clause, ' LABEL ', quote_ident(name)) END AS clause
			FROM tables t LEFT JOIN links l USING (oid)
			UNION ALL
			SELECT CASE WHEN number = ANY (l.numbers) THEN 'end' WHEN reason IS NULL THEN 'edge' ELSE 'left out' END,
				number, name, relation, label,
				CASE WHEN lacks_index THEN format('CREATE INDEX ON %s (%s);', relation, column_list) END,
				CASE WHEN reason IS NOT NULL
					 THEN format('The foreign key %s (%s) to %s %s.', relation, column_list, target::regclass, reason)
					 ELSE format(E'%s\n      SOURCE KEY (%s) REFERENCES %I (%2$s)\n      DESTINATION %4$s LABEL %I NO PROPERTIES',
								 key_clause, key_list, name, e.clause, label) END
			FROM ends e JOIN tables t ON t.oid = holder LEFT JOIN links l ON l.oid = holder, LATERAL (
				SELECT CASE WHEN key IS NULL OR l.oid IS NOT NULL THEN 'is not in a vertex table'
							WHEN has_period THEN 'has a period'
							WHEN NOT usable OR target IN (SELECT oid FROM links) THEN 'does not lead to a vertex table' END) r(reason)
		) items ORDER BY kind <> 'link', name, number
	LOOP
		IF item.kind = 'vertex' THEN
			vertices := vertices || item.clause;
		ELSIF item.kind = 'left out' THEN
			left_out := left_out || item.clause;
		ELSIF item.kind = 'link' THEN
			aliases := aliases || item.name;
			edges := edges || item.clause;
		ELSIF item.kind = 'edge' THEN
			alias := item.name || '_' || item.label;
			attempt := 1;
			WHILE alias = ANY (aliases) LOOP
				attempt := attempt + 1;
				alias := item.name || '_' || item.label;
				WHILE octet_length(alias || '_' || attempt) > 63 LOOP
					alias := left(alias, -1);
				END LOOP;
				alias := alias || '_' || attempt;
			END LOOP;
			aliases := aliases || alias;
			edges := edges || format('%s AS %I%s', item.relation, alias, item.clause);
		END IF;
		IF item.kind IN ('edge', 'end') AND item.index IS NOT NULL AND item.index <> ALL (indexes) THEN
			indexes := indexes || item.index;
		END IF;
	END LOOP;
	IF vertices = '{}' THEN
		RAISE invalid_object_definition USING MESSAGE = format('schema "%s" has no table with a key', schema),
			HINT = 'Write CREATE PROPERTY GRAPH yourself, with KEY (column, ...) after each vertex table.';
	END IF;

	-- A line break in a name would end its comment.
	RETURN concat(
		format(E'CREATE PROPERTY GRAPH %I\n  VERTEX TABLES (\n    %s)', graph, array_to_string(vertices, E',\n    ')),
		E'\n  EDGE TABLES (\n    ' || nullif(array_to_string(edges, E',\n    '), '') || ')',
		E'\n-- Left out:' || (SELECT string_agg(E'\n--   ' || translate(line, E'\r\n', '  '), '') FROM unnest(left_out) line),
		E'\n-- Traversals would lack these indexes:' ||
			(SELECT string_agg(E'\n--   ' || translate(line, E'\r\n', '  '), '') FROM unnest(indexes) line),
		E'\n');
END
$function$;
