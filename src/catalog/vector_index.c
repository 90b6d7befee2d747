/*
 * vector_index.c
 *	  What vector indexes need to know of pgvector.
 *
 * The extension is optional, so it is reached by name and never linked to.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_am.h"
#include "catalog/pg_index.h"
#include "catalog/pg_opclass.h"
#include "commands/defrem.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "catalog/vector_index.h"

/* What fits on an index page, in single and in half precision. */
#define MAX_SINGLE_DIMENSIONS 2000
#define MAX_HALF_DIMENSIONS 4000

/* pgvector's own.  It wants ef_construction to be at least twice m. */
#define DEFAULT_M 16
#define DEFAULT_EF_CONSTRUCTION 64

/* The access method has no schema of its own, but its handler moves with the extension. */
char *
gql_pgvector_schema(void)
{
	HeapTuple method = SearchSysCacheCopy1(AMNAME, CStringGetDatum("hnsw"));

	if (!HeapTupleIsValid(method))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("a vector index needs the extension pgvector"),
			errdetail("nearest() works without an index, by exact search."),
			errhint(
				"Install pgvector 0.7 or later (on Debian, the package postgresql-%s-pgvector), and run CREATE EXTENSION vector.",
				PG_MAJORVERSION));
	return get_namespace_name(get_func_namespace(((Form_pg_am) GETSTRUCT(method))->amhandler));
}

const char *
gql_pgvector_type(int dimensions)
{
	return dimensions <= MAX_SINGLE_DIMENSIONS ? "vector" : "halfvec";
}

char *
gql_vector_index_clause(const GqlIndex *index)
{
	const char *schema = quote_identifier(gql_pgvector_schema());
	const char *type = gql_pgvector_type(index->dimensions);
	int m = index->hnsw_m > 0 ? index->hnsw_m : DEFAULT_M;
	StringInfoData sql;

	if (index->dimensions > MAX_HALF_DIMENSIONS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a vector index cannot have more than %d dimensions", MAX_HALF_DIMENSIONS));
	initStringInfo(&sql);
	appendStringInfo(
		&sql, "USING hnsw ((gql.direction_stored(properties, vectors, %s, %d)::%s.%s(%d)) %s.%s_cosine_ops)",
		quote_literal_cstr(linitial(index->keys)), index->dimensions, schema, type, index->dimensions, schema,
		type);
	appendStringInfo(&sql, " WITH (m = %d, ef_construction = %d)", m,
					 index->hnsw_ef_construction > 0
						 ? index->hnsw_ef_construction
						 : Max(DEFAULT_EF_CONSTRUCTION, 2 * Min(m, PG_INT16_MAX)));
	return sql.data;
}

Node *
gql_indexed_vector(HeapTuple index, List *expressions)
{
	bool isnull;
	oidvector *classes = (oidvector *) SysCacheGetAttr(INDEXRELID, index, Anum_pg_index_indclass, &isnull);
	HeapTuple tuple = SearchSysCacheCopy1(CLAOID, ObjectIdGetDatum(classes->values[0]));
	Form_pg_opclass class = HeapTupleIsValid(tuple) ? (Form_pg_opclass) GETSTRUCT(tuple) : NULL;
	const FuncExpr *cast = list_length(expressions) == 1 ? linitial(expressions) : NULL;

	if (class == NULL || class->opcmethod != get_am_oid("hnsw", true) ||
		strstr(NameStr(class->opcname), "_cosine_ops") == NULL || cast == NULL || !IsA(cast, FuncExpr) ||
		cast->funcformat != COERCE_EXPLICIT_CAST)
		return NULL;
	return linitial(cast->args);
}
