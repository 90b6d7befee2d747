
CREATE FUNCTION gql.lint(query text)
	RETURNS TABLE (severity text, code text, message text, "position" integer, hint text)
	AS 'MODULE_PATHNAME', 'gql_sql_lint' LANGUAGE c STABLE STRICT;
COMMENT ON FUNCTION gql.lint IS 'lists the errors and likely mistakes in a query, without running it';
