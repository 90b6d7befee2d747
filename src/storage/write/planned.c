/*
 * planned.c
 *	  Writes through planned statements, for tables that cannot be written directly.
 *
 * In every statement the parameter $n stands for the GqlColumn n - 1.  The statements leave their AFTER
 * triggers, those of foreign keys included, to the end of the writer's span.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "access/xact.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "catalog/plan.h"
#include "storage/write/internal.h"

#define ID_COLUMN GQL_COLUMN(GQL_COL_ID)
#define END_COLUMNS (GQL_COLUMN(GQL_COL_SOURCE) | GQL_COLUMN(GQL_COL_TARGET))

typedef enum Operation
{
	INSERT_ROW,
	UPDATE_ROW,
	DELETE_ROW,
	LOCK_ROW, /* this and the next give xmin after their columns */
	LOCK_TO_DELETE,
	FIND_ROW,
	FIND_EDGES, /* of a vertex */
	FIND_ONE_EDGE
} Operation;

/* One run of a statement. */
typedef struct Statement
{
	Operation operation;
	GqlKind kind;
	int columns;
	const GqlElement *element;
	void (*take)(struct Statement *statement, const Datum *values, const bool *nulls); /* or NULL */
	void *context;
} Statement;

static char *
parameter_list(int columns)
{
	StringInfoData list;

	initStringInfo(&list);
	for (GqlColumn column = 0; column < GQL_COLUMNS; column++)
	{
		if (columns & GQL_COLUMN(column))
			appendStringInfo(&list, "%s$%d AS %s", list.len > 0 ? ", " : "", column + 1,
							 gql_column_name(column));
	}
	return list.data;
}

static const Oid *
parameter_types(void)
{
	static Oid types[GQL_COLUMNS];

	for (GqlColumn column = 0; column < GQL_COLUMNS; column++)
		types[column] = gql_column_type(column);
	return types;
}

/* Who wrote the row is shown to no one, so it needs no privilege. */
static Query *
as_lock(Query *select, LockClauseStrength strength)
{
	Var *author = makeVar(1, MinTransactionIdAttributeNumber, XIDOID, -1, InvalidOid, 0);

	select->targetList = lappend(
		select->targetList,
		makeTargetEntry((Expr *) author, (AttrNumber) (list_length(select->targetList) + 1), "xmin", false));
	return gql_as_lock(select, strength);
}

static Query *
make_statement(const GqlTable *table, int variant, void **details)
{
	static const CmdType commands[] = {
		[INSERT_ROW] = CMD_INSERT, [UPDATE_ROW] = CMD_UPDATE, [DELETE_ROW] = CMD_DELETE};
	Operation operation = variant >> GQL_COLUMNS;
	int columns = variant & GQL_ALL_COLUMNS;
	Query *select =
		gql_select(psprintf("SELECT %s FROM elements %s %s",
							operation <= UPDATE_ROW ? parameter_list(columns) : gql_column_list(columns),
							operation == INSERT_ROW   ? ""
							: operation >= FIND_EDGES ? "WHERE source = $1 OR target = $1"
													  : "WHERE id = $1",
							operation == FIND_ONE_EDGE ? "LIMIT 1" : ""),
				   gql_name_table(NIL, "elements", table), parameter_types(), GQL_COLUMNS, NULL);

	if (operation <= DELETE_ROW)
		return gql_as_command(select, commands[operation]);
	if (operation <= LOCK_TO_DELETE)
		return as_lock(select, operation == LOCK_ROW ? LCS_FORNOKEYUPDATE : LCS_FORUPDATE);
	return select;
}

static const GqlRecipe recipe = {make_statement, .prefers_indexes = true};

static ParamListInfo
parameters_of(const GqlElement *element)
{
	ParamListInfo params = gql_make_params(parameter_types(), GQL_COLUMNS);

	for (GqlColumn column = 0; column < GQL_COLUMNS; column++)
	{
		Datum value = gql_element_column(element, column);

		if (value != 0 || gql_column_type(column) == INT8OID || gql_column_type(column) == BOOLOID)
			gql_set_param(params, column, value);
	}
	return params;
}

typedef struct Taker
{
	Statement *statement;
	MemoryContext caller;
} Taker;

static void
take_row(const Datum *values, const bool *nulls, void *context)
{
	const Taker *taker = context;
	MemoryContext own = MemoryContextSwitchTo(taker->caller);

	if (taker->statement->take != NULL)
		taker->statement->take(taker->statement, values, nulls);
	MemoryContextSwitchTo(own);
}

/* Under the active snapshot, which must be the caller's own.  Returns the number of rows. */
static uint64
run(GqlWriter *writer, Statement *statement)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "gql statement", ALLOCSET_DEFAULT_SIZES);
	Taker taker = {statement, MemoryContextSwitchTo(scratch)};
	const GqlPlan *plan =
		gql_cached_table_plan(&recipe, gql_write_table(writer, statement->kind)->layout,
							  (int) statement->operation << GQL_COLUMNS | statement->columns, scratch);
	uint64 count = gql_run_plan(plan, parameters_of(statement->element), take_row, &taker);

	MemoryContextSwitchTo(taker.caller);
	MemoryContextDelete(scratch);
	return count;
}

/* As for a statement of a volatile function. */
static void
push_fresh_snapshot(void)
{
	CommandCounterIncrement();
	PushCopiedSnapshot(GetTransactionSnapshot());
	UpdateActiveSnapshotCommandId();
}

static bool
run_alone(GqlWriter *writer, Statement statement)
{
	uint64 count;

	push_fresh_snapshot();
	count = run(writer, &statement);
	PopActiveSnapshot();
	writer->stale |= statement.operation != INSERT_ROW;
	return count > 0;
}

bool
gql_planned_insert(GqlWriter *writer, GqlKind kind, int columns, const GqlElement *element)
{
	return run_alone(writer, (Statement){INSERT_ROW, kind, columns, element});
}

static void
take_locked(Statement *statement, const Datum *values, const bool *nulls)
{
	GqlLockedElement *locked = statement->context;
	int position = 0;

	for (GqlColumn column = 0; column < GQL_COLUMNS; column++)
	{
		if ((statement->columns & GQL_COLUMN(column)) && !nulls[position++])
			gql_set_element_column(&locked->element, column, values[position - 1]);
	}
	locked->author = DatumGetTransactionId(values[position]);
}

/* FOR UPDATE takes the privilege and the policies of UPDATE, so this runs as a foreign key's check does. */
bool
gql_planned_lock_to_delete(GqlWriter *writer, GqlKind kind, int64 id, TransactionId *author)
{
	GqlLockedElement locked = {{id}};
	GqlResumption resumption = {0};
	bool found;

	GetUserIdAndSecContext(&resumption.role, &resumption.restrictions);
	SetUserIdAndSecContext(gql_write_table(writer, kind)->relation->rd_rel->relowner,
						   resumption.restrictions | SECURITY_LOCAL_USERID_CHANGE | SECURITY_NOFORCE_RLS);
	found = run_alone(writer, (Statement){LOCK_TO_DELETE, kind, 0, &locked.element, take_locked, &locked});
	gql_resume(resumption);
	*author = locked.author;
	return found;
}

bool
gql_planned_lock(GqlWriter *writer, GqlKind kind, int64 id, GqlLockedElement *locked)
{
	locked->element.id = id;
	return run_alone(writer, (Statement){LOCK_ROW, kind, gql_write_table(writer, kind)->columns,
										 &locked->element, take_locked, locked});
}

bool
gql_planned_update(GqlWriter *writer, GqlKind kind, int columns, const GqlElement *element)
{
	return run_alone(writer, (Statement){UPDATE_ROW, kind, columns, element});
}

bool
gql_planned_delete(GqlWriter *writer, GqlKind kind, int64 id)
{
	return run_alone(writer, (Statement){DELETE_ROW, kind, 0, &(GqlElement){id}});
}

typedef struct Detaching
{
	GqlWriter *writer;
	GqlIds edges;
} Detaching;

static void
take_unless_hidden(Statement *statement, const Datum *values, const bool *nulls)
{
	Detaching *detaching = statement->context;

	for (int i = 1; i <= 2; i++)
	{
		GqlElement end = {DatumGetInt64(values[i])};

		if (gql_needs_vertex_shown(detaching->writer, statement->element->id, end.id) &&
			run(detaching->writer, &(Statement){FIND_ROW, GQL_VERTEX, ID_COLUMN, &end}) == 0)
			return;
	}
	gql_array_add(detaching->edges, DatumGetInt64(values[0]));
}

/* Under the active snapshot, which stays as it is. */
static int64
delete_edges(GqlWriter *writer, const GqlElement *vertex)
{
	Detaching detaching = {writer};
	int64 count = 0;

	gql_array_init(detaching.edges);
	run(writer,
		&(Statement){FIND_EDGES, GQL_EDGE, ID_COLUMN | END_COLUMNS, vertex, take_unless_hidden, &detaching});
	for (int i = 0; i < detaching.edges.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		PushCopiedSnapshot(GetActiveSnapshot());
		count += (int64) run(writer,
							 &(Statement){DELETE_ROW, GQL_EDGE, 0, &(GqlElement){detaching.edges.items[i]}});
		PopActiveSnapshot();
	}
	pfree(detaching.edges.items);
	return count;
}

/*
 * The edges go only if the vertex does, but under a snapshot from before, in which their policies still see
 * it.
 */
bool
gql_planned_detach_delete(GqlWriter *writer, int64 vertex, int64 *edges_deleted)
{
	GqlElement element = {vertex};
	bool deleted;

	push_fresh_snapshot();
	deleted = gql_planned_delete(writer, GQL_VERTEX, vertex);
	if (deleted)
		*edges_deleted += delete_edges(writer, &element);
	PopActiveSnapshot();
	if (!deleted)
		return false;

	/* Those that were committed while we waited for the vertex. */
	push_fresh_snapshot();
	*edges_deleted += delete_edges(writer, &element);
	PopActiveSnapshot();
	return true;
}

bool
gql_planned_has_edges(GqlWriter *writer, int64 vertex)
{
	return run_alone(writer, (Statement){FIND_ONE_EDGE, GQL_EDGE, 0, &(GqlElement){vertex}});
}
