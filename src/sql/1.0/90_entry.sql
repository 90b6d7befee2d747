-- The entry points.  Neither runs in a parallel worker, but an inlined read may.

CREATE FUNCTION gql.inline_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME', 'gql_sql_inline_support' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION @extschema@.gql(query text, params jsonb DEFAULT '{}') RETURNS SETOF jsonb
	AS 'MODULE_PATHNAME', 'gql_sql_run' LANGUAGE c VOLATILE PARALLEL RESTRICTED SUPPORT gql.inline_support;
CREATE FUNCTION @extschema@.gql_table(query text, params jsonb DEFAULT '{}') RETURNS SETOF record
	AS 'MODULE_PATHNAME', 'gql_sql_run' LANGUAGE c VOLATILE PARALLEL RESTRICTED SUPPORT gql.inline_support;
CREATE FUNCTION gql.execute(query text, params jsonb DEFAULT '{}', options jsonb DEFAULT '{}') RETURNS jsonb
	AS 'MODULE_PATHNAME', 'gql_sql_execute' LANGUAGE c VOLATILE PARALLEL UNSAFE;

-- gql() and gql_table() for reads alone.  Being stable, they let PostgreSQL merge a CTE that calls them.

CREATE FUNCTION gql.read(query text, params jsonb DEFAULT '{}') RETURNS SETOF jsonb
	AS 'MODULE_PATHNAME', 'gql_sql_read' LANGUAGE c STABLE PARALLEL RESTRICTED SUPPORT gql.inline_support;
CREATE FUNCTION gql.read_table(query text, params jsonb DEFAULT '{}') RETURNS SETOF record
	AS 'MODULE_PATHNAME', 'gql_sql_read' LANGUAGE c STABLE PARALLEL RESTRICTED SUPPORT gql.inline_support;

