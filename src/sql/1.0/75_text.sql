
-- Text search.  A full-text index is GIN over gql.property(...), or over gql.stem() of that.

CREATE FUNCTION gql.stem(gql.value, regconfig) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_stem' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE FUNCTION gql.has_any_word(gql.value, words gql.value) RETURNS boolean
	AS 'MODULE_PATHNAME', 'gql_sql_has_any_word' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;
CREATE FUNCTION gql.has_all_words(gql.value, words gql.value) RETURNS boolean
	AS 'MODULE_PATHNAME', 'gql_sql_has_all_words' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;

CREATE OPERATOR gql.@| (
	LEFTARG = gql.value, RIGHTARG = gql.value, FUNCTION = gql.has_any_word,
	RESTRICT = pg_catalog.contsel, JOIN = pg_catalog.contjoinsel
);
CREATE OPERATOR gql.@& (
	LEFTARG = gql.value, RIGHTARG = gql.value, FUNCTION = gql.has_all_words,
	RESTRICT = pg_catalog.contsel, JOIN = pg_catalog.contjoinsel
);

CREATE FUNCTION gql.text_extract_value(gql.value, internal, internal) RETURNS internal
	AS 'MODULE_PATHNAME', 'gql_sql_text_extract_value' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.text_extract_query(gql.value, internal, int2, internal, internal, internal, internal)
	RETURNS internal
	AS 'MODULE_PATHNAME', 'gql_sql_text_extract_query' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.text_compare_partial(bytea, bytea, int2, internal) RETURNS integer
	AS 'MODULE_PATHNAME', 'gql_sql_text_compare_partial' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.text_consistent(internal, int2, gql.value, integer, internal, internal, internal)
	RETURNS "char"
	AS 'MODULE_PATHNAME', 'gql_sql_text_consistent' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE OPERATOR CLASS gql.text_ops FOR TYPE gql.value USING gin AS
	OPERATOR 1 gql.@|, OPERATOR 2 gql.@&,
	FUNCTION 1 pg_catalog.byteacmp(bytea, bytea),
	FUNCTION 2 gql.text_extract_value(gql.value, internal, internal),
	FUNCTION 3 gql.text_extract_query(gql.value, internal, int2, internal, internal, internal, internal),
	FUNCTION 5 gql.text_compare_partial(bytea, bytea, int2, internal),
	FUNCTION 6 gql.text_consistent(internal, int2, gql.value, integer, internal, internal, internal),
	STORAGE bytea;
