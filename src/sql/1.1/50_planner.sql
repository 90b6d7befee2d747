-- Estimates for the tests on a part of a string.

CREATE FUNCTION gql.text_test_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME', 'gql_sql_text_test_support' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;

ALTER FUNCTION gql.contains(gql.value, gql.value) SUPPORT gql.text_test_support;
ALTER FUNCTION gql.ends_with(gql.value, gql.value) SUPPORT gql.text_test_support;
ALTER FUNCTION gql.matches(gql.value, gql.value) SUPPORT gql.text_test_support;
