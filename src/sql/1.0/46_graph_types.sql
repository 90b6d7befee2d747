
CREATE FUNCTION gql.enforce_type() RETURNS trigger
	AS 'MODULE_PATHNAME', 'gql_sql_enforce_type' LANGUAGE c;
COMMENT ON FUNCTION gql.enforce_type IS 'holds the rows of a typed graph to its type';

CREATE FUNCTION gql.type_violations(type text DEFAULT NULL, graph text DEFAULT NULL)
	RETURNS TABLE (element text, id bigint, property text, problem text)
	AS 'MODULE_PATHNAME', 'gql_sql_type_violations' LANGUAGE c STABLE;
COMMENT ON FUNCTION gql.type_violations IS 'lists the elements of a graph that break a graph type';
