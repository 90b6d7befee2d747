-- Label tests on a row.  The GIN index on labels serves them.

CREATE FUNCTION gql.label_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME', 'gql_sql_label_support' LANGUAGE C STRICT;
CREATE FUNCTION gql.has_label(labels text[], label text) RETURNS boolean
	AS 'MODULE_PATHNAME', 'gql_sql_has_label' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF
	SUPPORT gql.label_support;
CREATE FUNCTION gql.labels_pass(labels text[], test gql.value) RETURNS boolean
	AS 'MODULE_PATHNAME', 'gql_sql_labels_pass' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF
	SUPPORT gql.label_support;

-- Reading elements by id or by reference.  A fetch costs about as much as 20 simple operators.

CREATE FUNCTION gql.vertex_property(graph oid, id bigint, key text) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_vertex_property' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 20;
CREATE FUNCTION gql.edge_property(graph oid, id bigint, key text) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_edge_property' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 20;
CREATE FUNCTION gql.vertex_passes(graph oid, id bigint, test gql.value) RETURNS boolean
	AS 'MODULE_PATHNAME', 'gql_sql_vertex_passes' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 2;
CREATE FUNCTION gql.edge_passes(graph oid, id bigint, test gql.value) RETURNS boolean
	AS 'MODULE_PATHNAME', 'gql_sql_edge_passes' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 20;
CREATE FUNCTION gql.field(gql.value, key text) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_field' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 5;
CREATE FUNCTION gql.subscript(gql.value, gql.value) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_subscript' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 2;

-- Results.

CREATE FUNCTION gql.result_row(names gql.value) RETURNS jsonb
	AS 'MODULE_PATHNAME', 'gql_sql_result_row' LANGUAGE C STABLE PARALLEL SAFE;
CREATE FUNCTION gql.result_row(names gql.value, VARIADIC "any") RETURNS jsonb
	AS 'MODULE_PATHNAME', 'gql_sql_result_row' LANGUAGE C STABLE PARALLEL SAFE COST 10;
CREATE FUNCTION gql.result_row_of(names gql.value, gql.value[]) RETURNS jsonb
	AS 'MODULE_PATHNAME', 'gql_sql_result_row_of' LANGUAGE C STABLE PARALLEL SAFE COST 10;
CREATE FUNCTION gql.result_json(gql.value) RETURNS jsonb
	AS 'MODULE_PATHNAME', 'gql_sql_result_json' LANGUAGE C STABLE PARALLEL SAFE COST 2;
CREATE FUNCTION gql.result_text(gql.value) RETURNS text
	AS 'MODULE_PATHNAME', 'gql_sql_result_text' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 2;
CREATE FUNCTION gql.to_sql(gql.value, what text, typmod integer, anyelement) RETURNS anyelement
	AS 'MODULE_PATHNAME', 'gql_sql_to_sql' LANGUAGE C STABLE PARALLEL SAFE;
