/*
 * change.c
 *	  Locks, updates and deletes rows directly.
 *
 * A row is always locked first, in its newest version.  The change itself then meets no other transaction,
 * and needs none of the rechecking that SQL's UPDATE and DELETE do.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "access/xact.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/fmgroids.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "storage/write/internal.h"

/* Of a row in the layout of the table's current part, which for a direct writer is that of all. */
int64
gql_slot_id(const GqlWriteTable *table, TupleTableSlot *slot, GqlColumn column)
{
	bool isnull;

	return DatumGetInt64(slot_getattr(slot, table->parts.items[table->part].table.columns[column], &isnull));
}

void
gql_turn_to_part(GqlWriter *writer, GqlKind kind, int part)
{
	GqlWriteTable *table = gql_write_table(writer, kind);

	if (table->slot != NULL && table->part == part)
		return;
	if (table->slot != NULL)
		ExecClearTuple(table->slot);
	if (table->slots[part] == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(writer->context);

		table->slots[part] =
			table_slot_create(table->parts.items[part].relation, &writer->estate->es_tupleTable);
		MemoryContextSwitchTo(caller);
	}
	table->part = part;
	table->slot = table->slots[part];
}

TransactionId
gql_slot_author(TupleTableSlot *slot)
{
	bool isnull;

	return DatumGetTransactionId(slot_getsysattr(slot, MinTransactionIdAttributeNumber, &isnull));
}

/* By an id, a source or a target.  Reads the whole part if the index is missing. */
SysScanDesc
gql_scan_by_id(const GqlPart *part, GqlIndexRole role, int64 id, Snapshot snapshot)
{
	GqlColumn column = role == GQL_BY_ID       ? GQL_COL_ID
					   : role == GQL_BY_SOURCE ? GQL_COL_SOURCE
											   : GQL_COL_TARGET;
	Oid index = part->table.indexes[role];
	ScanKeyData key;

	ScanKeyInit(&key, part->table.columns[column], BTEqualStrategyNumber, F_INT8EQ, Int64GetDatum(id));
	return systable_beginscan(part->relation, index, OidIsValid(index), snapshot, 1, &key);
}

static void
look_for_row(GqlWriteTable *table, int64 id, Snapshot snapshot)
{
	GqlPartRange range = gql_parts_of_id(&table->parts, id);

	ItemPointerSetInvalid(&table->found_at);
	for (int part = range.first; part < range.end && !ItemPointerIsValid(&table->found_at); part++)
	{
		SysScanDesc scan = gql_scan_by_id(&table->parts.items[part], GQL_BY_ID, id, snapshot);
		HeapTuple row = systable_getnext(scan);

		if (row != NULL)
			table->found_at = row->t_self;
		table->found_part = part;
		systable_endscan(scan);
	}
	table->found_id = id;
}

/* Whether the snapshot sees the row where one of the statement's queries did. */
static bool
recall_row(GqlWriter *writer, GqlKind kind, int64 id, Snapshot snapshot)
{
	GqlWriteTable *table = gql_write_table(writer, kind);

	table->found_id = id;
	if (!gql_recall_position(table, id, &table->found_part, &table->found_at))
		return false;
	gql_turn_to_part(writer, kind, table->found_part);
	return table_tuple_fetch_row_version(table->parts.items[table->part].relation, &table->found_at, snapshot,
										 table->slot) &&
		   gql_slot_id(table, table->slot, GQL_COL_ID) == id;
}

static bool
find_row(GqlWriter *writer, GqlKind kind, int64 id, ItemPointer position)
{
	GqlWriteTable *table = gql_write_table(writer, kind);
	Snapshot snapshot = GetActiveSnapshot();

	if (!ItemPointerIsValid(&table->found_at) || table->found_id != id ||
		table->found_command != snapshot->curcid || table->found_refreshes != writer->refreshes)
	{
		if (!recall_row(writer, kind, id, snapshot))
			look_for_row(table, id, snapshot);
		table->found_command = snapshot->curcid;
		table->found_refreshes = writer->refreshes;
	}
	*position = table->found_at;
	return ItemPointerIsValid(position);
}

/*
 * Locks the newest version of a row of the current part that the snapshot sees.  Gives TM_Ok, TM_Deleted, or
 * TM_SelfModified if this transaction has updated it since.
 */
TM_Result
gql_lock_version(GqlWriter *writer, GqlKind kind, ItemPointer position, Snapshot snapshot, LockTupleMode mode)
{
	GqlWriteTable *table = gql_write_table(writer, kind);
	uint8 flags = TUPLE_LOCK_FLAG_LOCK_UPDATE_IN_PROGRESS;
	TM_FailureData failure;
	TM_Result result;

	if (!IsolationUsesXactSnapshot())
		flags |= TUPLE_LOCK_FLAG_FIND_LAST_VERSION;
	result = table_tuple_lock(table->parts.items[table->part].relation, position, snapshot, table->slot,
							  snapshot->curcid, mode, LockWaitBlock, flags, &failure);
	writer->stale |= failure.traversed || result == TM_Deleted;

	if (result == TM_SelfModified && ItemPointerEquals(&failure.ctid, position))
		return TM_Deleted;
	if (result == TM_Ok || result == TM_SelfModified)
		return result;
	if (result != TM_Updated && result != TM_Deleted)
		elog(ERROR, "unexpected table_tuple_lock status: %u", result);
	if (IsolationUsesXactSnapshot())
		ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
				result == TM_Updated ? errmsg("could not serialize access due to concurrent update")
									 : errmsg("could not serialize access due to concurrent delete"));
	return TM_Deleted;
}

/*
 * A row that the policy keeps from the user counts as deleted.  It is tested first, as the lock may hold up
 * others.
 */
static TM_Result
find_and_lock(GqlWriter *writer, GqlKind kind, int64 id, LockTupleMode mode, GqlPolicy *policy)
{
	GqlWriteTable *table = gql_write_table(writer, kind);
	ItemPointerData position;
	const GqlPart *part;
	TM_Result result;

	if (!find_row(writer, kind, id, &position))
		return TM_Invisible;
	gql_turn_to_part(writer, kind, table->found_part);
	part = &table->parts.items[table->part];
	if (policy != NULL &&
		table_tuple_fetch_row_version(part->relation, &position, SnapshotAny, table->slot) &&
		!gql_policy_allows(policy, part, table->slot))
		return TM_Deleted;
	result = gql_lock_version(writer, kind, &position, GetActiveSnapshot(), mode);

	/* SQL may have given the row another id meanwhile. */
	if (result == TM_Ok && (gql_slot_id(table, table->slot, GQL_COL_ID) != id ||
							(policy != NULL && !gql_policy_allows(policy, part, table->slot))))
		return TM_Deleted;
	return result;
}

bool
gql_lock_row(GqlWriter *writer, GqlKind kind, int64 id, LockTupleMode mode, GqlPolicy *policy)
{
	TM_Result result = find_and_lock(writer, kind, id, mode, policy);

	/* The row's newest version may be one of our own that the snapshot does not see yet. */
	if (result == TM_Invisible || result == TM_SelfModified)
	{
		gql_writer_refresh(writer);
		result = find_and_lock(writer, kind, id, mode, policy);
	}
	return result == TM_Ok;
}

bool
gql_direct_lock(GqlWriter *writer, GqlKind kind, int64 id, GqlLockedElement *locked)
{
	GqlWriteTable *table = gql_write_table(writer, kind);

	if (!gql_lock_row(writer, kind, id, LockTupleNoKeyExclusive,
					  gql_write_policy(writer, kind, GQL_TO_UPDATE)))
		return false;
	locked->part = table->part;
	locked->position = table->slot->tts_tid;
	locked->author = gql_slot_author(table->slot);
	slot_getallattrs(table->slot);
	for (GqlColumn column = 0; column < GQL_COLUMNS; column++)
	{
		int index = table->layout->columns[column] - 1;

		if (index >= 0 && !table->slot->tts_isnull[index])
			gql_set_element_column(&locked->element, column, table->slot->tts_values[index]);
	}
	ExecClearTuple(table->slot);
	return true;
}

static void
start_row(GqlTarget *target)
{
	ResetPerTupleExprContext(target->estate);
	target->estate->es_snapshot = GetActiveSnapshot();
	target->estate->es_output_cid = GetCurrentCommandId(true);
}

/* As we hold the lock, only code that this transaction has run since can have changed the row. */
static void
check_change(TM_Result result)
{
	if (result == TM_SelfModified)
		ereport(
			ERROR, errcode(ERRCODE_TRIGGERED_DATA_CHANGE_VIOLATION),
			errmsg(
				"element to be changed was already modified by an operation triggered by the current command"),
			errhint(
				"Consider using an AFTER trigger instead of a BEFORE trigger to propagate changes to other rows."));
	if (result != TM_Ok)
		elog(ERROR, "unexpected status %u for a locked row", result);
}

static TupleTableSlot *
build_new_version(GqlWriteTable *table, GqlTarget *target, const GqlElement *element)
{
	TupleTableSlot *old = table->slot;
	TupleTableSlot *row = ExecClearTuple(ExecGetReturningSlot(target->estate, target->result));
	int count = row->tts_tupleDescriptor->natts;

	slot_getallattrs(old);
	memcpy(row->tts_values, old->tts_values, count * sizeof(Datum));
	memcpy(row->tts_isnull, old->tts_isnull, count * sizeof(bool));
	for (GqlColumn column = 0; column < GQL_COLUMNS; column++)
	{
		int index = table->layout->columns[column] - 1;

		if (target->columns & GQL_COLUMN(column))
		{
			row->tts_values[index] = gql_element_column(element, column);
			row->tts_isnull[index] = row->tts_values[index] == 0;
		}
	}
	ExecMaterializeSlot(ExecStoreVirtualTuple(row));
	ExecClearTuple(old);
	return row;
}

bool
gql_direct_update(GqlWriter *writer, GqlTarget *target, const GqlLockedElement *locked,
				  const GqlElement *element)
{
	GqlWriteTable *table = gql_write_table(writer, target->kind);
	ResultRelInfo *result = gql_destination(writer, target, locked->part)->result;
	TriggerDesc *triggers = result->ri_TrigDesc;
	EState *estate = target->estate;
	ItemPointerData old = locked->position;
	ItemPointer position = &old;
	TupleTableSlot *row;
	EPQState unused = {0};
	TM_FailureData failure;
	LockTupleMode mode;
	GqlIndexUpdate indexes;
	List *rechecks = NIL;
	bool spares_checks;

	gql_turn_to_part(writer, target->kind, locked->part);
	if (!table_tuple_fetch_row_version(result->ri_RelationDesc, position, SnapshotSelf, table->slot))
		check_change(TM_SelfModified);
	spares_checks = target->kind == GQL_EDGE && !gql_may_have_queued_check(writer, table->slot);
	row = build_new_version(table, target, element);
	start_row(target);
	if (triggers != NULL && triggers->trig_update_before_row)
	{
		MemoryContext caller = gql_enter_triggers(writer);
		bool goes_on = gql_before_update_triggers(estate, &unused, result, position, row, &failure);

		MemoryContextSwitchTo(caller);
		if (!goes_on)
			return false;
	}
	gql_finish_row(writer, target, locked->part, row);
	check_change(table_tuple_update(result->ri_RelationDesc, position, row, estate->es_output_cid,
									estate->es_snapshot, InvalidSnapshot, true, &failure, &mode, &indexes));
	writer->unseen_rows = true;
	if (indexes)
		rechecks = gql_index_row(target, &target->parts[locked->part], row, gql_only_summarizing(indexes));
	if (spares_checks)
		result->ri_TrigDesc = target->parts[locked->part].fewer_triggers;
	ExecARUpdateTriggers(estate, result, NULL, NULL, position, NULL, row, rechecks, target->transitions,
						 false);
	result->ri_TrigDesc = triggers;
	return true;
}

bool
gql_delete_locked_row(GqlWriter *writer, GqlTarget *target)
{
	GqlWriteTable *table = gql_write_table(writer, target->kind);
	ResultRelInfo *result = gql_destination(writer, target, table->part)->result;
	const TriggerDesc *triggers = result->ri_TrigDesc;
	EState *estate = target->estate;
	ItemPointerData position = table->slot->tts_tid;
	EPQState unused = {0};
	TM_FailureData failure;

	ExecClearTuple(table->slot);
	start_row(target);
	if (triggers != NULL && triggers->trig_delete_before_row)
	{
		MemoryContext caller = gql_enter_triggers(writer);
		bool goes_on = gql_before_delete_triggers(estate, &unused, result, &position);

		MemoryContextSwitchTo(caller);
		if (!goes_on)
			return false;
	}
	check_change(table_tuple_delete(result->ri_RelationDesc, &position, estate->es_output_cid,
									estate->es_snapshot, InvalidSnapshot, true, &failure, false));
	ExecARDeleteTriggers(estate, result, &position, NULL, target->transitions, false);
	return true;
}
