-- Graphs over existing tables.  A last argument "sample" is a null that gives the result's type.

CREATE FUNCTION gql.column_value(anyelement) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_column_value' LANGUAGE c STABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.column_equal(gql.value, sample anyelement) RETURNS anyelement
	AS 'MODULE_PATHNAME', 'gql_sql_column_equal' LANGUAGE c IMMUTABLE PARALLEL UNSAFE;
CREATE FUNCTION gql.column_bound(gql.value, sample anyelement) RETURNS anyelement
	AS 'MODULE_PATHNAME', 'gql_sql_column_bound' LANGUAGE c IMMUTABLE PARALLEL UNSAFE;
CREATE FUNCTION gql.column_among(gql.value, sample anyarray) RETURNS anyarray
	AS 'MODULE_PATHNAME', 'gql_sql_column_among' LANGUAGE c IMMUTABLE PARALLEL UNSAFE;
CREATE FUNCTION gql.rechecked(boolean) RETURNS boolean
	AS 'MODULE_PATHNAME', 'gql_sql_rechecked' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE SUPPORT gql.certain_support;

-- An element table is given as twice its number, plus 1 for edges.
CREATE FUNCTION gql.mapped_id(graph oid, element_table bigint, VARIADIC key "any") RETURNS bigint
	AS 'MODULE_PATHNAME', 'gql_sql_mapped_id' LANGUAGE c STABLE STRICT PARALLEL UNSAFE;
CREATE FUNCTION gql.mapped_key(graph oid, element_table bigint, part bigint, id bigint, sample anyelement) RETURNS anyelement
	AS 'MODULE_PATHNAME', 'gql_sql_mapped_key' LANGUAGE c STABLE PARALLEL UNSAFE;
CREATE FUNCTION gql.mapped_steps(graph oid, filter gql.value, edge bigint) RETURNS TABLE (start bigint, finish bigint)
	AS 'MODULE_PATHNAME', 'gql_sql_mapped_steps' LANGUAGE c STABLE STRICT PARALLEL UNSAFE ROWS 1 COST 20;
