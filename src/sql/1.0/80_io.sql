-- Data in and out.

CREATE FUNCTION gql.read_csv(data bytea, options jsonb DEFAULT '{}') RETURNS SETOF jsonb
	AS 'MODULE_PATHNAME', 'gql_sql_read_csv' LANGUAGE C STABLE STRICT PARALLEL SAFE;

-- LOAD CSV. It checks for pg_read_server_files itself.
CREATE FUNCTION gql.csv_rows(location gql.value, headers boolean, separator gql.value) RETURNS SETOF gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_csv_rows' LANGUAGE C VOLATILE PARALLEL RESTRICTED ROWS 10000;

CREATE FUNCTION gql.import_age(graph text) RETURNS bigint
	AS 'MODULE_PATHNAME', 'gql_sql_import_age' LANGUAGE C VOLATILE STRICT;

CREATE FUNCTION gql.draw_result(result jsonb, format text DEFAULT 'graphviz') RETURNS text
	AS 'MODULE_PATHNAME', 'gql_sql_draw_result' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION gql.draw(query text, params jsonb DEFAULT '{}', format text DEFAULT 'graphviz') RETURNS text
	AS $$SELECT gql.draw_result(COALESCE(pg_catalog.jsonb_agg(r), '[]'), $3) FROM @extschema@.gql($1, $2) r$$
	LANGUAGE sql VOLATILE;
