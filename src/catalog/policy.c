/*
 * policy.c
 *	  Tests rows against a table's policies.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/rls.h"
#include "utils/snapmgr.h"

#include "catalog/identity.h"
#include "catalog/policy_plan.h"

#define UNKNOWN (-1)

/* Starting another plan costs about as much as this many tests. */
#define LEAST_PATIENCE 8

/*
 * A column that the conditions read.  Its value in the slot is a copy, which lies in "space" unless by value.
 */
typedef struct Input
{
	int index;        /* in the slot */
	GqlColumn column; /* GQL_COLUMNS for one that a user has added */
	int16 length;
	bool by_value;
	char *space;
	Size capacity;
} Input;

struct GqlPolicy
{
	Oid relid;
	GqlIdentity identity;
	PlannedStmt *plan;
	PlannedStmt *plan_for_many; /* which hashes a subquery that the other runs for each row; or NULL */
	double patience;            /* the tests that cost as much as that */
	const GqlPolicyDetails *details;
	TupleTableSlot *slot;
	int verdict; /* on the row in the slot: 0, the number of a condition, or UNKNOWN */

	/* From the first test until it rests. */
	double tests;
	MemoryContext context;
	ParamListInfo constants; /* one whose type is invalid is yet to be evaluated */
	QueryDesc *executor;     /* only for subqueries */
	ExprContext *expressions;
	ExprState *conditions; /* without an executor */

	int count;
	Input inputs[FLEXIBLE_ARRAY_MEMBER];
};

static const GqlPlan *
policy_plan(const GqlRecipe *recipe, const GqlTable *table, int variant)
{
	if (check_enable_rls(table->relid, InvalidOid, true) != RLS_ENABLED)
		return NULL;
	return gql_cached_table_plan(recipe, table, variant, CurrentMemoryContext);
}

static Cost
cost_of_subqueries(const PlannedStmt *plan)
{
	Cost cost = 0;

	foreach_ptr(Plan, subquery, plan->subplans)
		cost += subquery != NULL ? subquery->total_cost : 0;
	return cost;
}

/*
 * How many rows will be tested is not known, so the second plan takes over once the first has cost as much.
 */
static void
plan_for_many(GqlPolicy *policy, const GqlTable *table, GqlPolicyUse use)
{
	const GqlPlan *plan = policy_plan(&gql_policy_recipe, table, (int) use + GQL_FOR_MANY_ROWS);
	const GqlPolicyDetails *details = plan != NULL ? plan->details : NULL;

	/* The role may have been altered since the first was made. */
	if (details == NULL || !equal(details->verdict, policy->details->verdict))
		return;
	policy->patience =
		cost_of_subqueries(linitial(plan->statements)) / Max(cost_of_subqueries(policy->plan), 1);
	policy->patience += LEAST_PATIENCE;
	if (cost_of_subqueries(linitial(plan->statements)) != cost_of_subqueries(policy->plan))
		policy->plan_for_many = linitial(plan->statements);
}

GqlPolicy *
gql_policy(const GqlTable *table, GqlPolicyUse use)
{
	const GqlPlan *plan = policy_plan(&gql_policy_recipe, table, (int) use);
	const GqlPolicyDetails *details;
	GqlPolicy *policy;

	if (plan == NULL)
		return NULL;
	details = plan->details;
	policy = palloc0(offsetof(GqlPolicy, inputs) + list_length(details->inputs) * sizeof(Input));
	policy->relid = table->relid;
	policy->identity = gql_current_identity(CurrentMemoryContext);
	policy->plan = linitial(plan->statements);
	policy->details = details;
	if (policy->plan->subplans != NIL)
		plan_for_many(policy, table, use);
	policy->verdict = UNKNOWN;
	policy->slot = ExecStoreAllNullTuple(MakeSingleTupleTableSlot(details->columns, &TTSOpsVirtual));
	for (; policy->count < list_length(details->inputs); policy->count++)
	{
		Form_pg_attribute attribute =
			TupleDescAttr(details->columns, list_nth_int(details->inputs, policy->count) - 1);
		Input *input = &policy->inputs[policy->count];

		*input = (Input){attribute->attnum - 1, 0, attribute->attlen, attribute->attbyval};
		while (input->column < GQL_COLUMNS && table->columns[input->column] != attribute->attnum)
			input->column++;
	}
	return policy;
}

bool
gql_policy_can_test(const GqlPolicy *policy)
{
	return policy->details->testable;
}

bool
gql_policy_traits(const GqlTable *table, GqlPolicyTraits *traits)
{
	const GqlPlan *plan = policy_plan(&gql_traits_recipe, table, 0);

	if (plan != NULL)
		*traits = *(const GqlPolicyTraits *) plan->details;
	return plan != NULL;
}

bool
gql_workers_may_read(const GqlTable *table)
{
	GqlPolicyTraits traits;
	bool local = table->local_heap;

	if (table->partitioned)
	{
		GqlParts parts;

		gql_open_parts(&parts, table, AccessShareLock);
		local = parts.count > 0;
		gql_close_parts(&parts);
	}
	return local && (!row_security || !gql_policy_traits(table, &traits) || traits.parallel_safe);
}

void
gql_policy_rest(GqlPolicy *policy)
{
	if (policy->executor != NULL)
		gql_end_rows(policy->executor);
	else if (policy->expressions != NULL)
		FreeExprContext(policy->expressions, true);
	if (policy->context != NULL)
		MemoryContextReset(policy->context);
	policy->executor = NULL;
	policy->expressions = NULL;
	policy->verdict = UNKNOWN;
	policy->tests = 0;
}

/* A constant is evaluated when it is first needed, since a CASE may be there to keep it from failing. */
static ParamExternData *
fetch_constant(ParamListInfo constants, int number, bool speculative, ParamExternData *workspace)
{
	ParamExternData *constant = &constants->params[number - 1];
	GqlPolicy *policy = constants->paramFetchArg;

	if (unlikely(!OidIsValid(constant->ptype)) && !speculative)
	{
		MemoryContext caller = MemoryContextSwitchTo(policy->context);
		Expr *expression = list_nth(policy->details->constants, number - 1);
		GqlResumption resumption = gql_become(&policy->identity);
		ExprState *state = ExecInitExpr(expression, NULL);
		ExprContext *context = CreateStandaloneExprContext();

		gql_resume(resumption);
		constant->value = ExecEvalExpr(state, context, &constant->isnull);
		if (!constant->isnull)
		{
			int16 length;
			bool by_value;

			get_typlenbyval(exprType((Node *) expression), &length, &by_value);
			constant->value = datumCopy(constant->value, by_value, length);
		}
		FreeExprContext(context, true);
		constant->ptype = exprType((Node *) expression);
		MemoryContextSwitchTo(caller);
	}
	return constant;
}

static void
start_executor(GqlPolicy *policy)
{
	QueryEnvironment *stores = create_queryEnv();
	EphemeralNamedRelation rows = palloc0_object(EphemeralNamedRelationData);

	rows->md = (EphemeralNamedRelationMetadataData){
		.name = GQL_POLICY_ROWS, .tupdesc = policy->details->columns, .enrtype = ENR_NAMED_TUPLESTORE};
	rows->reldata = tuplestore_begin_heap(false, false, work_mem);
	register_ENR(stores, rows);
	policy->executor = gql_start_rows(policy->tests > policy->patience ? policy->plan_for_many : policy->plan,
									  policy->constants, stores);
	policy->expressions = policy->executor->planstate->ps_ExprContext;
	policy->conditions = NULL;
}

/* The rights to functions and tables are checked here, and so for the role that the policy is for. */
static void
start_testing(GqlPolicy *policy)
{
	int count = list_length(policy->details->constants);
	GqlResumption resumption = gql_become(&policy->identity);
	MemoryContext caller;

	if (policy->context == NULL)
		policy->context =
			AllocSetContextCreate(GetMemoryChunkContext(policy), "gql policy", ALLOCSET_SMALL_SIZES);
	caller = MemoryContextSwitchTo(policy->context);
	policy->constants = makeParamList(count);
	memset(policy->constants->params, 0, count * sizeof(ParamExternData));
	policy->constants->paramFetch = fetch_constant;
	policy->constants->paramFetchArg = policy;
	if (policy->plan->subplans != NIL)
		start_executor(policy);
	else
	{
		policy->conditions =
			ExecInitExpr(linitial_node(TargetEntry, policy->plan->planTree->targetlist)->expr, NULL);
		policy->expressions = CreateStandaloneExprContext();
		policy->expressions->ecxt_param_list_info = policy->constants;
	}
	policy->expressions->ecxt_scantuple = policy->slot;
	MemoryContextSwitchTo(caller);
	gql_resume(resumption);
}

void
gql_policy_wake(GqlPolicy *policy)
{
	if (policy->expressions == NULL && policy->plan->subplans != NIL)
		start_testing(policy);
}

/* Keeps a value, with a long header if it had a short one, which spares every function its own copy. */
static inline bool
keep_bytes(GqlPolicy *policy, Input *input, Datum datum, bool may_be_same)
{
	const char *value = DatumGetPointer(datum);
	bool widen = input->length == -1 && VARATT_IS_SHORT(value) && !VARATT_IS_EXTERNAL(value);
	Size skipped = widen ? VARHDRSZ : 0;
	const char *bytes = widen ? VARDATA_SHORT(value) : value;
	Size size = widen ? VARSIZE_SHORT(value) - VARHDRSZ_SHORT : datumGetSize(datum, false, input->length);

	if (size + skipped > input->capacity)
	{
		if (input->space != NULL)
			pfree(input->space);
		input->space = NULL;
		input->capacity = 0;
		input->space = MemoryContextAllocHuge(GetMemoryChunkContext(policy), 2 * (size + skipped));
		input->capacity = 2 * (size + skipped);
	}
	else if (may_be_same &&
			 (!widen || (VARATT_IS_4B_U(input->space) && VARSIZE(input->space) == size + skipped)) &&
			 memcmp(input->space + skipped, bytes, size) == 0)
		return true;
	memcpy(input->space + skipped, bytes, size);
	if (widen)
		SET_VARSIZE(input->space, size + skipped);
	policy->slot->tts_values[input->index] = PointerGetDatum(input->space);
	return false;
}

/* Puts a value into the slot, and forgets the verdict unless it was there already. */
static inline void
keep(GqlPolicy *policy, Input *input, Datum value, bool isnull)
{
	TupleTableSlot *slot = policy->slot;
	bool same = slot->tts_isnull[input->index] == isnull;

	slot->tts_isnull[input->index] = isnull;
	if (!isnull && input->by_value)
	{
		same &= slot->tts_values[input->index] == value;
		slot->tts_values[input->index] = value;
	}
	else if (!isnull)
		same = keep_bytes(policy, input, value, same);
	if (!same)
		policy->verdict = UNKNOWN;
}

static inline AttrNumber
attribute_in(const GqlPart *part, const Input *input)
{
	return (AttrNumber) (part->map != NULL ? part->map->attnums[input->index] : input->index + 1);
}

bool
gql_policy_take(GqlPolicy *policy, const GqlPart *part, HeapTuple row, const Datum *columns)
{
	for (Input *input = policy->inputs; input < policy->inputs + policy->count; input++)
	{
		bool isnull;
		Datum value;

		if (columns != NULL && input->column != GQL_COLUMNS)
		{
			value = columns[input->column];
			isnull = input->column == GQL_COL_VECTORS && value == 0;
		}
		else
			value = heap_getattr(row, attribute_in(part, input), RelationGetDescr(part->relation), &isnull);
		keep(policy, input, value, isnull);
	}
	return policy->verdict != UNKNOWN;
}

/* 0, or the number of the condition that the row in the slot fails. */
static int
judge(GqlPolicy *policy)
{
	int verdict = policy->verdict;
	bool isnull;

	if (verdict != UNKNOWN)
		return verdict;
	if (policy->plan_for_many != NULL && policy->tests <= policy->patience &&
		++policy->tests > policy->patience)
	{
		gql_policy_rest(policy);
		policy->tests = policy->patience + 1;
	}
	if (unlikely(policy->expressions == NULL))
		start_testing(policy);
	ResetExprContext(policy->expressions);
	if (policy->conditions != NULL)
		verdict = DatumGetInt32(ExecEvalExprSwitchContext(policy->conditions, policy->expressions, &isnull));
	else
		verdict = DatumGetInt32(ExecProject(policy->executor->planstate->ps_ProjInfo)->tts_values[0]);
	if (!policy->details->is_volatile)
		policy->verdict = verdict;
	return verdict;
}

bool
gql_policy_passes(GqlPolicy *policy)
{
	return judge(policy) == 0;
}

bool
gql_policy_passed(GqlPolicy *policy, Snapshot snapshot)
{
	bool passed;

	gql_policy_rest(policy);
	PushActiveSnapshot(snapshot);
	passed = gql_policy_passes(policy);
	gql_policy_rest(policy);
	PopActiveSnapshot();
	return passed;
}

static int
judge_row(GqlPolicy *policy, const GqlPart *part, TupleTableSlot *row)
{
	for (Input *input = policy->inputs; input < policy->inputs + policy->count; input++)
	{
		bool isnull;
		Datum value = slot_getattr(row, attribute_in(part, input), &isnull);

		keep(policy, input, value, isnull);
	}
	return judge(policy);
}

bool
gql_policy_allows(GqlPolicy *policy, const GqlPart *part, TupleTableSlot *row)
{
	return judge_row(policy, part, row) == 0;
}

void
gql_policy_check(GqlPolicy *policy, const GqlPart *part, TupleTableSlot *row)
{
	int failed = judge_row(policy, part, row);
	const char *name;

	if (failed == 0)
		return;
	name = list_nth(policy->details->names, failed - 1);
	ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			name != NULL ? errmsg("new row violates row-level security policy \"%s\" for table \"%s\"", name,
								  get_rel_name(policy->relid))
						 : errmsg("new row violates row-level security policy for table \"%s\"",
								  get_rel_name(policy->relid)));
}
