-- Vector search.

CREATE FUNCTION gql.nearest_stored(properties jsonb, vectors bytea, key text, query gql.value) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_nearest_stored' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 50;
CREATE FUNCTION gql.direction_stored(properties jsonb, vectors bytea, key text, dimensions integer) RETURNS real[]
	AS 'MODULE_PATHNAME', 'gql_sql_direction_stored' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 200;
CREATE FUNCTION gql.direction(gql.value, dimensions integer) RETURNS real[]
	AS 'MODULE_PATHNAME', 'gql_sql_direction' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
