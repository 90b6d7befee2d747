/*
 * procedures.c
 *	  The procedures gql.searchText*: the best texts for a query, by BM25.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "procs/text/text.h"

#define MIN_HITS 64

enum
{
	COLUMN_ELEM,
	COLUMN_ID,
	COLUMN_SCORE
};

typedef struct Hit
{
	double score;
	int64 id;
} Hit;

typedef struct Ranking
{
	GqlKind kind;
	GqlTextQuery *query;
	GqlTextTotals totals;
	double *weights;
	int64 matches;
	int64 limit;
	Hit *hits; /* among them are the best so far */
	int64 nhits;
	int64 capacity;
	bool full; /* then no hit after "worst" can be among the best */
	Hit worst;
	int64 next;
} Ranking;

/* Ties go by id, so that an index changes nothing. */
static int
compare_hits(const void *left, const void *right, void *unused)
{
	const Hit *a = left;
	const Hit *b = right;

	if (a->score != b->score)
		return a->score > b->score ? -1 : 1;
	return (a->id > b->id) - (a->id < b->id);
}

static void
keep_best(Ranking *ranking)
{
	qsort_interruptible(ranking->hits, ranking->nhits, sizeof(Hit), compare_hits, NULL);
	if (ranking->nhits < ranking->limit)
		return;
	ranking->nhits = ranking->limit;
	ranking->full = true;
	ranking->worst = ranking->hits[ranking->nhits - 1];
}

static void
rank_text(int64 id, GqlUtf8 text, void *context)
{
	Ranking *ranking = context;
	Hit hit = {.id = id};

	if (!gql_text_matches(ranking->query, text))
		return;
	ranking->matches++;
	hit.score = gql_text_score(ranking->query, ranking->totals, ranking->weights);
	if (ranking->full && compare_hits(&hit, &ranking->worst, NULL) > 0)
		return;
	if (ranking->nhits == ranking->capacity && ranking->nhits / 2 >= ranking->limit)
		keep_best(ranking);
	else if (ranking->nhits == ranking->capacity)
	{
		ranking->capacity *= 2;
		ranking->hits = repalloc_huge(ranking->hits, sizeof(Hit) * ranking->capacity);
	}
	ranking->hits[ranking->nhits++] = hit;
}

static void
rank_by_words(Ranking *ranking, const GqlCorpus *corpus)
{
	ranking->totals = gql_corpus_measure(corpus, ranking->query, ranking->weights);
	gql_corpus_search(corpus, ranking->query, rank_text, ranking);
	keep_best(ranking);
}

/* The weight of a single word only scales the scores, and the search itself counts the texts that have it. */
static void
rank_by_one_word(Ranking *ranking, const GqlCorpus *corpus)
{
	GqlTextQuery no_words = {0};

	ranking->totals = gql_corpus_measure(corpus, &no_words, NULL);
	ranking->weights[0] = 1;
	gql_corpus_search(corpus, ranking->query, rank_text, ranking);
	keep_best(ranking);
	for (int64 i = 0; i < ranking->nhits; i++)
		ranking->hits[i].score *= gql_term_weight(ranking->totals, ranking->matches);
}

static void
begin_search(GqlProcedureCall *call, GqlKind kind, GqlTextMode mode)
{
	GqlCorpus *corpus = gql_corpus(call->reader, kind, gql_as_cstring(call->args[0]));
	Ranking *ranking = palloc0_object(Ranking);

	call->state = ranking;
	ranking->kind = kind;
	ranking->limit = gql_as_int(call->args[2]);
	if (ranking->limit < 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("%s() needs a number of hits of at least 0, not %lld", call->procedure->name,
					   (long long) ranking->limit));
	ranking->query = gql_text_query(call->args[1], mode, corpus->config);
	if (ranking->limit == 0 || ranking->query->nterms == 0)
		return;
	ranking->weights = palloc_array(double, ranking->query->nterms);
	ranking->capacity = MIN_HITS;
	ranking->hits = palloc_array(Hit, ranking->capacity);
	if (ranking->query->nwords == 1)
		rank_by_one_word(ranking, corpus);
	else
		rank_by_words(ranking, corpus);
}

static bool
next_hit(GqlProcedureCall *call, const GqlValue **row)
{
	Ranking *ranking = call->state;
	const Hit *hit;

	if (ranking->next >= ranking->nhits)
		return false;
	hit = &ranking->hits[ranking->next++];
	row[COLUMN_ID] = gql_int(hit->id);
	row[COLUMN_SCORE] = gql_float(hit->score);
	if (gql_column_wanted(call, COLUMN_ELEM))
	{
		const GqlElement *element = gql_fetch(call->reader, ranking->kind, hit->id, GQL_FETCH_PROPERTIES);

		if (element != NULL && !element->deleted)
			row[COLUMN_ELEM] = gql_stored_to_map(element->stored);
	}
	return true;
}

#define DEFINE_BEGIN(name, kind, mode)                                                                       \
	static void name(GqlProcedureCall *call)                                                                 \
	{                                                                                                        \
		begin_search(call, kind, mode);                                                                      \
	}                                                                                                        \
	extern int no_such_variable

DEFINE_BEGIN(vertices_with_any, GQL_VERTEX, GQL_TEXT_ANY);
DEFINE_BEGIN(vertices_with_all, GQL_VERTEX, GQL_TEXT_ALL);
DEFINE_BEGIN(vertices_with_phrase, GQL_VERTEX, GQL_TEXT_PHRASE);
DEFINE_BEGIN(vertices_with_prefix, GQL_VERTEX, GQL_TEXT_PREFIX);
DEFINE_BEGIN(edges_with_any, GQL_EDGE, GQL_TEXT_ANY);
DEFINE_BEGIN(edges_with_all, GQL_EDGE, GQL_TEXT_ALL);
DEFINE_BEGIN(edges_with_phrase, GQL_EDGE, GQL_TEXT_PHRASE);
DEFINE_BEGIN(edges_with_prefix, GQL_EDGE, GQL_TEXT_PREFIX);

/* clang-format off */
#define SEARCH_PROCEDURE(name, begin, table) \
	{name, begin, next_hit, 3, 3, {GQL_T_STRING, GQL_T_STRING, GQL_T_INT}, \
	 {{"elem", GQL_T_MAP}, {"elemId", GQL_T_INT}, {"score", GQL_T_FLOAT}}, \
	 .table##_columns = GQL_COLUMN(GQL_COL_PROPERTIES)}
/* clang-format on */

const GqlProcedure gql_text_procedures[] = {
	SEARCH_PROCEDURE("gql.searchTextV", vertices_with_any, vertex),
	SEARCH_PROCEDURE("gql.searchTextAllV", vertices_with_all, vertex),
	SEARCH_PROCEDURE("gql.searchTextPhraseV", vertices_with_phrase, vertex),
	SEARCH_PROCEDURE("gql.searchTextPrefixV", vertices_with_prefix, vertex),
	SEARCH_PROCEDURE("gql.searchTextE", edges_with_any, edge),
	SEARCH_PROCEDURE("gql.searchTextAllE", edges_with_all, edge),
	SEARCH_PROCEDURE("gql.searchTextPhraseE", edges_with_phrase, edge),
	SEARCH_PROCEDURE("gql.searchTextPrefixE", edges_with_prefix, edge),
	{NULL},
};
