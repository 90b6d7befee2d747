/*
 * rows.c
 *	  Moves rows between registers and the tables that steps hand on.
 */
#include "postgres.h"

#include "executor/tuptable.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "executor/steps/run.h"

/* Without "keep" the rows are dropped.  A NULL "desc" stands for no columns. */
GqlRows *
gql_rows_begin(GqlRun *run, List *registers, TupleDesc desc, bool keep)
{
	MemoryContext caller = CurrentMemoryContext;
	GqlRows *rows;

	if (!keep)
		return NULL;
	MemoryContextSwitchTo(AllocSetContextCreate(run->context, "gql rows", ALLOCSET_DEFAULT_SIZES));
	rows = palloc0_object(GqlRows);
	rows->registers = registers;
	rows->desc = desc != NULL ? desc : CreateTemplateTupleDesc(0);
	rows->store = tuplestore_begin_heap(false, false, work_mem);
	rows->slot = MakeSingleTupleTableSlot(rows->desc, &TTSOpsMinimalTuple);
	MemoryContextSwitchTo(caller);
	return rows;
}

void
gql_rows_end(GqlRows *rows)
{
	if (rows == NULL)
		return;
	ExecDropSingleTupleTableSlot(rows->slot);
	tuplestore_end(rows->store);
	MemoryContextDelete(GetMemoryChunkContext(rows));
}

/* A register must be null once its value is freed: other extensions copy all of a plan's parameters. */
void
gql_set_register(GqlRun *run, int number, Datum value, bool isnull)
{
	gql_register(run, number)->value = value;
	gql_register(run, number)->isnull = isnull;
}

/* The values stay valid until the next row of the same table. */
bool
gql_load_row(GqlRun *run, GqlRows *rows, List *registers)
{
	TupleTableSlot *slot = rows->slot;
	MemoryContext caller = MemoryContextSwitchTo(slot->tts_mcxt);
	bool found = tuplestore_gettupleslot(rows->store, true, false, slot);

	MemoryContextSwitchTo(caller);
	CHECK_FOR_INTERRUPTS();
	if (found)
		slot_getallattrs(slot);
	for (int i = 0; i < list_length(registers); i++)
		gql_set_register(run, list_nth_int(registers, i), slot->tts_values[i], !found || slot->tts_isnull[i]);
	return found;
}

bool
gql_next_row(GqlRun *run, GqlRows *input)
{
	gql_check_write_caps(run);
	MemoryContextReset(run->row_context);
	if (run->expressions != NULL)
		MemoryContextReset(gql_scratch(run));
	return gql_load_row(run, input, input->registers);
}

/* No one reads the table yet, so its slot lends us its arrays. */
void
gql_emit_row(GqlRun *run, GqlRows *output)
{
	if (output == NULL)
		return;
	for (int i = 0; i < list_length(output->registers); i++)
	{
		const ParamExternData *source = gql_register(run, list_nth_int(output->registers, i));

		output->slot->tts_values[i] = source->value;
		output->slot->tts_isnull[i] = source->isnull;
	}
	tuplestore_putvalues(output->store, output->desc, output->slot->tts_values, output->slot->tts_isnull);
}

ParamExternData *
gql_save_registers(GqlRun *run, List *registers)
{
	ParamExternData *saved =
		MemoryContextAlloc(run->context, list_length(registers) * sizeof(ParamExternData));

	for (int i = 0; i < list_length(registers); i++)
		saved[i] = *gql_register(run, list_nth_int(registers, i));
	return saved;
}

/* Frees "saved". */
void
gql_restore_registers(GqlRun *run, List *registers, ParamExternData *saved)
{
	for (int i = 0; i < list_length(registers); i++)
		*gql_register(run, list_nth_int(registers, i)) = saved[i];
	pfree(saved);
}
