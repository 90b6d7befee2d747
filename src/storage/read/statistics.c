/*
 * statistics.c
 *	  Estimates by label and edge type, from the graph's indexes.
 *
 * Counts come from the sizes of ranges in the indexes on labels and types.  The distinct ends of edges come
 * from a sample: a vertex with d edges is met d times among the edges, so the mean of 1/d over sampled edges
 * is the number of vertices for each edge.  Samples are evenly spaced, which makes plans repeatable.
 *
 * Nothing here checks privileges or takes predicate locks, as with PostgreSQL's own statistics.
 */
#include "postgres.h"

#include <math.h>

#include "access/xact.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "storage/read/btree.h"
#include "storage/read/heap.h"
#include "storage/read/statistics.h"
#include "value/stored.h"

#define MAX_NAMES 200 /* sets of labels, or types, that are looked at one by one */
#define EDGE_SAMPLE 32
#define PROPERTY_SAMPLE 96
#define MAX_SEPARATE_TYPES 4
#define MAX_PROBED_PARTS 64

#define MAX_CACHED 2048
#define TINY_PAGES 8
#define ROWS_PER_PAGE 60

/* For tables whose pages cannot be read. */
#define DEFAULT_ROWS 1000.0
#define DEFAULT_NAME_SHARE 0.2
#define DEFAULT_DEGREE 5.0
#define DEFAULT_DISTINCT_SHARE 0.1

typedef enum Topic
{
	TOPIC_COUNT,
	TOPIC_ENDS,
	TOPIC_DISTINCT
} Topic;

/* About the elements of a kind that pass a test or have a filter's types; with neither, about all. */
typedef struct Question
{
	const GqlGraph *graph;
	GqlKind kind;
	Topic topic;
	const GqlValue *test;
	const GqlEdgeFilter *filter;
	const char *key;
} Question;

typedef struct Answer
{
	double rows;
	double directed; /* as a share of the rows */
	double sources;
	double targets;
	double ends;          /* vertices that are either */
	double source_degree; /* that of an edge's source, on average over the edges */
	double target_degree;
	double distinct;
} Answer;

typedef struct TableSize
{
	Oid storage;
	double pages;
	double tuples; /* as VACUUM or ANALYZE last counted */
} TableSize;

/* Two questions with one hash would share an answer, which is still only an estimate. */
typedef struct CachedAnswer
{
	uint64 hash;
	TableSize size;
	TimestampTz statement;
	CommandId command;
	Answer answer;
} CachedAnswer;

static HTAB *answers;

/* A set of labels or a type, whose elements are among those asked about. */
typedef struct Group
{
	GqlBtreeKey prefix;
	double rows;
} Group;

typedef struct Study
{
	const Question *question;
	GqlParts *parts;
	int part; /* the one that the rest is about */
	GqlBtree tree;
	GqlHeap heap;
	Group names[MAX_NAMES];
	int name_count;
	double listed; /* rows under those names */
	ItemPointerData last_sampled;
} Study;

static bool
name_is_asked_about(const Question *question, const struct varlena *name)
{
	if (question->filter != NULL)
		return gql_edge_filter_has_type(question->filter, VARDATA(name), (int) VARSIZE_ANY_EXHDR(name));
	return question->test == NULL || gql_labels_pass(question->test, PointerGetDatum(name));
}

static void
add_name(Study *study, const struct varlena *name)
{
	GqlBtreeKey prefix = {.count = name != NULL ? 1 : 0, .name = name};
	double rows = gql_btree_count(&study->tree, &prefix);

	study->names[study->name_count++] = (Group){prefix, rows};
	study->listed += rows;
}

/* Takes the share of rows that pass among the first MAX_NAMES names for that of the whole table. */
static double
extrapolate(Study *study, List *seen)
{
	double rows = 1;

	foreach_ptr(struct varlena, name, seen)
		rows += gql_btree_count(&study->tree, &(GqlBtreeKey){.count = 1, .name = name});
	return gql_btree_count(&study->tree, &(GqlBtreeKey){0}) * Max(study->listed / rows, 1.0 / MAX_NAMES);
}

/* Lists the names, and returns the number of rows. */
static double
list_names(Study *study)
{
	const Question *question = study->question;
	const GqlEdgeFilter *filter = question->filter;
	GqlBtreeKey key = {0};
	List *seen = NIL;
	IndexTuple entry;

	if (filter != NULL ? filter->negated && filter->types == NIL : question->test == NULL)
	{
		add_name(study, NULL);
		return study->listed;
	}
	if (filter != NULL && !filter->negated && !filter->ignore_case && list_length(filter->types) <= MAX_NAMES)
	{
		foreach_ptr(char, type, filter->types)
			add_name(study, cstring_to_text(type));
		return study->listed;
	}
	while ((entry = gql_btree_first(&study->tree, &key)) != NULL)
	{
		if (list_length(seen) == MAX_NAMES)
			return extrapolate(study, seen);
		key = (GqlBtreeKey){.count = 1, .after = true, .name = gql_btree_copy_name(&study->tree, entry)};
		seen = lappend(seen, (void *) key.name);
		if (name_is_asked_about(question, key.name))
			add_name(study, key.name);
	}
	return study->listed;
}

/* Finds one of "count" rows that are spread over the names.  If it succeeds, the row's page is locked. */
static bool
sample_row(Study *study, int index, int count, Datum *columns)
{
	/* The golden ratio moves each one within its stretch, or a period in the data could match the spacing. */
	double place = (index + fmod((index + 1) * 0.6180339887, 1.0)) / count * study->listed;
	const Group *name = study->names;
	ItemPointerData row;

	gql_heap_release(&study->heap);
	for (; name < study->names + study->name_count - 1 && place >= name->rows; name++)
		place -= name->rows;
	if (name->rows == 0 || !gql_btree_sample(&study->tree, &name->prefix, place / name->rows, &row) ||
		(ItemPointerIsValid(&study->last_sampled) && ItemPointerEquals(&row, &study->last_sampled)))
		return false;
	study->last_sampled = row;
	return gql_heap_find(&study->heap, &row) && gql_heap_columns(&study->heap, columns);
}

static double
degree(const Study *study, GqlIndexRole end, int64 vertex)
{
	bool by_type = study->name_count <= MAX_SEPARATE_TYPES && study->names[0].prefix.name != NULL;
	int parts = Min(study->parts->count, MAX_PROBED_PARTS);
	double edges = 0;

	for (int i = 0; i < parts; i++)
	{
		GqlBtree tree;

		gql_btree_open(&tree, &study->parts->items[(study->part + i) % study->parts->count], end, NULL);
		for (int name = 0; name < (by_type ? study->name_count : 1); name++)
			edges += gql_btree_count(&tree, &(GqlBtreeKey){.count = by_type ? 2 : 1,
														   .first = vertex,
														   .name = study->names[name].prefix.name});
	}
	return edges;
}

static void
study_ends(Study *study, Answer *answer)
{
	Answer sum = {0};

	for (int i = 0; i < EDGE_SAMPLE; i++)
	{
		Datum columns[GQL_COLUMNS];
		int64 source;
		int64 target;
		double out;
		double in;

		if (!sample_row(study, i, EDGE_SAMPLE, columns))
			continue;
		source = DatumGetInt64(columns[GQL_COL_SOURCE]);
		target = DatumGetInt64(columns[GQL_COL_TARGET]);
		sum.directed += DatumGetBool(columns[GQL_COL_DIRECTED]) ? 1 : 0;
		gql_heap_release(&study->heap);

		out = fmax(degree(study, GQL_BY_SOURCE, source), 1);
		in = fmax(degree(study, GQL_BY_TARGET, target), 1);
		sum.rows++;
		sum.source_degree += out;
		sum.target_degree += in;
		sum.sources += 1 / out;
		sum.targets += 1 / in;
		sum.ends += 1 / (out + degree(study, GQL_BY_TARGET, source)) +
					1 / (in + degree(study, GQL_BY_SOURCE, target));
	}

	if (sum.rows > 0)
	{
		answer->directed = sum.directed / sum.rows;
		answer->source_degree = sum.source_degree / sum.rows;
		answer->target_degree = sum.target_degree / sum.rows;
		answer->sources = answer->rows * sum.sources / sum.rows;
		answer->targets = answer->rows * sum.targets / sum.rows;
		answer->ends = answer->rows * sum.ends / sum.rows;
	}
}

static int
compare_hashes(const void *a, const void *b)
{
	return (*(const uint64 *) a > *(const uint64 *) b) - (*(const uint64 *) a < *(const uint64 *) b);
}

/* Haas and Stokes's estimator, which ANALYZE uses too. */
static double
distinct_among(uint64 *hashes, int count, double rows)
{
	double distinct = 0;
	double single = 0;

	qsort(hashes, count, sizeof(uint64), compare_hashes);
	for (int i = 0; i < count; i++)
	{
		bool first = i == 0 || hashes[i] != hashes[i - 1];

		distinct += first;
		single += first && (i == count - 1 || hashes[i] != hashes[i + 1]);
	}
	return count * distinct / (count - single + single * count / Max(rows, count));
}

/* Properties that lie out of line are too dear to read, and are left out. */
static void
study_property(Study *study, Answer *answer)
{
	const char *key = study->question->key;
	uint64 hashes[PROPERTY_SAMPLE];
	int sampled = 0;
	int count = 0;

	for (int i = 0; i < PROPERTY_SAMPLE; i++)
	{
		Datum columns[GQL_COLUMNS];
		GqlStored stored = {0};
		const GqlValue *value;

		if (!sample_row(study, i, PROPERTY_SAMPLE, columns) ||
			VARATT_IS_EXTERNAL(DatumGetPointer(columns[GQL_COL_PROPERTIES])))
			continue;
		stored.properties = PointerGetDatum(PG_DETOAST_DATUM_COPY(columns[GQL_COL_PROPERTIES]));
		gql_heap_release(&study->heap);
		value = gql_stored_property(stored, key, (int) strlen(key));
		sampled++;
		if (!gql_is_null(value))
			hashes[count++] = gql_hash(value, 0);
	}
	if (count > 0)
		answer->distinct = distinct_among(hashes, count, answer->rows * count / sampled);
}

/* What holds where no sample says otherwise.  A property that no sample has is rare, so as good as unique. */
static Answer
default_answer(double rows)
{
	return (Answer){.rows = rows,
					.directed = 1,
					.sources = rows / DEFAULT_DEGREE,
					.targets = rows / DEFAULT_DEGREE,
					.ends = 1.5 * rows / DEFAULT_DEGREE,
					.distinct = rows};
}

static double
count_part(Study *study, int part)
{
	double rows;

	study->part = part;
	study->name_count = 0;
	study->listed = 0;
	gql_btree_open(&study->tree, &study->parts->items[part], GQL_BY_NAME, NULL);
	rows = list_names(study);
	gql_btree_release(&study->tree);
	return rows;
}

/* All parts are counted, and the one with the most such rows is sampled. */
static Answer
study_pages(const Question *question, GqlParts *parts)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "gql statistics", ALLOCSET_DEFAULT_SIZES);
	MemoryContext old = MemoryContextSwitchTo(scratch);
	Study *study = palloc0_object(Study);
	double rows = 0;
	double most = -1;
	int largest = 0;
	Answer answer;

	study->question = question;
	study->parts = parts;
	for (int part = 0; part < parts->count; part++)
	{
		double own = count_part(study, part);

		rows += own;
		largest = own > most ? part : largest;
		most = Max(most, own);
	}
	answer = default_answer(rows);
	if (question->topic != TOPIC_COUNT && largest != study->part)
		count_part(study, largest);

	gql_heap_open(&study->heap, &parts->items[study->part], NULL, SnapshotSelf);
	if (question->topic == TOPIC_ENDS && study->listed > 0)
		study_ends(study, &answer);
	else if (question->topic == TOPIC_DISTINCT && study->listed > 0)
		study_property(study, &answer);
	gql_heap_close(&study->heap);
	gql_btree_release(&study->tree);

	MemoryContextSwitchTo(old);
	MemoryContextDelete(scratch);
	return answer;
}

static Answer
guess_from_catalog(const Question *question)
{
	List *tables = find_all_inheritors(gql_graph_table(question->graph, question->kind)->relid, NoLock, NULL);
	const GqlEdgeFilter *filter = question->filter;
	double rows = 0;
	Answer answer;

	for (int i = 0; i < list_length(tables); i++)
	{
		HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(list_nth_oid(tables, i)));
		Form_pg_class table;

		if (!HeapTupleIsValid(tuple))
			continue;
		table = (Form_pg_class) GETSTRUCT(tuple);
		if (table->relkind != RELKIND_PARTITIONED_TABLE)
			rows += table->reltuples >= 0 ? table->reltuples : DEFAULT_ROWS;
		ReleaseSysCache(tuple);
	}
	list_free(tables);

	if (question->test != NULL)
		rows *= DEFAULT_NAME_SHARE;
	else if (filter != NULL && !filter->negated)
		rows *= Min(1, DEFAULT_NAME_SHARE * list_length(filter->types));
	answer = default_answer(rows);
	answer.distinct = rows * DEFAULT_DISTINCT_SHARE;
	return answer;
}

static uint64
hash_name(const char *name, uint64 seed)
{
	return hash_bytes_extended((const unsigned char *) name, (int) strlen(name), seed);
}

static uint64
hash_question(const Question *question)
{
	const GqlEdgeFilter *filter = question->filter;
	uint64 hash = (uint64) gql_graph_table(question->graph, question->kind)->relid << 8 | question->topic
																							  << 4;

	if (filter != NULL)
	{
		hash |= 4 | filter->negated << 1 | filter->ignore_case;
		foreach_ptr(char, type, filter->types)
			hash = hash_name(type, hash);
	}
	if (question->test != NULL)
		hash = gql_hash(question->test, hash);
	return question->key != NULL ? hash_name(question->key, hash) : hash;
}

static TableSize
size_of(const GqlParts *parts)
{
	TableSize size = {0};

	for (const GqlPart *part = parts->items; part < parts->items + parts->count; part++)
	{
		size.storage += part->relation->rd_rel->relfilenode;
		size.pages += RelationGetNumberOfBlocks(part->relation);
		size.tuples += part->relation->rd_rel->reltuples;
	}
	return size;
}

/* All new rows may have the very label asked about, so a small count lasts for only a little growth. */
static bool
still_holds(const CachedAnswer *cached, TableSize size)
{
	double slack = Min(cached->size.pages, cached->answer.rows / ROWS_PER_PAGE) / 5;

	if (size.pages < TINY_PAGES && (cached->statement != GetCurrentStatementStartTimestamp() ||
									cached->command != GetCurrentCommandId(false)))
		return false;
	return size.storage == cached->size.storage && fabs(size.pages - cached->size.pages) <= slack &&
		   fabs(size.tuples - cached->size.tuples) <= fabs(cached->size.tuples) / 5;
}

static void
remember(const CachedAnswer *cached)
{
	if (answers != NULL && hash_get_num_entries(answers) >= MAX_CACHED)
	{
		hash_destroy(answers);
		answers = NULL;
	}
	if (answers == NULL)
	{
		HASHCTL options = {.keysize = sizeof(uint64), .entrysize = sizeof(CachedAnswer)};

		answers = hash_create("gql estimates", 64, &options, HASH_ELEM | HASH_BLOBS);
	}
	*(CachedAnswer *) hash_search(answers, &cached->hash, HASH_ENTER, NULL) = *cached;
}

static Answer
ask_parts(const Question *question, GqlParts *parts)
{
	CachedAnswer fresh = {hash_question(question), size_of(parts)};
	const CachedAnswer *cached = answers != NULL ? hash_search(answers, &fresh.hash, HASH_FIND, NULL) : NULL;

	if (cached != NULL && still_holds(cached, fresh.size))
		return cached->answer;
	fresh.statement = GetCurrentStatementStartTimestamp();
	fresh.command = GetCurrentCommandId(false);
	fresh.answer = study_pages(question, parts);
	remember(&fresh);
	return fresh.answer;
}

static Answer
ask(const Question *question)
{
	GqlParts parts;
	Answer answer;

	gql_open_parts(&parts, gql_graph_table(question->graph, question->kind), AccessShareLock);
	answer = gql_parts_have_btrees(&parts) ? ask_parts(question, &parts) : guess_from_catalog(question);
	gql_close_parts(&parts);
	return answer;
}

double
gql_estimate_vertices(const GqlGraph *graph, const GqlValue *test)
{
	return fmax(ask(&(Question){graph, GQL_VERTEX, TOPIC_COUNT, .test = test}).rows, 1);
}

static int
directed_ways(const GqlEdgeFilter *filter)
{
	return (filter->directions & GQL_DIR_OUT ? 1 : 0) + (filter->directions & GQL_DIR_IN ? 1 : 0);
}

double
gql_estimate_edge_count(const GqlGraph *graph, const GqlEdgeFilter *filter)
{
	double rows = ask(&(Question){graph, GQL_EDGE, TOPIC_COUNT, .filter = filter}).rows;

	return fmax(rows * (directed_ways(filter) == 1 ? 1 : 2), 1);
}

GqlEdgeEstimate
gql_estimate_edges(const GqlGraph *graph, const GqlEdgeFilter *filter)
{
	Answer answer = ask(&(Question){graph, GQL_EDGE, TOPIC_ENDS, .filter = filter});
	double directed = answer.rows * answer.directed * directed_ways(filter);
	double undirected = filter->directions & GQL_DIR_UNDIRECTED ? answer.rows * (1 - answer.directed) * 2 : 0;
	GqlEdgeEstimate estimate = {fmax(directed + undirected, 1), answer.ends, answer.ends};

	estimate.start_degree = estimate.end_degree = answer.source_degree + answer.target_degree;

	if (directed_ways(filter) == 1 && directed >= undirected)
	{
		estimate.starts = filter->directions & GQL_DIR_OUT ? answer.sources : answer.targets;
		estimate.ends = filter->directions & GQL_DIR_OUT ? answer.targets : answer.sources;
		estimate.start_degree =
			filter->directions & GQL_DIR_OUT ? answer.source_degree : answer.target_degree;
		estimate.end_degree -= estimate.start_degree;
	}
	estimate.starts = fmax(fmin(estimate.starts, estimate.edges), 1);
	estimate.ends = fmax(fmin(estimate.ends, estimate.edges), 1);
	return estimate;
}

double
gql_estimate_distinct(const GqlGraph *graph, GqlKind kind, const char *label, const char *key)
{
	Question question = {graph, kind, TOPIC_DISTINCT, .key = key};
	const GqlValue *test = label != NULL ? gql_cstring(label) : NULL;
	GqlEdgeFilter filter = gql_edge_filter(GQL_DIR_OUT, test);

	if (kind == GQL_VERTEX)
		question.test = test;
	else
		question.filter = &filter;
	return fmax(ask(&question).distinct, 1);
}
