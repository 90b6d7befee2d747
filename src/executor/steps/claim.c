/*
 * claim.c
 *	  Locks the elements that a row is going to change, before it changes any.
 *
 * Only READ COMMITTED needs that.  At the other levels, the change itself fails on a newer version.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "executor/steps/run.h"

/* Since the statement began.  If not, a missing element is one that we deleted, or that a policy keeps. */
static bool
others_have_ended(const GqlRun *run)
{
	return GetActiveSnapshot()->xmax != run->snapshots[0]->xmax ||
		   GetActiveSnapshot()->xcnt != run->snapshots[0]->xcnt;
}

bool
gql_lock_and_suspect(GqlRun *run, const GqlClaim *claim, GqlKind kind, int64 id)
{
	TransactionId author;

	CHECK_FOR_INTERRUPTS();
	if (claim->deletes ? !gql_lock_to_delete(run->writer, kind, id, &author)
					   : gql_pending_lock(run->pending, kind, id, &author) == NULL)
		return others_have_ended(run);

	/* An earlier row may have put our version on top of a newer one. */
	if (TransactionIdIsCurrentTransactionId(author))
		return run->overtaken;
	if (!TransactionIdIsNormal(author) || !XidInMVCCSnapshot(author, run->snapshots[0]))
		return false;
	run->overtaken = true;
	return true;
}

/* What cannot be changed is left for the change to complain about. */
static List *
lock_value(GqlRun *run, const GqlClaim *claim, const GqlValue *value, List *suspects)
{
	const GqlReference *reference = gql_as_reference(value);

	if (!(GQL_KIND(value->kind) & (GQL_T_ELEMENT | (claim->deletes ? GQL_T_PATH : 0))) ||
		reference->graph != run->program->graph)
		return suspects;
	for (int i = 0; i < reference->count; i++)
	{
		GqlKind kind = value->kind != GQL_PATH ? value->kind : i % 2 == 0 ? GQL_VERTEX : GQL_EDGE;
		GqlSuspect *suspect;

		if (!gql_lock_and_suspect(run, claim, kind, reference->ids[i]))
			continue;
		suspect = palloc_object(GqlSuspect);
		*suspect = (GqlSuspect){claim, kind, reference->ids[i]};
		suspects = lappend(suspects, suspect);
	}
	return suspects;
}

/* For the values that a retest renews, which must outlast whatever the step does with the row. */
static MemoryContext
fresh_context(GqlRun *run, const GqlStep *step)
{
	void **context = gql_prepared_state(run, step->claims);

	if (*context == NULL)
		*context = AllocSetContextCreate(run->context, "gql renewed values", ALLOCSET_SMALL_SIZES);
	MemoryContextReset(*context);
	return *context;
}

static bool
claim_row(GqlRun *run, const GqlStep *step)
{
	List *suspects = NIL;
	bool holds_pending = false;
	int failed;

	foreach_ptr(GqlClaimedTarget, claimed, step->claims)
	{
		suspects = lock_value(run, claimed->claim, gql_evaluate(run, claimed->target), suspects);
		holds_pending |= !claimed->claim->deletes;
	}
	failed = suspects != NIL
				 ? gql_retest(run, suspects, list_length(step->claims) > 1, fresh_context(run, step))
				 : GQL_NO_DEPTH;
	run->dropped = Min(run->dropped, failed);

	/* Where the step will not end the row, the locked versions would pile up. */
	if (holds_pending &&
		(failed != GQL_NO_DEPTH || step->kind == GQL_STEP_DELETE || step->kind == GQL_STEP_CALL))
		gql_pending_end_row(run->pending);
	return failed == GQL_NO_DEPTH;
}

bool
gql_next_claimed_row(GqlRun *run, const GqlStep *step, GqlRows *input)
{
	while (gql_next_row(run, input))
	{
		if (run->snapshots == NULL || claim_row(run, step))
			return true;
	}
	return false;
}

bool
gql_claim_item(GqlRun *run, const GqlStep *step, int target, const GqlValue *item)
{
	foreach_ptr(GqlClaimedTarget, claimed, run->snapshots != NULL ? step->claims : NIL)
	{
		List *suspects;

		if (claimed->claim->target != list_nth(step->operation->args, target))
			continue;
		suspects = lock_value(run, claimed->claim, item, NIL);
		return suspects == NIL || gql_retest(run, suspects, false, NULL) == GQL_NO_DEPTH;
	}
	return true;
}
