/*
 * bulk.c
 *	  Holds back the index entries of a bulk load, to insert them in the index's order.
 *
 * Rows arrive in the order of most of their indexes.  The exceptions are the B-tree of incoming edges and the
 * GIN index, where each row would touch pages anywhere.  Their entries are sorted first; for GIN, all rows
 * with one key then take a single insertion, as when it empties its pending list.
 *
 * Neither index enforces anything, and other transactions cannot see the rows, so it is enough that this
 * transaction does not read the table until the entries are in.
 */
#include "postgres.h"

#include "access/gin_private.h"
#include "catalog/index.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/datum.h"
#include "utils/memutils.h"
#include "utils/tuplesort.h"

#include "storage/write/internal.h"

#define FIRST_CAPACITY 1024
#define LEAST_MEMORY 64
#define ROWS_PER_INSERTION 4096

/* Sorting an array of these is several times faster than GIN's own accumulator, which is a search tree. */
typedef struct GinEntry
{
	int32 key; /* a hash, or a place in the list of labels */
	ItemPointerData row;
	uint8 column;
	GinNullCategory category;
} GinEntry;

typedef struct HeldIndex
{
	Relation relation; /* NULL if the table has no such index */
	IndexInfo *info;
} HeldIndex;

struct GqlBulk
{
	GqlTarget *target;
	Relation heap;
	int memory; /* in kB, for each of the two indexes */

	HeldIndex btree;
	Tuplesortstate *sort;

	HeldIndex gin;
	ExprState *gin_predicate;
	GinState gin_state;
	GinEntry *entries;
	int count;
	int capacity;
	List *labels; /* text * */
};

/* Makes the executor pass over an index.  Its description is the target's own copy. */
static HeldIndex
hold_index(const ResultRelInfo *result, Oid index)
{
	for (int i = 0; i < result->ri_NumIndices; i++)
	{
		HeldIndex held = {result->ri_IndexRelationDescs[i], result->ri_IndexRelationInfo[i]};

		if (RelationGetRelid(held.relation) == index && held.info->ii_ReadyForInserts &&
			!held.info->ii_Unique && held.info->ii_ExclusionOps == NULL)
		{
			held.info->ii_ReadyForInserts = false;
			return held;
		}
	}
	return (HeldIndex){NULL, NULL};
}

GqlBulk *
gql_bulk_begin(GqlWriter *writer, GqlTarget *target, int part)
{
	const GqlParts *parts = &gql_write_table(writer, target->kind)->parts;
	const Oid *indexes = parts->items[part].table.indexes;
	const ResultRelInfo *result = target->parts[part].result;
	MemoryContext caller = MemoryContextSwitchTo(writer->context);
	GqlBulk *bulk = palloc0_object(GqlBulk);

	bulk->target = target;
	bulk->heap = result->ri_RelationDesc;
	bulk->memory = Max(work_mem / parts->count, LEAST_MEMORY);
	bulk->btree = hold_index(result, indexes[GQL_BY_TARGET]);
	if (bulk->btree.relation != NULL)
		bulk->sort = tuplesort_begin_index_btree(bulk->heap, bulk->btree.relation, false, false, bulk->memory,
												 NULL, TUPLESORT_NONE);

	bulk->gin = hold_index(result, indexes[GQL_BY_PROPERTIES]);
	if (bulk->gin.relation != NULL)
	{
		bulk->gin_predicate = ExecPrepareQual(bulk->gin.info->ii_Predicate, target->estate);
		initGinState(&bulk->gin_state, bulk->gin.relation);
		bulk->capacity = FIRST_CAPACITY;
		bulk->entries = palloc_array(GinEntry, bulk->capacity);
	}
	MemoryContextSwitchTo(caller);
	return bulk;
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
holds_label(const GqlBulk *bulk, const GinEntry *entry)
{
	return entry->column < bulk->gin.info->ii_NumIndexKeyAttrs && entry->category == GIN_CAT_NORM_KEY;
}

static void
insert_gin_entries(GqlBulk *bulk)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "gql GIN entry", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	int next = 0;

	sort_entries(bulk->entries, bulk->count);
	while (next < bulk->count)
	{
		const GinEntry *first = &bulk->entries[next];
		ItemPointerData rows[ROWS_PER_INSERTION];
		int count = 0;

		CHECK_FOR_INTERRUPTS();
		while (next < bulk->count && count < ROWS_PER_INSERTION && same_key(first, &bulk->entries[next]))
			rows[count++] = bulk->entries[next++].row;
		ginEntryInsert(&bulk->gin_state, first->column,
					   holds_label(bulk, first) ? PointerGetDatum(list_nth(bulk->labels, first->key))
												: Int32GetDatum(first->key),
					   first->category, rows, count, NULL);
		MemoryContextReset(scratch);
	}
	bulk->count = 0;
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
}

/* A load has few labels. */
static int
label_number(GqlBulk *bulk, Datum label)
{
	MemoryContext caller;

	for (int i = 0; i < list_length(bulk->labels); i++)
	{
		if (datum_image_eq(PointerGetDatum(list_nth(bulk->labels, i)), label, false, -1))
			return i;
	}
	caller = MemoryContextSwitchTo(GetMemoryChunkContext(bulk));
	bulk->labels = lappend(bulk->labels, PG_DETOAST_DATUM_COPY(label));
	MemoryContextSwitchTo(caller);
	return list_length(bulk->labels) - 1;
}

static GinEntry *
new_entry(GqlBulk *bulk)
{
	if (bulk->count == bulk->capacity)
	{
		Size doubled = sizeof(GinEntry) * bulk->capacity * 2;

		if (doubled > Min((Size) bulk->memory * 1024, MaxAllocSize))
			insert_gin_entries(bulk);
		else
		{
			bulk->entries = repalloc(bulk->entries, doubled);
			bulk->capacity *= 2;
		}
	}
	return &bulk->entries[bulk->count++];
}

static void
add_gin_entries(GqlBulk *bulk, TupleTableSlot *row)
{
	Datum values[INDEX_MAX_KEYS];
	bool nulls[INDEX_MAX_KEYS];

	FormIndexDatum(bulk->gin.info, row, bulk->target->estate, values, nulls);
	for (int i = 0; i < bulk->gin.info->ii_NumIndexKeyAttrs; i++)
	{
		GinNullCategory *categories;
		int32 count;
		Datum *keys = ginExtractEntries(&bulk->gin_state, i + 1, values[i], nulls[i], &count, &categories);

		for (int k = 0; k < count; k++)
		{
			GinEntry *entry = new_entry(bulk);

			*entry = (GinEntry){.row = row->tts_tid, .column = i + 1, .category = categories[k]};
			entry->key = holds_label(bulk, entry) ? label_number(bulk, keys[k]) : DatumGetInt32(keys[k]);
		}
	}
}

/* Takes a stored row.  Uses the target's per-tuple memory. */
void
gql_bulk_add(GqlBulk *bulk, TupleTableSlot *row)
{
	ExprContext *context = GetPerTupleExprContext(bulk->target->estate);
	MemoryContext caller = MemoryContextSwitchTo(context->ecxt_per_tuple_memory);

	context->ecxt_scantuple = row;
	if (bulk->btree.relation != NULL)
	{
		Datum values[INDEX_MAX_KEYS];
		bool nulls[INDEX_MAX_KEYS];

		FormIndexDatum(bulk->btree.info, row, bulk->target->estate, values, nulls);
		tuplesort_putindextuplevalues(bulk->sort, bulk->btree.relation, &row->tts_tid, values, nulls);
	}
	if (bulk->gin.relation != NULL && ExecQual(bulk->gin_predicate, context))
		add_gin_entries(bulk, row);
	MemoryContextSwitchTo(caller);
}

static void
insert_btree_entries(GqlBulk *bulk)
{
	MemoryContext scratch = GetPerTupleMemoryContext(bulk->target->estate);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	IndexTuple entry;

	tuplesort_performsort(bulk->sort);
	while ((entry = tuplesort_getindextuple(bulk->sort, true)) != NULL)
	{
		Datum values[INDEX_MAX_KEYS];
		bool nulls[INDEX_MAX_KEYS];

		CHECK_FOR_INTERRUPTS();
		index_deform_tuple(entry, RelationGetDescr(bulk->btree.relation), values, nulls);
		index_insert(bulk->btree.relation, values, nulls, &entry->t_tid, bulk->heap, UNIQUE_CHECK_NO, false,
					 bulk->btree.info);
		MemoryContextReset(scratch);
	}
	MemoryContextSwitchTo(caller);
}

static void
finish(GqlBulk *bulk)
{
	if (bulk->btree.relation != NULL)
	{
		insert_btree_entries(bulk);
		tuplesort_end(bulk->sort);
		bulk->btree.info->ii_ReadyForInserts = true;
	}
	if (bulk->gin.relation != NULL)
	{
		insert_gin_entries(bulk);
		pfree(bulk->entries);
		bulk->gin.info->ii_ReadyForInserts = true;
	}
}

void
gql_bulk_end(GqlWriter *writer, GqlTarget *target)
{
	for (int part = 0; target->in_bulk && part < gql_write_table(writer, target->kind)->parts.count; part++)
	{
		if (target->parts[part].bulk != NULL)
			finish(target->parts[part].bulk);
		target->parts[part].bulk = NULL;
	}
	target->in_bulk = false;
	target->ends_are_safe = false;
}
