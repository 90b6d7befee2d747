CREATE FUNCTION gql.import_vertices(relation regclass, label text, key text DEFAULT NULL) RETURNS bigint
	AS 'MODULE_PATHNAME', 'gql_sql_import_vertices' LANGUAGE c;
COMMENT ON FUNCTION gql.import_vertices IS 'makes or updates a vertex for each row of a table or view';

CREATE FUNCTION gql.import_edges(relation regclass, type text, source_label text, source_column text,
								 target_label text, target_column text) RETURNS bigint
	AS 'MODULE_PATHNAME', 'gql_sql_import_edges' LANGUAGE c;
COMMENT ON FUNCTION gql.import_edges IS 'makes an edge for each row of a table or view';

