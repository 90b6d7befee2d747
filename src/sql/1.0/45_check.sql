-- A policy must not make an edge seem to dangle, so where one applies, this is an error.
CREATE FUNCTION gql.check(graph text DEFAULT NULL) RETURNS TABLE (problem text, relation text, id bigint, detail text)
	AS 'MODULE_PATHNAME', 'gql_sql_check' LANGUAGE c STABLE
	SET search_path = pg_catalog, pg_temp SET row_security = off;
COMMENT ON FUNCTION gql.check IS 'lists the damage that SQL has done to a graph';
