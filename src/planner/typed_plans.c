/*
 * typed_plans.c
 *	  Keeps a plan that relies on a graph type from running under a snapshot that is older than the type.
 *
 * A plan is made for the active snapshot, and those that come later are newer, with two exceptions.  One is
 * imported, so importing discards PostgreSQL's cached plans.  The other was held all along, by a cursor or an
 * outer statement; gql_enforced_graph_type() sees that unless both snapshots have the same xmin.
 */
#include "postgres.h"

#include "access/xact.h"
#include "tcop/utility.h"
#include "utils/plancache.h"
#include "utils/snapmgr.h"

#include "planner/hooks.h"
#include "types/types.h"

static ProcessUtility_hook_type next_utility;
static bool some_plan_is_typed;

/* A plan that must do without the type for now is made transient, so that a later one can use it. */
List *
gql_note_graph_type(List *items, const GqlGraph *graph, bool *transient)
{
	TransactionId validator = gql_type_validator(graph);

	if (gql_enforced_graph_type(graph) == NULL)
	{
		*transient |= TransactionIdIsValid(validator) && !gql_checks_may_be_pending(graph);
		return items;
	}
	some_plan_is_typed = true;
	if (TransactionIdPrecedes(validator, TransactionXmin))
		return items;
	return gql_add_note(items, GQL_NOTE_VALIDATOR, validator);
}

void
gql_discard_typed_plans(void)
{
	if (some_plan_is_typed)
		ResetPlanCache();
	some_plan_is_typed = false;
}

/* It is too late to plan again here. */
void
gql_check_typed_plan(const QueryDesc *query)
{
	foreach_ptr(PlanInvalItem, note, query->plannedstmt->invalItems)
	{
		if (note->cacheId == GQL_NOTE_VALIDATOR && !TransactionIdIsCurrentTransactionId(note->hashValue) &&
			XidInMVCCSnapshot(note->hashValue, query->snapshot))
			ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
					errmsg("could not serialize access due to a concurrent change of a graph's type"),
					errhint("The transaction might succeed if retried."));
	}
}

static void
on_utility(PlannedStmt *statement, const char *text, bool read_only_tree, ProcessUtilityContext context,
		   ParamListInfo params, QueryEnvironment *environment, DestReceiver *dest,
		   QueryCompletion *completion)
{
	const VariableSetStmt *set = (const VariableSetStmt *) statement->utilityStmt;

	if (IsA(set, VariableSetStmt) && set->kind == VAR_SET_MULTI &&
		strcmp(set->name, "TRANSACTION SNAPSHOT") == 0)
		gql_discard_typed_plans();
	(next_utility ? next_utility : standard_ProcessUtility)(statement, text, read_only_tree, context, params,
															environment, dest, completion);
}

void
gql_watch_snapshot_imports(void)
{
	next_utility = ProcessUtility_hook;
	ProcessUtility_hook = on_utility;
}
