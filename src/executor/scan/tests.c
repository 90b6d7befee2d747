/*
 * tests.c
 *	  Applies a condition to all rows that are left of a batch.
 *
 * A call whose arguments are columns, or the same for all rows, is made directly.  The rest go through the
 * executor, and one on labels or a type alone does so once for each different value.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "compat.h"
#include "executor/scan/batch.h"

#define MAX_ARGUMENTS 3
#define REMEMBERED_NAMES 16
#define LONGEST_NAME 127

typedef struct Verdict
{
	int size; /* 0 in one that is not used */
	bool passes;
	char bytes[LONGEST_NAME];
} Verdict;

struct GqlBatchTest
{
	GqlBatch *batch;
	ScanState *node;
	ExprState *clause;
	List *columns; /* GqlBatchColumn: those that it reads */

	/* Of a test of labels or of a type; else NULL. */
	Verdict *names;
	int last_name;
	int next_name; /* to give way */

	/* Of a direct call; else NULL. */
	FunctionCallInfo call;
	const GqlBatchColumn *varying[MAX_ARGUMENTS]; /* each argument is one of these two */
	ExprState *fixed[MAX_ARGUMENTS];
	MemoryContext fixed_context;
	bool is_prepared;
	bool has_null; /* among the fixed arguments */
};

static void
set_up_call(GqlBatchTest *test, Expr *clause, Oid function, Oid collation, List *args)
{
	FmgrInfo *info;

	foreach_ptr(Node, arg, args)
	{
		if (foreach_current_index(arg) == MAX_ARGUMENTS || (!IsA(arg, Var) && contain_var_clause(arg)))
			return;
	}
	foreach_ptr(Expr, arg, args)
	{
		if (IsA(arg, Var))
			test->varying[foreach_current_index(arg)] = &test->batch->columns[((Var *) arg)->varattno - 1];
		else
			test->fixed[foreach_current_index(arg)] = ExecInitExpr(arg, &test->node->ps);
	}
	info = palloc_object(FmgrInfo);
	fmgr_info(function, info);
	fmgr_info_set_expr((Node *) clause, info);
	test->call = palloc0(SizeForFunctionCallInfo(list_length(args)));
	InitFunctionCallInfoData(*test->call, info, list_length(args), collation, NULL, NULL);
	test->fixed_context =
		AllocSetContextCreate(CurrentMemoryContext, "gql scan arguments", ALLOCSET_SMALL_SIZES);
}

/* Compiling the clause also checks the right to call its functions. */
GqlBatchTest *
gql_batch_test(GqlBatch *batch, Expr *clause, ScanState *node)
{
	GqlBatchTest *test = palloc0_object(GqlBatchTest);
	Oid type = InvalidOid;

	test->batch = batch;
	test->node = node;
	test->clause = ExecInitQual(list_make1(clause), &node->ps);
	foreach_ptr(Var, var, pull_var_clause((Node *) clause, 0))
	{
		test->columns = list_append_unique_ptr(test->columns, &batch->columns[var->varattno - 1]);
		type = var->vartype;
	}
	if (list_length(test->columns) == 1 && (type == TEXTOID || type == TEXTARRAYOID))
		test->names = palloc0_array(Verdict, REMEMBERED_NAMES);
	else if (IsA(clause, FuncExpr))
		set_up_call(test, clause, ((FuncExpr *) clause)->funcid, ((FuncExpr *) clause)->inputcollid,
					((FuncExpr *) clause)->args);
	else if (IsA(clause, OpExpr))
		set_up_call(test, clause, ((OpExpr *) clause)->opfuncid, ((OpExpr *) clause)->inputcollid,
					((OpExpr *) clause)->args);
	return test;
}

void
gql_reset_batch_test(GqlBatchTest *test)
{
	test->is_prepared = false;
	for (int i = 0; test->names != NULL && i < REMEMBERED_NAMES; i++)
		test->names[i].size = 0;
}

static bool
passes_executor(GqlBatchTest *test, int row)
{
	ExprContext *context = test->node->ps.ps_ExprContext;
	TupleTableSlot *slot = context->ecxt_scantuple;

	foreach_ptr(GqlBatchColumn, column, test->columns)
	{
		slot->tts_values[column - test->batch->columns] = column->values[row];
		slot->tts_isnull[column - test->batch->columns] = column->nulls[row];
	}
	return ExecQualAndReset(test->clause, context);
}

static inline bool
is_name(const Verdict *name, const char *bytes, int size)
{
	return name->size == size && memcmp(name->bytes, bytes, size) == 0;
}

static inline bool
passes_by_name(GqlBatchTest *test, const GqlBatchColumn *column, int row)
{
	const char *bytes = DatumGetPointer(column->values[row]);
	int size = column->nulls[row] ? 0 : (int) VARSIZE_ANY(bytes);
	Verdict *name;

	if (size == 0 || size > LONGEST_NAME)
		return passes_executor(test, row);
	if (is_name(&test->names[test->last_name], bytes, size))
		return test->names[test->last_name].passes;
	for (int i = 0; i < REMEMBERED_NAMES; i++)
	{
		if (is_name(&test->names[i], bytes, size))
			return test->names[test->last_name = i].passes;
	}
	test->last_name = test->next_name;
	test->next_name = (test->next_name + 1) % REMEMBERED_NAMES;
	name = &test->names[test->last_name];
	name->passes = passes_executor(test, row);
	name->size = size;
	memcpy(name->bytes, bytes, size);
	return name->passes;
}

/* Not before a row needs them, as they may fail. */
static void
prepare_call(GqlBatchTest *test)
{
	MemoryContext caller;

	MemoryContextReset(test->fixed_context);
	caller = MemoryContextSwitchTo(test->fixed_context);
	test->has_null = false;
	for (int i = 0; i < test->call->nargs; i++)
	{
		NullableDatum *arg = &test->call->args[i];
		int16 length;
		bool by_value;

		if (test->fixed[i] == NULL)
			continue;
		get_typlenbyval(exprType((Node *) test->fixed[i]->expr), &length, &by_value);
		arg->value = ExecEvalExprSwitchContext(test->fixed[i], test->node->ps.ps_ExprContext, &arg->isnull);
		arg->value = arg->isnull ? 0 : datumCopy(arg->value, by_value, length);
		test->has_null |= arg->isnull;
	}
	MemoryContextSwitchTo(caller);
	test->is_prepared = true;
}

static inline bool
passes_call(GqlBatchTest *test, int row)
{
	FunctionCallInfo call = test->call;
	bool has_null = test->has_null;

	for (int i = 0; i < call->nargs; i++)
	{
		const GqlBatchColumn *column = test->varying[i];

		if (column == NULL)
			continue;
		call->args[i] = (NullableDatum){column->values[row], column->nulls[row]};
		has_null |= column->nulls[row];
	}
	if (has_null && call->flinfo->fn_strict)
		return false;
	call->isnull = false;
	return DatumGetBool(FunctionCallInvoke(call)) & !call->isnull;
}

void
gql_apply_batch_test(GqlBatchTest *test)
{
	GqlBatch *batch = test->batch;
	const GqlBatchColumn *first = linitial(test->columns);
	bool is_column = IsA(linitial((List *) test->clause->expr), Var);
	int kept = 0;

	foreach_ptr(GqlBatchColumn, column, test->columns)
		gql_batch_fill(batch, column);
	if (test->call != NULL && !test->is_prepared && batch->count > 0)
		prepare_call(test);
	for (int i = 0; i < batch->count; i++)
	{
		int16 row = batch->left[i];

		batch->left[kept] = row;
		kept += test->call != NULL    ? passes_call(test, row)
				: test->names != NULL ? passes_by_name(test, first, row)
				: is_column           ? !first->nulls[row] && DatumGetBool(first->values[row])
									  : passes_executor(test, row);
	}
	batch->count = kept;
}
