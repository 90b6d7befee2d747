/*
 * insert.c
 *	  Inserts rows directly, many at a time.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "access/xact.h"
#include "executor/executor.h"
#include "executor/nodeModifyTable.h"
#include "miscadmin.h"
#include "optimizer/optimizer.h"
#include "utils/rel.h"

#include "storage/write/internal.h"

/* Enough to fill some pages.  More gains nothing. */
#define BUFFER_ROWS 256
#define BUFFER_BYTES (64 * 1024)

static bool
is_graph_column(const GqlWriteTable *table, AttrNumber attribute)
{
	for (GqlColumn column = 0; column < GQL_COLUMNS; column++)
	{
		if (table->layout->columns[column] == attribute)
			return true;
	}
	return false;
}

static void
prepare_inserts(GqlWriter *writer, GqlWriteTable *table)
{
	MemoryContext caller = MemoryContextSwitchTo(writer->context);
	TupleDesc desc = RelationGetDescr(table->relation);

	/* Slots need not pin a copy, nor be dropped. */
	table->buffer_desc = CreateTupleDescCopy(desc);
	table->buffer = palloc0_array(TupleTableSlot *, BUFFER_ROWS);
	table->defaults = palloc0_array(ExprState *, desc->natts);
	for (int i = 0; i < desc->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(desc, i);

		if (column->attisdropped || column->attgenerated || is_graph_column(table, column->attnum))
			continue;
		table->defaults[i] = gql_column_default(writer, table->relation, column->attnum);

		/* Such a default may look for the rows that came before. */
		if (contain_volatile_functions_not_nextval((Node *) table->defaults[i]->expr))
			writer->may_buffer = false;
	}
	MemoryContextSwitchTo(caller);
}

void
gql_writer_expect_bulk(GqlWriter *writer, GqlKind kind, bool ends_are_safe)
{
	GqlWriteTable *table = gql_write_table(writer, kind);
	GqlTarget *target = gql_target(writer, kind, CMD_INSERT, 0);

	/* Users' triggers and defaults might read the new rows, or change an edge's ends. */
	if (writer->observed)
		return;
	if (table->buffer == NULL)
		prepare_inserts(writer, table);
	if (!writer->may_buffer)
		return;
	target->bulk = gql_bulk_begin(writer, target);
	target->ends_are_safe = ends_are_safe;
}

void
gql_writer_end_bulk(GqlWriter *writer, GqlKind kind)
{
	gql_writer_flush(writer);
	gql_bulk_end(gql_target(writer, kind, CMD_INSERT, 0));
}

static TupleTableSlot *
free_slot(GqlWriter *writer, GqlWriteTable *table)
{
	TupleTableSlot **slot = &table->buffer[table->buffered];

	if (*slot == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(writer->context);

		*slot = MakeSingleTupleTableSlot(table->buffer_desc, &TTSOpsHeapTuple);
		MemoryContextSwitchTo(caller);
	}
	return ExecClearTuple(*slot);
}

static void
fill_row(const GqlWriteTable *table, TupleTableSlot *row, const GqlElement *element, ExprContext *context)
{
	for (int i = 0; i < row->tts_tupleDescriptor->natts; i++)
	{
		row->tts_isnull[i] = true;
		if (table->defaults[i] != NULL)
			row->tts_values[i] = ExecEvalExprSwitchContext(table->defaults[i], context, &row->tts_isnull[i]);
	}
	for (GqlColumn column = 0; column < GQL_COLUMNS; column++)
	{
		int index = table->layout->columns[column] - 1;

		if (index < 0)
			continue;
		row->tts_values[index] = gql_element_column(element, column);
		row->tts_isnull[index] = column == GQL_COL_VECTORS && element->stored.vectors == 0;
	}
	ExecStoreVirtualTuple(row);
	row->tts_tableOid = table->layout->relid;
}

/* What comes between a row's BEFORE triggers and its storage. */
void
gql_finish_row(GqlTarget *target, TupleTableSlot *row)
{
	const TupleConstr *constraints = RelationGetDescr(target->result->ri_RelationDesc)->constr;

	if (constraints == NULL)
		return;
	row->tts_tableOid = RelationGetRelid(target->result->ri_RelationDesc);
	if (constraints->has_generated_stored)
		ExecComputeStoredGenerated(target->result, target->estate, row, target->command);
	ExecConstraints(target->result, row, target->estate);
}

int64
gql_direct_insert(GqlWriter *writer, GqlTarget *target, const GqlElement *element)
{
	GqlWriteTable *table = gql_write_table(writer, target->kind);
	const TriggerDesc *triggers = target->result->ri_TrigDesc;
	TupleTableSlot *row;
	int64 id;

	if (table->buffer == NULL)
		prepare_inserts(writer, table);
	ResetPerTupleExprContext(target->estate);
	row = free_slot(writer, table);
	fill_row(table, row, element, GetPerTupleExprContext(target->estate));
	if (triggers != NULL && triggers->trig_insert_before_row &&
		!ExecBRInsertTriggers(target->estate, target->result, row))
		return GQL_NO_ID;
	gql_finish_row(target, row);

	id = gql_slot_id(table, row, GQL_COL_ID);
	table->buffered_bytes += ExecFetchSlotHeapTuple(row, true, NULL)->t_len;
	table->buffered++;
	if (!writer->may_buffer || table->buffered == BUFFER_ROWS || table->buffered_bytes >= BUFFER_BYTES)
		gql_writer_flush(writer);
	return id;
}

static void
index_row(GqlTarget *target, TupleTableSlot *row)
{
	MemoryContext caller = MemoryContextSwitchTo(GetPerTupleMemoryContext(target->estate));
	List *rechecks = gql_insert_index_tuples(target->result, row, target->estate, false, false);

	MemoryContextSwitchTo(caller);
	ExecARInsertTriggers(target->estate, target->result, row, rechecks, target->transitions);
	if (target->bulk != NULL)
		gql_bulk_add(target->bulk, row);
	ResetPerTupleExprContext(target->estate);
}

static void
store_rows(GqlTarget *target, TupleTableSlot **rows, int count)
{
	MemoryContext caller = MemoryContextSwitchTo(GetPerTupleMemoryContext(target->estate));
	Relation relation = target->result->ri_RelationDesc;

	if (count == 1)
		table_tuple_insert(relation, rows[0], GetCurrentCommandId(true), 0, NULL);
	else
		table_multi_insert(relation, rows, count, GetCurrentCommandId(true), 0, NULL);
	MemoryContextSwitchTo(caller);
}

/* Vertices must be flushed before the edges that lead to them. */
void
gql_direct_flush(GqlWriter *writer, GqlKind kind)
{
	GqlWriteTable *table = gql_write_table(writer, kind);
	int count = table->buffered;
	GqlTarget *target;

	if (count == 0)
		return;

	/* Looking for an end may flush. */
	table->buffered = 0;
	table->buffered_bytes = 0;
	target = gql_target(writer, kind, CMD_INSERT, 0);
	for (int i = 0; kind == GQL_EDGE && !target->ends_are_safe && i < count; i++)
	{
		gql_hold_vertex(writer, gql_slot_id(table, table->buffer[i], GQL_COL_SOURCE));
		gql_hold_vertex(writer, gql_slot_id(table, table->buffer[i], GQL_COL_TARGET));
	}

	store_rows(target, table->buffer, count);
	writer->unseen_rows = true;
	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		index_row(target, table->buffer[i]);
		if (kind == GQL_VERTEX)
			gql_remember_vertex(writer, gql_slot_id(table, table->buffer[i], GQL_COL_ID));
		ExecClearTuple(table->buffer[i]);
	}
}
