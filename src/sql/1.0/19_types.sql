
-- Type tests and casts.  The second argument is what gql_type_encode() gives.

CREATE FUNCTION gql.has_type(gql.value, type gql.value) RETURNS boolean
    AS 'MODULE_PATHNAME', 'gql_sql_has_type' LANGUAGE C IMMUTABLE PARALLEL SAFE;
CREATE FUNCTION gql.cast_to(gql.value, type gql.value) RETURNS gql.value
    AS 'MODULE_PATHNAME', 'gql_sql_cast_to' LANGUAGE C STABLE PARALLEL SAFE;
