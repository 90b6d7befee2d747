-- What comprehensions, quantifiers and REDUCE are made of.

CREATE FUNCTION gql.as_list(gql.value) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_as_list' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.item_count(gql.value) RETURNS bigint
	AS 'MODULE_PATHNAME', 'gql_sql_item_count' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.single(boolean[]) RETURNS boolean
	AS 'MODULE_PATHNAME', 'gql_sql_single' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;

-- Keys for indexes.

CREATE FUNCTION gql.comparable(gql.value) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_comparable' LANGUAGE c IMMUTABLE STRICT LEAKPROOF PARALLEL SAFE;
CREATE FUNCTION gql.probes(key text, gql.value, is_list boolean, is_spelling boolean) RETURNS jsonb[]
	AS 'MODULE_PATHNAME', 'gql_sql_probes' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.prefix_end(gql.value) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_prefix_end' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.id_in(gql.value, spelling bigint, of_vertex boolean) RETURNS bigint
	AS 'MODULE_PATHNAME', 'gql_sql_id_in' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.ids_in(gql.value, spelling bigint, of_vertex boolean) RETURNS bigint[]
	AS 'MODULE_PATHNAME', 'gql_sql_ids_in' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;

-- Index conditions and estimates.

CREATE FUNCTION gql.less_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME', 'gql_sql_less_support' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.greater_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME', 'gql_sql_greater_support' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.starts_with_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME', 'gql_sql_starts_with_support' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.in_list_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME', 'gql_sql_in_list_support' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.certain_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME', 'gql_sql_certain_support' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.vertex_passes_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME', 'gql_sql_vertex_passes_support' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.operator_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME', 'gql_sql_operator_support' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.equality_selectivity(internal, oid, internal, integer) RETURNS float8
	AS 'MODULE_PATHNAME', 'gql_sql_equality_selectivity' LANGUAGE c STABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.equality_join_selectivity(internal, oid, internal, smallint, internal) RETURNS float8
	AS 'MODULE_PATHNAME', 'gql_sql_equality_selectivity' LANGUAGE c STABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.range_selectivity(internal, oid, internal, integer) RETURNS float8
	AS 'MODULE_PATHNAME', 'gql_sql_range_selectivity' LANGUAGE c STABLE STRICT PARALLEL SAFE;

ALTER FUNCTION gql.less(gql.value, gql.value) SUPPORT gql.less_support;
ALTER FUNCTION gql.less_equal(gql.value, gql.value) SUPPORT gql.less_support;
ALTER FUNCTION gql.greater(gql.value, gql.value) SUPPORT gql.greater_support;
ALTER FUNCTION gql.greater_equal(gql.value, gql.value) SUPPORT gql.greater_support;
ALTER FUNCTION gql.starts_with(gql.value, gql.value) SUPPORT gql.starts_with_support;
ALTER FUNCTION gql.in_list(gql.value, gql.value) SUPPORT gql.in_list_support;
ALTER FUNCTION gql.equals_itself(gql.value) SUPPORT gql.certain_support;
ALTER FUNCTION gql.require_params(jsonb, gql.value) SUPPORT gql.certain_support;
ALTER FUNCTION gql.vertex_passes(oid, bigint, gql.value) SUPPORT gql.vertex_passes_support;
ALTER OPERATOR gql.= (gql.value, gql.value)
	SET (RESTRICT = gql.equality_selectivity, JOIN = gql.equality_join_selectivity);
ALTER OPERATOR gql.< (gql.value, gql.value) SET (RESTRICT = gql.range_selectivity);
ALTER OPERATOR gql.<= (gql.value, gql.value) SET (RESTRICT = gql.range_selectivity);
ALTER OPERATOR gql.> (gql.value, gql.value) SET (RESTRICT = gql.range_selectivity);
ALTER OPERATOR gql.>= (gql.value, gql.value) SET (RESTRICT = gql.range_selectivity);

-- Placeholders: a graph operator in FROM, and a condition that it tests during its search.

CREATE FUNCTION gql.operator(size float8) RETURNS SETOF record
	AS 'MODULE_PATHNAME', 'gql_sql_placeholder' LANGUAGE c STABLE PARALLEL SAFE SUPPORT gql.operator_support;
CREATE FUNCTION gql.operator(size float8, VARIADIC "any") RETURNS SETOF record
	AS 'MODULE_PATHNAME', 'gql_sql_placeholder' LANGUAGE c STABLE PARALLEL SAFE SUPPORT gql.operator_support;
CREATE FUNCTION gql.during(number bigint, start bigint, condition boolean) RETURNS boolean
	AS 'MODULE_PATHNAME', 'gql_sql_placeholder' LANGUAGE c STABLE PARALLEL SAFE SUPPORT gql.certain_support;

-- count() of rows that each stand for several.
CREATE AGGREGATE gql.weighted_count(weight bigint) (
	SFUNC = pg_catalog.int8pl, STYPE = bigint, INITCOND = '0', COMBINEFUNC = pg_catalog.int8pl, PARALLEL = SAFE
);

