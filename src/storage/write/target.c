/*
 * target.c
 *	  What SQL does once for a statement: privileges, executor state and statement triggers.
 *
 * Planned writes have targets too.  Their statements queue triggers in the writer's span, where PostgreSQL
 * folds the statement triggers of one table and command into one firing.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "catalog/objectaddress.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "parser/parse_coerce.h"
#include "parser/parse_relation.h"
#include "rewrite/rewriteHandler.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "storage/write/internal.h"

static bool
has_column_privileges(const GqlWriteTable *table, AclMode mode, int columns)
{
	Oid relid = table->layout->relid;

	if (mode == ACL_DELETE)
		return false;
	if (columns == 0)
		return pg_attribute_aclcheck_all(relid, GetUserId(), mode, ACLMASK_ANY) == ACLCHECK_OK;

	/* The privilege on "properties" stands for that on "vectors", which holds their overflow. */
	if (columns & GQL_COLUMN(GQL_COL_VECTORS))
		columns = (columns & ~GQL_COLUMN(GQL_COL_VECTORS)) | GQL_COLUMN(GQL_COL_PROPERTIES);
	for (GqlColumn column = 0; column < GQL_COLUMNS; column++)
	{
		if ((columns & table->columns & GQL_COLUMN(column)) &&
			pg_attribute_aclcheck(relid, table->layout->columns[column], GetUserId(), mode) != ACLCHECK_OK)
			return false;
	}
	return true;
}

/* Without columns, a privilege on any one will do. */
void
gql_check_columns(const GqlWriteTable *table, AclMode mode, int columns)
{
	if (pg_class_aclcheck(table->layout->relid, GetUserId(), mode) != ACLCHECK_OK &&
		!has_column_privileges(table, mode, columns))
		aclcheck_error(ACLCHECK_NO_PRIV, get_relkind_objtype(table->relation->rd_rel->relkind),
					   RelationGetRelationName(table->relation));
}

void
gql_check_readable(GqlWriteTable *table, int columns)
{
	if (columns & ~table->readable)
		gql_check_columns(table, ACL_SELECT, columns);
	table->readable |= columns;
}

void
gql_check_command(GqlWriteTable *table, CmdType command, int columns)
{
	gql_check_columns(table,
					  command == CMD_INSERT   ? ACL_INSERT
					  : command == CMD_UPDATE ? ACL_UPDATE
											  : ACL_DELETE,
					  columns);
	if (command == CMD_DELETE)
		gql_check_readable(table, GQL_COLUMN(GQL_COL_ID));
}

/* A column without a default gets a null, which its domain may refuse. */
ExprState *
gql_column_default(GqlWriter *writer, Relation relation, AttrNumber attribute)
{
	Form_pg_attribute column = TupleDescAttr(RelationGetDescr(relation), attribute - 1);
	MemoryContext caller = MemoryContextSwitchTo(writer->context);
	Node *value = build_column_default(relation, attribute);

	if (value == NULL)
		value = coerce_to_domain(
			(Node *) makeNullConst(getBaseType(column->atttypid), -1, column->attcollation), InvalidOid, -1,
			column->atttypid, COERCION_IMPLICIT, COERCE_IMPLICIT_CAST, -1, false);
	MemoryContextSwitchTo(caller);
	return ExecPrepareExpr((Expr *) value, writer->estate);
}

static Bitmapset *
attribute_set(const GqlWriteTable *table, int columns)
{
	Bitmapset *set = NULL;

	for (GqlColumn column = 0; column < GQL_COLUMNS; column++)
	{
		if (columns & GQL_COLUMN(column))
			set = bms_add_member(set, table->layout->columns[column] - FirstLowInvalidHeapAttributeNumber);
	}
	return set;
}

/* Triggers, generated columns and error messages find the columns that are written in the range table. */
static void
build_range_table(GqlTarget *target, const GqlWriteTable *table)
{
	RangeTblEntry *entry = makeNode(RangeTblEntry);

	entry->rtekind = RTE_RELATION;
	entry->relid = table->layout->relid;
	entry->relkind = table->relation->rd_rel->relkind;
	entry->rellockmode = RowExclusiveLock;
	gql_init_updated_range(target->estate, entry, attribute_set(table, target->columns));
}

GqlDestination *
gql_destination(GqlWriter *writer, GqlTarget *target, int part)
{
	GqlWriteTable *table = gql_write_table(writer, target->kind);
	ResultRelInfo *result = target->result;
	MemoryContext caller;

	if (target->parts[part].result != NULL)
		return &target->parts[part];
	caller = MemoryContextSwitchTo(writer->context);
	if (table->layout->partitioned)
	{
		gql_lock_partition(table, part);
		result = makeNode(ResultRelInfo);
		InitResultRelInfo(result, table->parts.items[part].relation, 0, target->result, 0);
	}
	CheckCmdReplicaIdentity(result->ri_RelationDesc, target->command);
	if (target->kind == GQL_EDGE && target->command == CMD_UPDATE)
		target->parts[part].fewer_triggers =
			gql_skip_foreign_keys(writer, CopyTriggerDesc(result->ri_TrigDesc), true);
	result->ri_TrigDesc = gql_skip_foreign_keys(writer, result->ri_TrigDesc, false);
	target->parts[part].result = result;
	if (target->command != CMD_DELETE)
	{
		const GqlTable *layout = &table->parts.items[part].table;

		target->parts[part].standard_checks = gql_row_rules(result->ri_RelationDesc, layout).standard_checks;
		gql_open_row_indexes(writer, &target->parts[part], layout);
	}
	MemoryContextSwitchTo(caller);
	return &target->parts[part];
}

static GqlTarget *
open_target(GqlWriter *writer, GqlKind kind, CmdType command, int columns)
{
	GqlWriteTable *table = gql_write_table(writer, kind);
	MemoryContext caller = MemoryContextSwitchTo(writer->context);
	GqlTarget *target = palloc0_object(GqlTarget);

	gql_check_command(table, command, columns);
	target->kind = kind;
	target->command = command;
	target->columns = columns;
	target->estate = CreateExecutorState();
	build_range_table(target, table);
	target->result = makeNode(ResultRelInfo);
	InitResultRelInfo(target->result, table->relation, 1, NULL, 0);
	target->parts = palloc0_array(GqlDestination, table->parts.count);
	if (writer->direct && !table->layout->partitioned)
		gql_destination(writer, target, 0);
	writer->targets = lappend(writer->targets, target);
	MemoryContextSwitchTo(caller);
	return target;
}

static void
start_target(GqlWriter *writer, GqlTarget *target)
{
	ResultRelInfo *result = target->result;
	MemoryContext caller = gql_enter_triggers(writer);

	target->started = true;
	target->transitions = MakeTransitionCaptureState(
		result->ri_TrigDesc, RelationGetRelid(result->ri_RelationDesc), target->command);
	if (target->command == CMD_INSERT)
		ExecBSInsertTriggers(target->estate, result);
	else if (target->command == CMD_UPDATE)
		ExecBSUpdateTriggers(target->estate, result);
	else
		ExecBSDeleteTriggers(target->estate, result);
	MemoryContextSwitchTo(caller);
}

/* Makes a target part of the current span.  "columns" are those that an UPDATE sets. */
GqlTarget *
gql_target(GqlWriter *writer, GqlKind kind, CmdType command, int columns)
{
	GqlTarget *found = NULL;

	foreach_ptr(GqlTarget, target, writer->targets)
	{
		if (target->kind == kind && target->command == command && target->columns == columns)
			found = target;
	}
	if (found == NULL)
		found = open_target(writer, kind, command, columns);
	if (!found->started)
		start_target(writer, found);
	return found;
}

void
gql_end_target(GqlWriter *writer, GqlTarget *target)
{
	if (!target->started)
		return;
	gql_finish_bulk(writer, target);
	if (target->command == CMD_INSERT)
		ExecASInsertTriggers(target->estate, target->result, target->transitions);
	else if (target->command == CMD_UPDATE)
		ExecASUpdateTriggers(target->estate, target->result, target->transitions);
	else
		ExecASDeleteTriggers(target->estate, target->result, target->transitions);
	target->started = false;
}

void
gql_close_target(GqlWriter *writer, GqlTarget *target)
{
	ExecResetTupleTable(target->estate->es_tupleTable, false);
	for (int part = 0; part < gql_write_table(writer, target->kind)->parts.count; part++)
	{
		if (target->parts[part].result != NULL)
			ExecCloseIndices(target->parts[part].result);
	}
	FreeExecutorState(target->estate);
}
