/*
 * claim.c
 *	  Locks the elements that a row is going to change, before it changes any.
 *
 * Only READ COMMITTED needs that.  At the other levels, the change itself fails on a newer version.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "utils/snapmgr.h"

#include "executor/steps/run.h"

/* Since the statement began.  If not, a missing element is one that we deleted, or that a policy keeps. */
static bool
others_have_ended(const GqlRun *run)
{
	return GetActiveSnapshot()->xmax != run->snapshots[0]->xmax ||
		   GetActiveSnapshot()->xcnt != run->snapshots[0]->xcnt;
}

static bool
is_overtaken(GqlRun *run, TransactionId author)
{
	/* An earlier row may have put our version on top of a newer one. */
	if (TransactionIdIsCurrentTransactionId(author))
		return run->overtaken;
	if (!TransactionIdIsNormal(author) || !XidInMVCCSnapshot(author, run->snapshots[0]))
		return false;
	run->overtaken = true;
	return true;
}

List *
gql_lock_claimed(GqlRun *run, const GqlClaim *claim, GqlKind kind, int64 id, List *suspects)
{
	TransactionId author;
	bool missing = claim->deletes ? !gql_lock_to_delete(run->writer, kind, id, &author)
								  : gql_pending_lock(run->pending, kind, id, &author) == NULL;
	GqlSuspect *suspect;

	if (run->attempts != NULL)
		gql_note_claim(run->attempts, claim, kind, id);
	if (missing ? !others_have_ended(run) : !is_overtaken(run, author))
		return suspects;
	suspect = palloc_object(GqlSuspect);
	*suspect = (GqlSuspect){kind, id, missing};
	return lappend(suspects, suspect);
}

/*
 * What cannot be changed is left for the change to complain about.  Without "suspects" it only takes notes.
 */
static void
claim_value(GqlRun *run, const GqlClaim *claim, const GqlValue *value, List **suspects)
{
	const GqlReference *reference = gql_as_reference(value);

	check_stack_depth();
	for (int i = 0; claim->deletes && value->kind == GQL_LIST && i < gql_count(value); i++)
		claim_value(run, claim, gql_list_item(value, i), suspects);
	if (!(GQL_KIND(value->kind) & (GQL_T_ELEMENT | (claim->deletes ? GQL_T_PATH : 0))) ||
		reference->graph != run->program->graph)
		return;
	for (int i = 0; i < reference->count; i++)
	{
		GqlKind kind = value->kind != GQL_PATH ? value->kind : i % 2 == 0 ? GQL_VERTEX : GQL_EDGE;

		CHECK_FOR_INTERRUPTS();
		if (suspects != NULL)
			*suspects = gql_lock_claimed(run, claim, kind, reference->ids[i], *suspects);
		else
			gql_note_claim(run->attempts, claim, kind, reference->ids[i]);
	}
}

/* Each of the rows to come could cost another attempt, unless it too is locked ahead. */
static void
start_again(GqlRun *run, const GqlStep *step, GqlRows *input)
{
	gql_doom_attempt(run->attempts);
	while (input != NULL && gql_next_row(run, input))
	{
		foreach_ptr(GqlClaimedTarget, claimed, step->claims)
			claim_value(run, claimed->claim, gql_evaluate(run, claimed->target), NULL);
	}
	gql_abandon_attempt();
}

/* "input" is NULL for the matches of a MERGE, which looks for others if they are gone. */
bool
gql_settle_claims(GqlRun *run, const GqlStep *step, GqlRows *input, List *suspects)
{
	const GqlOp *write = step->operation;

	foreach_ptr(GqlSuspect, suspect, suspects)
	{
		bool overtaken = write->restarts && !suspect->missing;

		for (int stage = 0; write->restarts && !overtaken && stage < run->program->nstages; stage++)
			overtaken = gql_is_gone(run, suspect, stage);
		if (overtaken)
			start_again(run, step, input);
		if (!write->restarts && input != NULL && gql_is_gone(run, suspect, write->stage))
			return false;
	}
	return write->checks == NIL || gql_retest(run, write, suspects);
}

static bool
claim_row(GqlRun *run, const GqlStep *step, GqlRows *input)
{
	List *suspects = NIL;
	bool holds_pending = false;
	bool goes_on;

	foreach_ptr(GqlClaimedTarget, claimed, step->claims)
	{
		claim_value(run, claimed->claim, gql_evaluate(run, claimed->target), &suspects);
		holds_pending |= !claimed->claim->deletes;
	}
	goes_on = suspects == NIL || gql_settle_claims(run, step, input, suspects);

	/* Where the step will not end the row, the locked versions would pile up. */
	if (holds_pending && (!goes_on || step->kind == GQL_STEP_DELETE || step->kind == GQL_STEP_CALL))
		gql_pending_end_row(run->pending);
	return goes_on;
}

bool
gql_next_claimed_row(GqlRun *run, const GqlStep *step, GqlRows *input)
{
	while (gql_next_row(run, input))
	{
		if (run->snapshots == NULL || claim_row(run, step, input))
			return true;
	}
	return false;
}
