/*
 * postings.c
 *	  Collects entries for a graph's own GIN index, and inserts them by key.
 *
 * All rows with one key then take a single insertion, as when GIN empties its pending list.
 */
#include "postgres.h"

#include "access/gin_private.h"
#include "miscadmin.h"
#include "utils/datum.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "storage/write/postings.h"

#define FIRST_CAPACITY 1024
#define ROWS_PER_INSERTION 4096
#define MOST_LABELS 64 /* in the list, before a row adds its own */

/* Sorting an array of these is several times faster than GIN's own accumulator, which is a search tree. */
typedef struct GinEntry
{
	int32 key; /* a hash, or a place in the list of labels */
	ItemPointerData row;
	uint8 column;
	GinNullCategory category;
} GinEntry;

struct GqlPostings
{
	GinState state;
	int columns;
	int memory;
	GinEntry *entries;
	int count;
	int capacity;
	List *labels; /* text * */
};

GqlPostings *
gql_postings_begin(Relation index, int memory)
{
	GqlPostings *postings = palloc0_object(GqlPostings);

	initGinState(&postings->state, index);
	postings->columns = IndexRelationGetNumberOfKeyAttributes(index);
	postings->memory = memory;
	postings->capacity = FIRST_CAPACITY;
	postings->entries = palloc_array(GinEntry, postings->capacity);
	return postings;
}

static inline bool
same_key(const GinEntry *a, const GinEntry *b)
{
	return a->key == b->key && a->column == b->column && a->category == b->category;
}

static inline int
compare_entries(const GinEntry *a, const GinEntry *b)
{
	if (a->column != b->column)
		return a->column - b->column;
	if (a->category != b->category)
		return a->category - b->category;
	if (a->key != b->key)
		return a->key < b->key ? -1 : 1;
	return ginCompareItemPointers(unconstify(ItemPointerData *, &a->row),
								  unconstify(ItemPointerData *, &b->row));
}

#define ST_SORT sort_entries
#define ST_ELEMENT_TYPE GinEntry
#define ST_COMPARE(a, b) compare_entries(a, b)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* The index's last column is "properties", whose keys are hashes.  The one before, if any, is "labels". */
static bool
holds_label(const GqlPostings *postings, const GinEntry *entry)
{
	return entry->column < postings->columns && entry->category == GIN_CAT_NORM_KEY;
}

static void
insert_entries(GqlPostings *postings)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "gql GIN entry", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	int next = 0;

	sort_entries(postings->entries, postings->count);
	while (next < postings->count)
	{
		const GinEntry *first = &postings->entries[next];
		ItemPointerData rows[ROWS_PER_INSERTION];
		int count = 0;

		CHECK_FOR_INTERRUPTS();
		while (next < postings->count && count < ROWS_PER_INSERTION &&
			   same_key(first, &postings->entries[next]))
			rows[count++] = postings->entries[next++].row;
		ginEntryInsert(&postings->state, first->column,
					   holds_label(postings, first) ? PointerGetDatum(list_nth(postings->labels, first->key))
													: Int32GetDatum(first->key),
					   first->category, rows, count, NULL);
		MemoryContextReset(scratch);
	}
	postings->count = 0;
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
}

static int
label_number(GqlPostings *postings, Datum label)
{
	MemoryContext caller;

	for (int i = 0; i < list_length(postings->labels); i++)
	{
		if (datum_image_eq(PointerGetDatum(list_nth(postings->labels, i)), label, false, -1))
			return i;
	}
	caller = MemoryContextSwitchTo(GetMemoryChunkContext(postings));
	postings->labels = lappend(postings->labels, PG_DETOAST_DATUM_COPY(label));
	MemoryContextSwitchTo(caller);
	return list_length(postings->labels) - 1;
}

static GinEntry *
new_entry(GqlPostings *postings)
{
	if (postings->count == postings->capacity)
	{
		Size doubled = sizeof(GinEntry) * postings->capacity * 2;

		if (doubled > Min((Size) postings->memory * 1024, MaxAllocSize))
			insert_entries(postings);
		else
		{
			postings->entries = repalloc(postings->entries, doubled);
			postings->capacity *= 2;
		}
	}
	return &postings->entries[postings->count++];
}

void
gql_postings_add(GqlPostings *postings, ItemPointer row, const Datum *values, const bool *nulls)
{
	if (list_length(postings->labels) > MOST_LABELS)
	{
		insert_entries(postings);
		list_free_deep(postings->labels);
		postings->labels = NIL;
	}
	for (int i = 0; i < postings->columns; i++)
	{
		GinNullCategory *categories;
		int32 count;
		Datum *keys = ginExtractEntries(&postings->state, i + 1, values[i], nulls[i], &count, &categories);

		for (int k = 0; k < count; k++)
		{
			GinEntry *entry = new_entry(postings);

			*entry = (GinEntry){.row = *row, .column = i + 1, .category = categories[k]};
			entry->key =
				holds_label(postings, entry) ? label_number(postings, keys[k]) : DatumGetInt32(keys[k]);
		}
	}
}

void
gql_postings_end(GqlPostings *postings)
{
	insert_entries(postings);
	pfree(postings->entries);
}
