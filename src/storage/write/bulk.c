/*
 * bulk.c
 *	  Holds back the index entries of a bulk load, to insert them in the index's order.
 *
 * Other transactions cannot see the rows, so it is enough that this one does not look for them until the
 * entries are in.  A repeated id is found then, as that of a concurrent insertion would be.
 *
 * An import's rows arrive in the order of most B-trees, so a tree's entries are sorted only from the first
 * that is out of order.
 *
 * The executor has no hook for a stored row, but it shows each to the predicates of the indexes.  So a held
 * index gets a predicate of ours, in the statement's own description of it, which takes the row and says no.
 */
#include "postgres.h"

#include "access/nbtree.h"
#include "catalog/index.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/tuplesort.h"

#include "storage/write/bulk.h"
#include "storage/write/leaves.h"
#include "storage/write/postings.h"

#define LEAST_MEMORY 64
#define FIRST_CAPACITY 64

/*
 * Sorted entries go to the tree in batches of up to this many bytes.  Each leaves a page or two less than
 * full.
 */
#define BATCH_BYTES (1024 * 1024)

typedef struct HeldIndex
{
	ExprState taker;
	Relation relation; /* NULL if no index of this role is held */
	IndexInfo *info;
	const GqlBulk *bulk;
	List *predicate; /* these two: the index's own */
	ExprState *predicate_state;
	GqlPostings *postings; /* of the GIN index; the rest is of a B-tree */
	IndexTuple *batch;     /* in order */
	int count;
	int capacity;
	Size batch_bytes;
	MemoryContext batch_context;
	Tuplesortstate *sort; /* or NULL */
} HeldIndex;

struct GqlBulk
{
	MemoryContext context;
	EState *estate;
	Relation heap;
	int memory;
	HeldIndex indexes[GQL_INDEX_ROLES];
};

static void
insert_batch(HeldIndex *index)
{
	if (index->count > 0)
		gql_insert_sorted(index->relation, index->info, index->bulk->heap, index->batch, index->count);
	MemoryContextReset(index->batch_context);
	index->count = index->capacity = 0;
	index->batch_bytes = 0;
}

static void
add_to_batch(HeldIndex *index, IndexTuple entry)
{
	Size size = IndexTupleSize(entry);

	if (index->batch_bytes >= Min(BATCH_BYTES, (Size) index->bulk->memory * 1024))
		insert_batch(index);
	if (index->count == index->capacity)
	{
		IndexTuple *old = index->batch;

		index->capacity = Max(4 * index->count, FIRST_CAPACITY);
		index->batch = MemoryContextAlloc(index->batch_context, index->capacity * sizeof(IndexTuple));
		for (int i = 0; i < index->count; i++)
			index->batch[i] = old[i];
	}
	index->batch[index->count++] = memcpy(MemoryContextAlloc(index->batch_context, size), entry, size);
	index->batch_bytes += size;
}

static void
take_btree_entry(HeldIndex *index, ItemPointer row, Datum *values, bool *nulls)
{
	const GqlBulk *bulk = index->bulk;

	if (index->sort == NULL)
	{
		IndexTuple entry = index_form_tuple(RelationGetDescr(index->relation), values, nulls);
		MemoryContext caller;

		entry->t_tid = *row;
		if (index->count == 0 || gql_entry_follows(index->relation, entry, index->batch[index->count - 1]))
		{
			add_to_batch(index, entry);
			return;
		}
		insert_batch(index);
		caller = MemoryContextSwitchTo(bulk->context);
		index->sort = tuplesort_begin_index_btree(bulk->heap, index->relation, false, false, bulk->memory,
												  NULL, TUPLESORT_NONE);
		MemoryContextSwitchTo(caller);
	}
	tuplesort_putindextuplevalues(index->sort, index->relation, row, values, nulls);
}

/* Runs in the executor's memory for one row. */
static Datum
take_row(ExprState *taker, ExprContext *context, bool *isnull)
{
	HeldIndex *index = taker->evalfunc_private;
	TupleTableSlot *row = context->ecxt_scantuple;
	Datum values[INDEX_MAX_KEYS];
	bool nulls[INDEX_MAX_KEYS];

	*isnull = false;
	if (!ExecQual(index->predicate_state, context))
		return BoolGetDatum(false);
	FormIndexDatum(index->info, row, index->bulk->estate, values, nulls);
	if (index->postings != NULL)
		gql_postings_add(index->postings, &row->tts_tid, values, nulls);
	else
		take_btree_entry(index, &row->tts_tid, values, nulls);
	return BoolGetDatum(false);
}

static void
hold_index(GqlBulk *bulk, GqlIndexRole role, Relation relation, IndexInfo *info)
{
	HeldIndex *index = &bulk->indexes[role];

	index->relation = relation;
	index->info = info;
	index->bulk = bulk;
	if (role == GQL_BY_PROPERTIES)
		index->postings = gql_postings_begin(relation, bulk->memory);
	else
		index->batch_context = AllocSetContextCreate(bulk->context, "gql batch", ALLOCSET_DEFAULT_SIZES);

	index->predicate = info->ii_Predicate;
	index->predicate_state = info->ii_PredicateState;
	if (index->predicate_state == NULL)
		index->predicate_state = ExecPrepareQual(index->predicate, bulk->estate);
	index->taker = (ExprState){
		.type = T_ExprState, .flags = EEO_FLAG_IS_QUAL, .evalfunc = take_row, .evalfunc_private = index};
	if (info->ii_Predicate == NIL)
		info->ii_Predicate = list_make1(makeBoolConst(true, false));
	info->ii_PredicateState = &index->taker;
}

/*
 * Users may have made an index of the same shape that enforces more.  Or pg_upgrade may have brought a B-tree
 * from before PostgreSQL 12, in which the row breaks no ties.
 */
static bool
can_hold(Relation index, const IndexInfo *info, GqlIndexRole role)
{
	bool row_breaks_ties = true;
	bool deduplicates;

	if (role < GQL_BTREE_ROLES)
		_bt_metaversion(index, &row_breaks_ties, &deduplicates);
	return row_breaks_ties && info->ii_ReadyForInserts && info->ii_ExclusionOps == NULL &&
		   info->ii_Unique == (role == GQL_BY_ID);
}

GqlBulk *
gql_bulk_begin(ResultRelInfo *result, const GqlTable *table, EState *estate, GqlIndexRole first, int memory)
{
	MemoryContext context = AllocSetContextCreate(estate->es_query_cxt, "gql bulk", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	GqlBulk *bulk = palloc0_object(GqlBulk);

	bulk->context = context;
	bulk->heap = result->ri_RelationDesc;
	bulk->estate = estate;
	bulk->memory = Max(memory, LEAST_MEMORY);
	for (GqlIndexRole role = first; role < GQL_INDEX_ROLES; role++)
	{
		for (int i = 0; i < result->ri_NumIndices; i++)
		{
			Relation relation = result->ri_IndexRelationDescs[i];
			IndexInfo *info = result->ri_IndexRelationInfo[i];

			if (relation != NULL && RelationGetRelid(relation) == table->indexes[role] &&
				can_hold(relation, info, role))
				hold_index(bulk, role, relation, info);
		}
	}
	MemoryContextSwitchTo(caller);
	return bulk;
}

static void
finish_btree(HeldIndex *index)
{
	IndexTuple entry;

	if (index->sort != NULL)
	{
		tuplesort_performsort(index->sort);
		while ((entry = tuplesort_getindextuple(index->sort, true)) != NULL)
			add_to_batch(index, entry);
		tuplesort_end(index->sort);
	}
	insert_batch(index);
}

void
gql_bulk_end(GqlBulk *bulk)
{
	MemoryContext caller = MemoryContextSwitchTo(bulk->context);

	for (HeldIndex *index = bulk->indexes; index < bulk->indexes + GQL_INDEX_ROLES; index++)
	{
		if (index->relation == NULL)
			continue;
		index->info->ii_Predicate = index->predicate;
		index->info->ii_PredicateState = index->predicate_state;
		if (index->postings != NULL)
			gql_postings_end(index->postings);
		else
			finish_btree(index);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(bulk->context);
}
