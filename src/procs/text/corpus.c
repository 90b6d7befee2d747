/*
 * corpus.c
 *	  The texts of a graph: from a full-text index where one can be read, else from a scan.
 */
#include "postgres.h"

#include "utils/jsonb.h"

#include "procs/text/text.h"

typedef struct Measure
{
	GqlTextQuery *query;
	GqlTextTotals totals;
	int64 *frequencies;
} Measure;

GqlCorpus *
gql_corpus(GqlReader *reader, GqlKind kind, const char *key)
{
	GqlCorpus *corpus = palloc_object(GqlCorpus);
	int column;
	const GqlIndex *index = gql_find_text_index(gql_reader_graph(reader), kind, key, &column);

	*corpus = (GqlCorpus){reader, kind, key};
	if (index != NULL)
	{
		corpus->config = index->config;
		corpus->index = index->relid;
		corpus->column = (AttrNumber) (column + 1);
	}
	return corpus;
}

/* The index of each part, or NIL if a scan must serve. */
static List *
usable_indexes(const GqlCorpus *corpus, const GqlParts *parts)
{
	List *indexes = NIL;

	for (int i = 0; OidIsValid(corpus->index) && parts != NULL && i < parts->count; i++)
	{
		indexes = lappend_oid(indexes, gql_index_of_part(parts, &parts->items[i], corpus->index));
		if (!OidIsValid(llast_oid(indexes)) || !gql_text_index_is_usable(llast_oid(indexes)))
			return NIL;
	}
	return indexes;
}

void
gql_visit_text(const GqlCorpus *corpus, int64 id, Datum properties, GqlTextVisitor visit, void *context)
{
	Jsonb *object = DatumGetJsonbP(properties);
	JsonbValue found;

	if (JB_ROOT_IS_OBJECT(object) &&
		getKeyJsonValueFromContainer(&object->root, corpus->key, (int) strlen(corpus->key), &found) != NULL &&
		found.type == jbvString)
		visit(id, gql_utf8_from_server(found.val.string.val, found.val.string.len), context);
}

typedef struct TextScan
{
	const GqlCorpus *corpus;
	GqlTextVisitor visit;
	void *context;
} TextScan;

static void
visit_element(const GqlElement *element, void *context)
{
	const TextScan *scan = context;

	gql_visit_text(scan->corpus, element->id, element->stored.properties, scan->visit, scan->context);
}

static void
scan_texts(const GqlCorpus *corpus, GqlTextVisitor visit, void *context)
{
	gql_visit_elements(corpus->reader, corpus->kind, GQL_FETCH_PROPERTIES, corpus->key, visit_element,
					   &(TextScan){corpus, visit, context});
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
	const GqlParts *parts = gql_reader_parts(corpus->reader, corpus->kind, GQL_FETCH_PROPERTIES);
	List *indexes = usable_indexes(corpus, parts);

	foreach_oid(index, indexes)
		gql_text_index_measure(corpus, &parts->items[foreach_current_index(index)], index, query,
							   &measure.totals, measure.frequencies);
	if (indexes == NIL)
		scan_texts(corpus, measure_text, &measure);
	for (int i = 0; i < query->nterms; i++)
		weights[i] = gql_term_weight(measure.totals, measure.frequencies[i]);
	return measure.totals;
}

void
gql_corpus_search(const GqlCorpus *corpus, const GqlTextQuery *query, GqlTextVisitor visit, void *context)
{
	const GqlParts *parts = gql_reader_parts(corpus->reader, corpus->kind, GQL_FETCH_PROPERTIES);
	List *indexes = usable_indexes(corpus, parts);

	foreach_oid(index, indexes)
		gql_text_index_search(corpus, &parts->items[foreach_current_index(index)], index, query, visit,
							  context);
	if (indexes == NIL)
		scan_texts(corpus, visit, context);
}
