/*
 * corpus.c
 *	  The texts of a graph: from a full-text index where one can be read, else from a planned query.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rls.h"

#include "procs/text/text.h"

#define BATCH_ROWS 100

typedef struct Measure
{
	GqlTextQuery *query;
	GqlTextTotals totals;
	int64 *frequencies;
} Measure;

static bool
may_read(const GqlTable *table, GqlColumn column)
{
	return pg_class_aclcheck(table->relid, GetUserId(), ACL_SELECT) == ACLCHECK_OK ||
		   pg_attribute_aclcheck(table->relid, table->columns[column], GetUserId(), ACL_SELECT) ==
			   ACLCHECK_OK;
}

GqlCorpus *
gql_corpus(const GqlGraph *graph, GqlKind kind, const char *key)
{
	const GqlTable *table = gql_graph_table(graph, kind);
	GqlCorpus *corpus = palloc0_object(GqlCorpus);
	int column;
	const GqlIndex *index = gql_find_text_index(graph, kind, key, &column);

	corpus->graph = graph;
	corpus->kind = kind;
	corpus->key = key;
	if (index == NULL)
		return corpus;
	corpus->config = index->config;

	/* Without the privileges, it is the query that reports their lack. */
	if (gql_graph_is_direct(graph) && may_read(table, GQL_COL_ID) && may_read(table, GQL_COL_PROPERTIES) &&
		gql_text_index_is_usable(index->relid))
	{
		corpus->index = index->relid;
		corpus->column = (AttrNumber) (column + 1);
	}
	return corpus;
}

/* An edge with a hidden end is hidden. */
static char *
scan_statement(const GqlCorpus *corpus)
{
	const char *schema = quote_identifier(NameStr(corpus->graph->name));
	StringInfoData sql;

	initStringInfo(&sql);
	appendStringInfo(&sql,
					 "SELECT e.id, e.properties OPERATOR(pg_catalog.->>) $1 FROM %s.%s e WHERE"
					 " pg_catalog.jsonb_typeof(e.properties OPERATOR(pg_catalog.->) $1)"
					 " OPERATOR(pg_catalog.=) 'string'",
					 schema, gql_table_name(corpus->kind));
	if (corpus->kind == GQL_EDGE &&
		check_enable_rls(corpus->graph->vertex.relid, InvalidOid, false) == RLS_ENABLED)
		appendStringInfo(&sql,
						 " AND EXISTS (SELECT FROM %s.vertex v WHERE v.id OPERATOR(pg_catalog.=) e.source)"
						 " AND EXISTS (SELECT FROM %s.vertex v WHERE v.id OPERATOR(pg_catalog.=) e.target)",
						 schema, schema);
	return sql.data;
}

static void
visit_batch(MemoryContext scratch, GqlTextVisitor visit, void *context)
{
	MemoryContext caller = MemoryContextSwitchTo(scratch);

	for (uint64 i = 0; i < SPI_processed; i++)
	{
		HeapTuple row = SPI_tuptable->vals[i];
		bool isnull;
		int64 id = DatumGetInt64(SPI_getbinval(row, SPI_tuptable->tupdesc, 1, &isnull));
		const text *string = DatumGetTextPP(SPI_getbinval(row, SPI_tuptable->tupdesc, 2, &isnull));

		visit(id, gql_utf8_from_server(VARDATA_ANY(string), (int) VARSIZE_ANY_EXHDR(string)), context);
		MemoryContextReset(scratch);
	}
	MemoryContextSwitchTo(caller);
}

static void
scan_texts(const GqlCorpus *corpus, GqlTextVisitor visit, void *context)
{
	Oid type = TEXTOID;
	Datum key = CStringGetTextDatum(corpus->key);
	MemoryContext scratch;
	Portal cursor;

	SPI_connect();
	scratch = AllocSetContextCreate(CurrentMemoryContext, "gql text", ALLOCSET_DEFAULT_SIZES);
	cursor = SPI_cursor_open_with_args(NULL, scan_statement(corpus), 1, &type, &key, NULL, true,
									   CURSOR_OPT_NO_SCROLL);
	do
	{
		SPI_cursor_fetch(cursor, true, BATCH_ROWS);
		visit_batch(scratch, visit, context);
		SPI_freetuptable(SPI_tuptable);
	} while (SPI_processed > 0);
	SPI_cursor_close(cursor);
	SPI_finish();
}

static void
measure_text(int64 id, GqlUtf8 text, void *context)
{
	Measure *measure = context;
	GqlTextQuery *query = measure->query;

	gql_text_matches(query, text);
	measure->totals.texts++;
	measure->totals.words += query->length;
	for (int i = 0; i < query->nfound; i++)
		measure->frequencies[query->found[i]]++;
}

GqlTextTotals
gql_corpus_measure(const GqlCorpus *corpus, GqlTextQuery *query, double *weights)
{
	Measure measure = {query, .frequencies = palloc0_array(int64, query->nterms)};

	if (OidIsValid(corpus->index))
		measure.totals = gql_text_index_measure(corpus, query, measure.frequencies);
	else
		scan_texts(corpus, measure_text, &measure);
	for (int i = 0; i < query->nterms; i++)
		weights[i] = gql_term_weight(measure.totals, measure.frequencies[i]);
	return measure.totals;
}

void
gql_corpus_search(const GqlCorpus *corpus, const GqlTextQuery *query, GqlTextVisitor visit, void *context)
{
	if (OidIsValid(corpus->index))
		gql_text_index_search(corpus, query, visit, context);
	else
		scan_texts(corpus, visit, context);
}
