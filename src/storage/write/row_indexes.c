/*
 * row_indexes.c
 *	  Makes a row's index entries without a look at the declared indexes of labels that it does not have.
 *
 * A destination starts with the indexes that any row may need, and opens those of a label when it first meets
 * one.  That is as safe as opening all at once: whoever builds or drops an index concurrently waits, at each
 * stage, for the lock that the writer has held on the table from the start.  Whether an update can do without
 * new entries is decided by the table's access method, which knows all indexes.
 */
#include "postgres.h"

#include "catalog/index.h"
#include "executor/executor.h"

#include "catalog/filter.h"
#include "catalog/index_cache.h"
#include "storage/write/internal.h"

/* Places in the arrays of a ResultRelInfo. */
typedef struct IndexRange
{
	int first;
	int count;
} IndexRange;

typedef struct LabelIndexes
{
	char *label;
	int length;
	IndexRange range;
} LabelIndexes;

struct GqlRowIndexes
{
	GqlWriter *writer;
	const GqlTable *table; /* the part */
	IndexRange general;
	int gin;      /* the place of the GIN index, if we insert into it ourselves; else -1 */
	List *labels; /* LabelIndexes, for those met so far */
};

static IndexRange
open_indexes(ResultRelInfo *result, const GqlTable *table, GqlIndexRange wanted)
{
	List *indexes = gql_copy_indexes(wanted);
	IndexRange range = {result->ri_NumIndices, list_length(indexes)};
	int room = range.first + range.count + 1;

	result->ri_IndexRelationDescs = repalloc(result->ri_IndexRelationDescs, room * sizeof(Relation));
	result->ri_IndexRelationInfo = repalloc(result->ri_IndexRelationInfo, room * sizeof(IndexInfo *));
	foreach_ptr(GqlIndex, described, indexes)
	{
		Relation index = index_open(described->relid, RowExclusiveLock);
		IndexInfo *info = BuildIndexInfo(index);

		gql_supply_index_terms(info, described, table);
		result->ri_IndexRelationDescs[result->ri_NumIndices] = index;
		result->ri_IndexRelationInfo[result->ri_NumIndices] = info;
		result->ri_NumIndices++;
	}
	return range;
}

void
gql_open_row_indexes(GqlWriter *writer, GqlDestination *destination, const GqlTable *table)
{
	GqlRowIndexes *indexes = palloc0_object(GqlRowIndexes);

	destination->result->ri_IndexRelationDescs = palloc_object(Relation);
	destination->result->ri_IndexRelationInfo = palloc_object(IndexInfo *);
	indexes->writer = writer;
	indexes->table = table;
	indexes->general = open_indexes(destination->result, table, gql_general_indexes(table));
	indexes->gin = -1;
	for (int i = 0; i < indexes->general.count; i++)
	{
		Relation index = destination->result->ri_IndexRelationDescs[i];

		if (RelationGetRelid(index) == table->indexes[GQL_BY_PROPERTIES] &&
			gql_can_insert_into_gin(index, destination->result->ri_IndexRelationInfo[i]))
			indexes->gin = i;
	}
	destination->indexes = indexes;
}

static void
note_declared(GqlWriter *writer, GqlKind kind, const char *label, int length)
{
	foreach_ptr(GqlIndex, known, writer->declared)
	{
		if (known->kind == kind && (int) strlen(known->label) == length &&
			memcmp(known->label, label, length) == 0)
			return;
	}
	writer->declared = list_concat(
		writer->declared,
		gql_copy_btrees(gql_indexes_of_label(gql_write_table(writer, kind)->layout, label, length)));
}

void
gql_explain_write_error(void *writer)
{
	gql_explain_unique_violation(((GqlWriter *) writer)->declared);
}

static LabelIndexes *
indexes_of_label(const GqlDestination *destination, const char *label, int length)
{
	GqlRowIndexes *indexes = destination->indexes;
	MemoryContext caller;
	LabelIndexes *met;
	GqlIndexRange wanted;

	foreach_ptr(LabelIndexes, known, indexes->labels)
	{
		if (known->length == length && memcmp(known->label, label, length) == 0)
			return known;
	}
	wanted = gql_indexes_of_label(indexes->table, label, length);
	if (wanted.first == wanted.end)
		return NULL;
	caller = MemoryContextSwitchTo(indexes->writer->context);
	met = palloc_object(LabelIndexes);
	*met = (LabelIndexes){pnstrdup(label, length), length,
						  open_indexes(destination->result, indexes->table, wanted)};
	note_declared(indexes->writer, indexes->table->kind, label, length);
	indexes->labels = lappend(indexes->labels, met);
	MemoryContextSwitchTo(caller);
	return met;
}

/* The IndexRange of each of the row's labels that has indexes; once, even if SQL has stored a label twice. */
static List *
ranges_of_row(const GqlDestination *destination, TupleTableSlot *row)
{
	const GqlTable *table = destination->indexes->table;
	bool isnull;
	Datum name = slot_getattr(row, table->columns[gql_name_column(table->kind)], &isnull);
	List *ranges = NIL;
	LabelIndexes *found;
	const char *label;
	int length;

	if (table->kind == GQL_EDGE)
	{
		const text *type = DatumGetTextPP(name);

		found = indexes_of_label(destination, VARDATA_ANY(type), (int) VARSIZE_ANY_EXHDR(type));
		return found != NULL ? list_make1(&found->range) : NIL;
	}
	for (GqlLabels labels = gql_labels_of(name); gql_next_label(&labels, &label, &length);)
	{
		if ((found = indexes_of_label(destination, label, length)) != NULL)
			ranges = list_append_unique_ptr(ranges, &found->range);
	}
	return ranges;
}

/* A copy of the destination's description that has just these indexes. */
static ResultRelInfo *
narrowed(const ResultRelInfo *result, List *ranges)
{
	ResultRelInfo *copy = memcpy(palloc_object(ResultRelInfo), result, sizeof(ResultRelInfo));

	copy->ri_NumIndices = 0;
	copy->ri_IndexRelationDescs = palloc_array(Relation, result->ri_NumIndices);
	copy->ri_IndexRelationInfo = palloc_array(IndexInfo *, result->ri_NumIndices);
	foreach_ptr(IndexRange, range, ranges)
	{
		for (int i = range->first; i < range->first + range->count; i++)
		{
			copy->ri_IndexRelationDescs[copy->ri_NumIndices] = result->ri_IndexRelationDescs[i];
			copy->ri_IndexRelationInfo[copy->ri_NumIndices++] = result->ri_IndexRelationInfo[i];
		}
	}
	return copy;
}

/* Returns the description of the index, which the executor is then to pass over. */
static IndexInfo *
insert_into_gin(const GqlTarget *target, const GqlDestination *destination, TupleTableSlot *row)
{
	IndexInfo *info = destination->result->ri_IndexRelationInfo[destination->indexes->gin];
	ExprContext *context = GetPerTupleExprContext(target->estate);

	context->ecxt_scantuple = row;
	if (ExecQual(info->ii_PredicateState, context))
		gql_insert_into_gin(destination->result->ri_IndexRelationDescs[destination->indexes->gin], info, row);
	return info;
}

List *
gql_index_row(const GqlTarget *target, const GqlDestination *destination, TupleTableSlot *row,
			  bool only_summarizing)
{
	GqlRowIndexes *indexes = destination->indexes;
	MemoryContext caller = MemoryContextSwitchTo(GetPerTupleMemoryContext(target->estate));
	List *ranges = ranges_of_row(destination, row);
	ResultRelInfo *result = destination->result;
	IndexInfo *gin = NULL;
	List *rechecks;

	gql_add_to_sieve(gql_write_table(indexes->writer, target->kind), (int) (destination - target->parts),
					 row);

	/* The executor tests the predicates in any case, which for one more label is no loss. */
	if (list_length(indexes->labels) > list_length(ranges) + 1)
		result = narrowed(result, lcons(&indexes->general, ranges));
	if (indexes->gin >= 0 && destination->bulk == NULL && !only_summarizing)
	{
		gin = insert_into_gin(target, destination, row);
		gin->ii_ReadyForInserts = false;
	}
	rechecks =
		gql_insert_index_tuples(result, row, target->estate, target->command == CMD_UPDATE, only_summarizing);
	if (gin != NULL)
		gin->ii_ReadyForInserts = true;
	MemoryContextSwitchTo(caller);
	return rechecks;
}
