-- Data in and out.

CREATE FUNCTION gql.read_csv(data bytea, options jsonb DEFAULT '{}') RETURNS SETOF jsonb
	AS 'MODULE_PATHNAME', 'gql_sql_read_csv' LANGUAGE C STABLE STRICT PARALLEL SAFE;

-- LOAD CSV. It checks for pg_read_server_files itself.
CREATE FUNCTION gql.csv_rows(location gql.value, headers boolean, separator gql.value) RETURNS SETOF gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_csv_rows' LANGUAGE C VOLATILE PARALLEL RESTRICTED ROWS 10000;
