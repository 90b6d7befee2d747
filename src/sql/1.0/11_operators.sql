-- The operators of the language.

CREATE FUNCTION gql.equals(gql.value, gql.value) RETURNS boolean
	AS 'MODULE_PATHNAME', 'gql_sql_equals' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION gql.less(gql.value, gql.value) RETURNS boolean
	AS 'MODULE_PATHNAME', 'gql_sql_less' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION gql.less_equal(gql.value, gql.value) RETURNS boolean
	AS 'MODULE_PATHNAME', 'gql_sql_less_equal' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION gql.greater(gql.value, gql.value) RETURNS boolean
	AS 'MODULE_PATHNAME', 'gql_sql_greater' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION gql.greater_equal(gql.value, gql.value) RETURNS boolean
	AS 'MODULE_PATHNAME', 'gql_sql_greater_equal' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION gql.equals_itself(gql.value) RETURNS boolean
	AS 'MODULE_PATHNAME', 'gql_sql_equals_itself' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION gql.starts_with(gql.value, gql.value) RETURNS boolean
	AS 'MODULE_PATHNAME', 'gql_sql_starts_with' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION gql.ends_with(gql.value, gql.value) RETURNS boolean
	AS 'MODULE_PATHNAME', 'gql_sql_ends_with' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION gql.contains(gql.value, gql.value) RETURNS boolean
	AS 'MODULE_PATHNAME', 'gql_sql_contains' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION gql.matches(gql.value, gql.value) RETURNS boolean
	AS 'MODULE_PATHNAME', 'gql_sql_matches' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
CREATE FUNCTION gql.in_list(gql.value, gql.value) RETURNS boolean
	AS 'MODULE_PATHNAME', 'gql_sql_in_list' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;

CREATE FUNCTION gql.add(gql.value, gql.value) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_add' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.subtract(gql.value, gql.value) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_subtract' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.multiply(gql.value, gql.value) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_multiply' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.divide(gql.value, gql.value) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_divide' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.modulo(gql.value, gql.value) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_modulo' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.power(gql.value, gql.value) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_power' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.concat(gql.value, gql.value) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_concat' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.negate(gql.value) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_negate' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

-- Lists and maps.

CREATE FUNCTION gql.list() RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_list' LANGUAGE C IMMUTABLE PARALLEL SAFE;
CREATE FUNCTION gql.list(VARIADIC "any") RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_list' LANGUAGE C IMMUTABLE PARALLEL SAFE;
CREATE FUNCTION gql.map(keys gql.value) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_map' LANGUAGE C IMMUTABLE PARALLEL SAFE;
CREATE FUNCTION gql.map(keys gql.value, VARIADIC "any") RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_map' LANGUAGE C IMMUTABLE PARALLEL SAFE;
CREATE FUNCTION gql.list_of(gql.value[]) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_list_of' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.map_of(keys gql.value, gql.value[]) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_map_of' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.list_array(gql.value) RETURNS gql.value[]
	AS 'MODULE_PATHNAME', 'gql_sql_list_array' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION gql.items_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME', 'gql_sql_items_support' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.items(gql.value) RETURNS SETOF gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_items' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	ROWS 10 SUPPORT gql.items_support;
CREATE FUNCTION gql.range_items_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME', 'gql_sql_range_items_support' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.range_items(gql.value, gql.value, gql.value) RETURNS SETOF gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_range_items' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	ROWS 100 SUPPORT gql.range_items_support;

-- Values from parameters, stored properties and SQL.

CREATE FUNCTION gql.param(params jsonb, name text) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_param' LANGUAGE C IMMUTABLE PARALLEL SAFE;
CREATE FUNCTION gql.require_params(params jsonb, names gql.value) RETURNS boolean
	AS 'MODULE_PATHNAME', 'gql_sql_require_params' LANGUAGE C IMMUTABLE PARALLEL SAFE;
CREATE FUNCTION gql.property(properties jsonb, vectors bytea, key text) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_property' LANGUAGE C IMMUTABLE PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION gql.from_sql(anyelement) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_from_sql' LANGUAGE C STABLE STRICT PARALLEL SAFE;
