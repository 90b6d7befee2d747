
-- Runs a built-in procedure: see src/procs/procedure.h.
CREATE FUNCTION gql.procedure(name text, graph oid, wanted bigint, arguments gql.value) RETURNS SETOF gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_procedure' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000 ROWS 10;
