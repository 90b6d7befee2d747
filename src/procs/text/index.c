/*
 * index.c
 *	  Finds and counts texts through a full-text index.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/relation.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "procs/text/pages.h"

typedef struct Search
{
	GqlTextPages *pages;
	GqlTextVisitor visit;
	void *context;
} Search;

typedef struct TermCount
{
	GqlTextPages *pages;
	GqlTextQuery query; /* of the one term */
	int64 texts;
} TermCount;

/* As the planner, which leaves an index alone while older snapshots could see rows that it lacks. */
bool
gql_text_index_is_usable(Oid relid)
{
	Relation index = try_relation_open(relid, AccessShareLock);
	bool usable;

	if (index == NULL)
		return false;
	usable = index->rd_index->indisvalid &&
			 (!index->rd_index->indcheckxmin ||
			  TransactionIdPrecedes(HeapTupleHeaderGetXmin(index->rd_indextuple->t_data), TransactionXmin));
	relation_close(index, NoLock);
	return usable;
}

static void
scan_index(const GqlCorpus *corpus, Oid relid, const GqlTextQuery *query, GqlBitmapVisitor visit,
		   void *context)
{
	Relation index = index_open(relid, AccessShareLock);
	ScanKeyData key = {.sk_attno = corpus->column,
					   .sk_strategy = GQL_STRATEGY_TEXT_QUERY,
					   .sk_argument = PointerGetDatum(query)};

	gql_scan_bitmap(index, &key, visit, context);
	index_close(index, NoLock);
}

static void
count_text(int64 id, GqlUtf8 text, void *context)
{
	((TermCount *) context)->texts++;
}

static void
count_text_if_matching(int64 id, GqlUtf8 text, void *context)
{
	TermCount *count = context;

	count->texts += gql_text_matches(&count->query, text);
}

static void
count_page(uint32 block, const uint16 *offsets, int noffsets, bool recheck, void *context)
{
	TermCount *count = context;

	if (!recheck && gql_text_rows_are_visible(count->pages, block, offsets, noffsets))
		count->texts += noffsets;
	else
		gql_text_pages_visit(count->pages, block, offsets, noffsets,
							 recheck ? count_text_if_matching : count_text, count);
}

void
gql_text_index_measure(const GqlCorpus *corpus, const GqlPart *part, Oid index, const GqlTextQuery *query,
					   GqlTextTotals *totals, int64 *frequencies)
{
	GqlTextPages *pages = gql_text_pages_open(corpus, part);
	GqlTextTotals own = gql_text_pages_totals(pages);

	totals->texts += own.texts;
	totals->words += own.words;
	for (int i = 0; i < query->nterms; i++)
	{
		int found;
		int occurrences = 0;
		TermCount count = {pages,
						   {.mode = query->mode == GQL_TEXT_PREFIX ? GQL_TEXT_PREFIX : GQL_TEXT_ANY,
							.config = query->config,
							.nterms = 1,
							.terms = &query->terms[i],
							.found = &found,
							.occurrences = &occurrences}};

		scan_index(corpus, index, &count.query, count_page, &count);
		frequencies[i] += count.texts;
	}
	gql_text_pages_close(pages);
}

static void
search_page(uint32 block, const uint16 *offsets, int noffsets, bool recheck, void *context)
{
	Search *search = context;

	gql_text_pages_visit(search->pages, block, offsets, noffsets, search->visit, search->context);
}

void
gql_text_index_search(const GqlCorpus *corpus, const GqlPart *part, Oid index, const GqlTextQuery *query,
					  GqlTextVisitor visit, void *context)
{
	Search search = {gql_text_pages_open(corpus, part), visit, context};

	scan_index(corpus, index, query, search_page, &search);
	gql_text_pages_close(search.pages);
}
