/*
 * label_check.c
 *	  Whether a vertex passes a label test, without its row where possible.
 *
 * The first checks fetch the vertex.  After those, the index on (labels, id) is surveyed.  It has an entry
 * for every version of every vertex, so where no failing set of labels has an entry in a range of ids, all
 * vertices in that range pass; and the other way round.  The survey merges the sets by id, and leaps over
 * each such range with a seek, so it takes a few seeks where vertices were loaded label by label.
 *
 * Where labels interleave the survey gives up.  Checks then fetch again, until that has cost as much as
 * collecting all passing ids into a bitmap does.
 *
 * The query provider seeks with queries.  A direct survey is a finding, which later statements take over for
 * as long as it holds.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/fmgroids.h"
#include "utils/memutils.h"

#include "storage/read/mapped/ids.h"
#include "storage/read/mapped/mapped.h"
#include "storage/read/findings.h"
#include "storage/read/provider.h"
#include "storage/read/statistics.h"

#define FETCHES_BEFORE_SURVEY 24
#define MAX_LABEL_SETS 256

/* A survey may take this many seeks, and more for as long as the ranges that it finds are this wide. */
#define FREE_SEEKS 16
#define IDS_PER_SEEK 256
#define MAX_RANGES 1024

/* How many ids a scan reads in the time of one fetch. */
#define IDS_PER_FETCH 25
#define IDS_PER_QUERY 8

/* And how many rows that the query provider has kept are fetched in the time of one query. */
#define KEPT_PER_QUERY 16

/* A survey reads the same few pages each time, and a fetch any page.  So a fetch costs this many seeks. */
#define SEEKS_PER_FETCH 4

typedef struct Range
{
	int64 last; /* it starts after the range before it */
	GqlTruth passes;
} Range;

struct GqlLabelCheck
{
	GqlReader *reader;
	const GqlValue *test;
	GqlStamp stamp;
	int64 fetches;
	int64 kept_fetches; /* that took no query */
	int survey_price;   /* in fetches */
	double patience;    /* multiplies the fetches that come before a survey or a bitmap */
	double vertices;    /* that pass, as estimated; 0 until that is needed */

	Range *ranges; /* they cover all ids; NULL before the survey */
	int range_count;
	int64 recent_low; /* a range that passes, or an empty one */
	int64 recent_high;

	uint64 *bitmap;
	int64 bitmap_first; /* the id of its first bit */
	uint64 bitmap_words;
	bool bitmap_refused;
};

/* A set of labels in one part, and its smallest id that the survey has not passed. */
typedef struct LabelSet
{
	int part;
	const struct varlena *labels;
	bool passes;
	bool exhausted;
	int64 head;
} LabelSet;

typedef struct Survey
{
	GqlReader *reader;
	const struct varlena *none; /* no labels, which sorts first */
	GqlLeafLog log;
	LabelSet sets[MAX_LABEL_SETS];
	int count;
	int seeks;
} Survey;

GqlLabelCheck *
gql_label_check(GqlReader *reader, const GqlValue *test)
{
	MemoryContext old;
	GqlLabelCheck *check;

	foreach_ptr(GqlLabelCheck, other, reader->label_checks)
	{
		if (VARSIZE(other->test) == VARSIZE(test) && memcmp(other->test, test, VARSIZE(test)) == 0)
			return other;
	}
	old = MemoryContextSwitchTo(reader->context);
	check = palloc0_object(GqlLabelCheck);
	check->reader = reader;
	check->test = gql_value_copy(test);
	check->patience = 1;
	reader->label_checks = lappend(reader->label_checks, check);
	MemoryContextSwitchTo(old);
	return check;
}

static GqlQuestion
question_of(const GqlLabelCheck *check)
{
	const GqlParts *parts = &check->reader->vertices.parts;

	return (GqlQuestion){parts->items, parts->count, (const struct varlena *) check->test};
}

static void
set_ranges(GqlLabelCheck *check, const Range *ranges, int count)
{
	check->ranges = memcpy(MemoryContextAlloc(check->reader->context, count * sizeof(Range)), ranges,
						   count * sizeof(Range));
	check->range_count = count;
}

/* A serializable transaction would need predicate locks on the leaves. */
static void
recall_survey(GqlLabelCheck *check)
{
	GqlQuestion question = question_of(check);
	const GqlFinding *last;
	bool holds;

	check->survey_price = FETCHES_BEFORE_SURVEY;
	if (check->reader->vertices.planned || gql_reads_mapped(check->reader) || check->patience > 1 ||
		(last = gql_recall_finding(&question, &holds)) == NULL)
		return;
	if (!check->reader->vertices.hides)
		check->survey_price = Min(check->survey_price, 2 + last->seeks / SEEKS_PER_FETCH);
	if (holds && !IsolationIsSerializable())
		set_ranges(check, last->answer, (int) (last->size / sizeof(Range)));
}

static void
refresh(GqlLabelCheck *check)
{
	GqlReader *reader = check->reader;

	gql_reader_refresh(reader);
	gql_require_columns(reader, GQL_VERTEX, gql_columns_of_parts(GQL_VERTEX, GQL_FETCH_SHAPE));
	if (memcmp(&check->stamp, &reader->stamp, sizeof(GqlStamp)) == 0)
		return;
	if (check->ranges != NULL || check->bitmap != NULL)
		check->patience *= 2;
	if (check->ranges != NULL)
		pfree(check->ranges);
	if (check->bitmap != NULL)
		pfree(check->bitmap);
	reader->reserved -= check->bitmap_words * sizeof(uint64);
	check->ranges = NULL;
	check->bitmap = NULL;
	check->bitmap_words = 0;
	check->recent_low = 1;
	check->recent_high = 0;
	check->fetches = 0;
	recall_survey(check);
	check->stamp = reader->stamp;
}

#define entry_id(entry) (*gql_after_name(gql_entry_data(entry)))

static bool
seek_in_tree(Survey *survey, int part, const struct varlena **labels, int64 *id)
{
	GqlBtree tree;
	IndexTuple entry;

	gql_reader_open_tree(survey->reader, &tree, GQL_VERTEX, part, GQL_BY_NAME, GetActiveSnapshot());
	tree.log = &survey->log;
	entry = gql_btree_first(&tree, &(GqlBtreeKey){.count = 2, .name = *labels, .last = *id});
	if (entry != NULL)
	{
		*labels = gql_btree_copy_name(&tree, entry);
		*id = entry_id(entry);
	}
	gql_btree_release(&tree);
	return entry != NULL;
}

/* Moves to the first vertex from there on, in the order of labels and ids, and copies its labels. */
static bool
seek(Survey *survey, int part, const struct varlena **labels, int64 *id)
{
	if (survey->reader->vertices.planned)
		return gql_query_seek_vertex(survey->reader, labels, id);
	return seek_in_tree(survey, part, labels, id);
}

static bool
same_labels(const struct varlena *a, const struct varlena *b)
{
	return DatumGetBool(
		OidFunctionCall2Coll(F_ARRAY_EQ, C_COLLATION_OID, PointerGetDatum(a), PointerGetDatum(b)));
}

/* False if there are too many, as there seem to be where a vertex has the very last id. */
static bool
list_sets(Survey *survey, int part, const GqlValue *test)
{
	const struct varlena *labels = survey->none;

	for (int64 id = PG_INT64_MIN; seek(survey, part, &labels, &id); id = PG_INT64_MAX)
	{
		if (survey->count == MAX_LABEL_SETS)
			return false;
		survey->sets[survey->count++] = (LabelSet){.part = part,
												   .labels = labels,
												   .passes = gql_labels_pass(test, PointerGetDatum(labels)),
												   .head = id};
	}
	return true;
}

/* The smallest id, from "low" on, in the sets that pass or in those that fail.  False if there is none. */
static bool
next_id(Survey *survey, bool passes, int64 low, int64 *id)
{
	bool found = false;

	for (LabelSet *set = survey->sets; set < survey->sets + survey->count; set++)
	{
		if (set->passes == passes && !set->exhausted && set->head < low)
		{
			const struct varlena *labels = set->labels;

			set->head = low;
			set->exhausted =
				!seek(survey, set->part, &labels, &set->head) || !same_labels(labels, set->labels);
			survey->seeks++;
		}
		if (set->passes == passes && !set->exhausted && (!found || set->head < *id))
		{
			*id = set->head;
			found = true;
		}
	}
	return found;
}

/* The range that starts at "low".  One vertex may have versions of both sorts; nothing is known of it. */
static Range
next_range(Survey *survey, int64 low)
{
	int64 passing = 0;
	int64 failing = 0;

	if (!next_id(survey, false, low, &failing))
		return (Range){PG_INT64_MAX, GQL_TRUE};
	if (!next_id(survey, true, low, &passing))
		return (Range){PG_INT64_MAX, GQL_FALSE};
	if (passing < failing)
		return (Range){failing - 1, GQL_TRUE};
	if (failing < passing)
		return (Range){passing - 1, GQL_FALSE};
	return (Range){passing, GQL_UNKNOWN};
}

/* Leaves out the last range if it gives up. */
static int
find_ranges(Survey *survey, Range *ranges)
{
	int64 start = PG_INT64_MAX;
	int64 low = PG_INT64_MIN;
	int count = 0;

	for (int i = 0; i < survey->count; i++)
		start = Min(start, survey->sets[i].head);
	for (;;)
	{
		int64 last;

		ranges[count] = next_range(survey, low);
		last = ranges[count++].last;
		if (last == PG_INT64_MAX || count == MAX_RANGES ||
			survey->seeks > FREE_SEEKS + 2 * survey->count + ((double) last - (double) start) / IDS_PER_SEEK)
			return count;
		low = last + 1;
	}
}

static void
survey_ranges(GqlLabelCheck *check)
{
	Range ranges[MAX_RANGES + 1];
	GqlQuestion question = question_of(check);
	Survey survey;
	const GqlReaderTable *table = &check->reader->vertices;
	MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "gql survey", ALLOCSET_SMALL_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);

	/* Behind a policy, a query could not seek by labels. */
	bool listed =
		!table->planned || (!table->hides && OidIsValid(check->reader->graph.vertex.indexes[GQL_BY_NAME]));
	int count = 0;

	survey.reader = check->reader;
	survey.none = (const struct varlena *) construct_empty_array(TEXTOID);
	survey.log.complete = true;
	survey.log.count = 0;
	survey.count = 0;
	survey.seeks = 0;
	for (int part = 0; listed && part < (table->planned ? 1 : table->parts.count); part++)
		listed = list_sets(&survey, part, check->test);
	if (listed)
		count = find_ranges(&survey, ranges);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);

	if (count == 0 || ranges[count - 1].last != PG_INT64_MAX)
		ranges[count++] = (Range){PG_INT64_MAX, GQL_UNKNOWN};
	set_ranges(check, ranges, count);

	/* One that tells of few vertices is not worth checking. */
	survey.log.complete &= ranges[count - 1].passes != GQL_UNKNOWN;
	if (!table->planned)
		gql_keep_finding(&question, (GqlFinding){ranges, count * sizeof(Range), survey.count + survey.seeks},
						 &survey.log);
}

static const Range *
range_of(const GqlLabelCheck *check, int64 id)
{
	int low = 0;
	int high = check->range_count - 1;

	while (low < high)
	{
		int middle = (low + high) / 2;

		if (check->ranges[middle].last < id)
			low = middle + 1;
		else
			high = middle;
	}
	return &check->ranges[low];
}

/* Widens the bitmap to take in an id, with room to spare on that side.  False if it would not fit. */
static bool
widen_bitmap(GqlLabelCheck *check, int64 id, Size room)
{
	uint64 limit = room / sizeof(uint64);
	int64 old_first = check->bitmap != NULL ? check->bitmap_first : id & ~INT64CONST(63);
	bool downwards = id < old_first;
	uint64 distance = downwards ? (uint64) old_first - (uint64) id : (uint64) id - (uint64) old_first;
	uint64 needed = downwards ? check->bitmap_words + (distance + 63) / 64 : distance / 64 + 1;
	uint64 words = Min(Max(needed, 2 * check->bitmap_words), limit);
	uint64 shift = downwards ? words - check->bitmap_words : 0;
	uint64 *bitmap;

	if (distance / 64 >= limit || needed > limit || shift > ((uint64) old_first - (uint64) PG_INT64_MIN) / 64)
		return false;
	bitmap = MemoryContextAllocExtended(check->reader->context, words * sizeof(uint64),
										MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
	if (check->bitmap != NULL)
	{
		memcpy(bitmap + shift, check->bitmap, check->bitmap_words * sizeof(uint64));
		pfree(check->bitmap);
	}
	check->bitmap = bitmap;
	check->bitmap_first = (int64) ((uint64) old_first - shift * 64);
	check->bitmap_words = words;
	return true;
}

#define bit_of(check, id) ((uint64) (id) - (uint64) (check)->bitmap_first)

static bool
add_to_bitmap(GqlLabelCheck *check, const GqlRows *rows, Size room)
{
	for (int i = 0; i < rows->count; i++)
	{
		int64 id = rows->ids[i];

		if (bit_of(check, id) / 64 >= check->bitmap_words && !widen_bitmap(check, id, room))
			return false;
		check->bitmap[bit_of(check, id) / 64] |= UINT64CONST(1) << (bit_of(check, id) % 64);
	}
	return true;
}

/* Works on a copy of the check, so that an error leaves no half of a bitmap behind. */
static void
build_bitmap(GqlLabelCheck *check)
{
	GqlReader *reader = check->reader;
	GqlLabelCheck built = *check;
	GqlScanPosition position = {0};
	GqlRows rows = {.context = reader->context};
	Size room = gql_reader_room(reader);
	bool fits = true;

	while (fits && gql_scan_vertices(reader, check->test, &position, &rows))
	{
		fits = add_to_bitmap(&built, &rows, room);
		rows.count = 0;
	}
	gql_rows_free(&rows);
	gql_reset_position(&position);

	if (fits && (built.bitmap != NULL || widen_bitmap(&built, 0, room)))
	{
		*check = built;
		reader->reserved += check->bitmap_words * sizeof(uint64);
		return;
	}
	if (built.bitmap != NULL)
		pfree(built.bitmap);
	check->bitmap_refused = true;
}

static bool
bitmap_pays(GqlLabelCheck *check)
{
	double fetches = (double) check->fetches / check->patience;

	if (check->bitmap_refused || fetches < 2 * FETCHES_BEFORE_SURVEY)
		return false;
	if (check->vertices == 0)
		check->vertices = gql_estimate_vertices(&check->reader->graph, check->test);
	return fetches * (check->reader->vertices.planned ? IDS_PER_QUERY : IDS_PER_FETCH) >= check->vertices;
}

static bool
passes_by_fetch(GqlLabelCheck *check, int64 id)
{
	GqlReaderTable *table = &check->reader->vertices;
	int fresh = table->next_slot;
	bool is_kept = table->planned && gql_query_has_row(table, id);
	const GqlElement *vertex = gql_fetch(check->reader, GQL_VERTEX, id, GQL_FETCH_SHAPE);
	bool passes = vertex != NULL && !vertex->deleted && gql_labels_pass(check->test, vertex->labels);

	/* A fetch costs the check nothing if the row is wanted anyway. */
	if (table->next_slot == fresh || (is_kept && ++check->kept_fetches % KEPT_PER_QUERY != 0))
		return passes;
	table->slots[fresh].fetches = is_kept ? NULL : &check->fetches;
	check->fetches++;
	if (check->ranges == NULL && (double) check->fetches >= check->survey_price * check->patience)
		survey_ranges(check);
	else if (bitmap_pays(check))
		build_bitmap(check);
	return passes;
}

/* The id of a mapped vertex tells its table.  The ids that are not hashed make a range for each. */
static bool
table_passes(GqlLabelCheck *check, int64 id)
{
	const GqlMappedTable *table = gql_table_of_id(check->reader->graph.mapping, GQL_VERTEX, id);
	int bits = id & GQL_HASHED ? gql_hash_bits(check->reader->graph.mapping) : GQL_PLAIN_BITS;

	if (table == NULL || !gql_test_takes(check->test, table))
		return false;
	check->recent_low = id >> bits << bits;
	check->recent_high = check->recent_low + ((INT64CONST(1) << bits) - 1);
	return true;
}

bool
gql_vertex_passes(GqlLabelCheck *check, int64 id)
{
	if (unlikely(!gql_stamp_holds(&check->stamp)))
		refresh(check);

	/* The index has hidden vertices too, and SQL may ask for any id. */
	if (unlikely(check->reader->vertices.hides) && check->ranges != NULL &&
		!gql_end_is_shown(check->reader, id))
		return false;
	if (id >= check->recent_low && id <= check->recent_high)
		return true;
	if (gql_reads_mapped(check->reader))
		return table_passes(check, id);
	if (check->bitmap != NULL)
		return bit_of(check, id) / 64 < check->bitmap_words &&
			   (check->bitmap[bit_of(check, id) / 64] >> (bit_of(check, id) % 64) & 1) != 0;
	if (check->ranges != NULL)
	{
		const Range *range = range_of(check, id);

		if (range->passes == GQL_TRUE)
		{
			check->recent_low = range == check->ranges ? PG_INT64_MIN : range[-1].last + 1;
			check->recent_high = range->last;
		}
		if (range->passes != GQL_UNKNOWN)
			return range->passes == GQL_TRUE;
	}
	return passes_by_fetch(check, id);
}

bool
gql_vertex_range_passes(GqlLabelCheck *check, int64 low, int64 high)
{
	const Range *range;

	refresh(check);
	if (gql_reads_mapped(check->reader))
		return table_passes(check, low) && check->recent_high >= high;
	if (check->ranges == NULL)
		survey_ranges(check);
	range = range_of(check, low);
	return range->passes == GQL_TRUE && range->last >= high;
}

GqlIdRange
gql_range_of_passing(GqlLabelCheck *check)
{
	int first = 0;
	int last;

	refresh(check);
	if (gql_reads_mapped(check->reader))
		return (GqlIdRange){PG_INT64_MIN, PG_INT64_MAX};
	if (check->ranges == NULL)
		survey_ranges(check);
	for (last = check->range_count - 1; last > 0 && check->ranges[last].passes == GQL_FALSE;)
		last--;
	while (first < last && check->ranges[first].passes == GQL_FALSE)
		first++;
	return (GqlIdRange){first > 0 ? check->ranges[first - 1].last + 1 : PG_INT64_MIN,
						check->ranges[last].last};
}
