CREATE FUNCTION gql.import_vertices(relation regclass, labels text[], key text DEFAULT NULL) RETURNS bigint
	AS 'MODULE_PATHNAME', 'gql_sql_import_labelled_vertices' LANGUAGE c;
COMMENT ON FUNCTION gql.import_vertices(regclass, text[], text) IS
	'As with one label; the key belongs to the first: SELECT gql.import_vertices(''people'', ARRAY[''Person'', ''User''], ''id'')';
