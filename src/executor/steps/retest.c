/*
 * retest.c
 *	  Tests a row's conditions again, on the newest versions of the elements that it has locked.
 *
 * A condition runs under the snapshot that it first ran under, so the rest of the graph is as it was.  Only
 * the suspects are read under the writer's latest snapshot, set back to the same command id, which hides what
 * the statement has done to them since.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "executor/steps/run.h"

typedef struct Retester
{
	GqlRun *run;
	List *suspects;
	Snapshot latest;
	Snapshot stage;       /* of the check at hand */
	GqlReader *reader;    /* of the suspects; an expression's own may be in the middle of a fetch */
	MemoryContext values; /* for what goes into registers */
} Retester;

static Snapshot
snapshot_of(const GqlRun *run, const GqlCheck *check)
{
	return run->snapshots[run->snapshots[check->stage] != NULL ? check->stage : 0];
}

/* NULL if that version does not exist, or is hidden. */
static const GqlElement *
fetch_version(Retester *retester, bool newest, GqlKind kind, int64 id, int parts)
{
	Snapshot fallback = gql_set_fallback_snapshot(NULL);
	const GqlElement *element;

	gql_set_fetch_overlay(NULL, NULL);
	PushCopiedSnapshot(newest ? retester->latest : retester->stage);
	GetActiveSnapshot()->curcid = retester->stage->curcid;
	element = gql_fetch(retester->reader, kind, id, parts);
	PopActiveSnapshot();
	gql_set_fallback_snapshot(fallback);
	return element;
}

static const GqlElement *
as_matched(void *state, Oid graph, GqlKind kind, int64 id, int parts)
{
	return NULL;
}

static const GqlElement *
as_locked(void *state, Oid graph, GqlKind kind, int64 id, int parts)
{
	Retester *retester = state;

	foreach_ptr(GqlSuspect, suspect, retester->suspects)
	{
		if (suspect->id == id && suspect->kind == kind && graph == retester->run->program->graph)
		{
			const GqlElement *element = fetch_version(retester, true, kind, id, parts);

			gql_set_fetch_overlay(as_locked, retester);
			return element;
		}
	}
	return NULL;
}

static const GqlValue *
evaluate(Retester *retester, const GqlCheck *check, bool newest)
{
	GqlRun *run = retester->run;
	void **planned = gql_prepared_state(run, check);
	const GqlRowExpr *expression;
	const GqlValue *value;

	if (*planned == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(run->context);

		*planned = run->program->plan_check(run->program, check);
		MemoryContextSwitchTo(caller);
	}
	expression = *planned;
	PushActiveSnapshot(retester->stage);
	gql_set_fetch_overlay(newest ? as_locked : as_matched, retester);
	value = gql_evaluate_as_is(run, expression);
	gql_set_fetch_overlay(NULL, NULL);
	PopActiveSnapshot();
	return value;
}

static void
assign(Retester *retester, const GqlVariable *variable, const GqlValue *value)
{
	MemoryContext caller = MemoryContextSwitchTo(retester->values);
	Oid type = retester->run->program->register_types[variable->id];
	Datum datum;

	if (gql_is_null(value))
		datum = 0;
	else if (!(GQL_KIND(value->kind) & variable->kinds) && type != gql_value_type())
		gql_type_error(psprintf("variable \"%s\"", variable->name), variable->kinds, value);
	else if (type == INT8OID)
		datum = Int64GetDatum(value->kind == GQL_INT ? gql_as_int(value) : gql_element_id(value));
	else if (type == FLOAT8OID)
		datum = Float8GetDatum(gql_as_float(value));
	else if (type == BOOLOID)
		datum = BoolGetDatum(gql_as_bool(value));
	else if (type == TEXTOID)
		datum = PointerGetDatum(cstring_to_text_with_len(value->payload, gql_payload_size(value)));
	else
		datum = PointerGetDatum(gql_value_copy(value));
	gql_set_register(retester->run, variable->id, datum, gql_is_null(value));
	MemoryContextSwitchTo(caller);
}

/* Returns the first check that fails, or NULL.  All do if the element is not there. */
static const GqlCheck *
run_checks(Retester *retester, const GqlRetest *retest, const GqlSuspect *suspect, bool newest, bool *gone)
{
	retester->stage = NULL;
	foreach_ptr(GqlCheck, check, retest->checks)
	{
		const GqlValue *value;

		if (retester->stage != snapshot_of(retester->run, check))
		{
			retester->stage = snapshot_of(retester->run, check);
			*gone = fetch_version(retester, newest, suspect->kind, suspect->id, 0) == NULL;
			if (*gone)
				return check;
		}
		value = evaluate(retester, check, newest);
		if (check->variable != NULL)
			assign(retester, check->variable, value);
		else if (value->kind != GQL_BOOL || !gql_as_bool(value))
			return check;
	}
	return NULL;
}

/* Returns the check that the element used to pass and now fails, or NULL. */
static const GqlCheck *
run_retest(Retester *retester, const GqlRetest *retest, const GqlSuspect *suspect, bool renew, bool *gone)
{
	GqlRun *run = retester->run;
	List *registers = retest->subject != NULL ? list_make1_int(retest->subject->id) : NIL;
	List *renewed = NIL;
	const GqlCheck *failed = NULL;
	ParamExternData *saved, *fresh = NULL;

	foreach_ptr(GqlCheck, check, retest->checks)
	{
		if (check->variable != NULL)
			registers = lappend_int(registers, check->variable->id);
		if (check->renews && renew)
			renewed = lappend_int(renewed, check->variable->id);
	}
	saved = gql_save_registers(run, registers);
	if (retest->subject != NULL)
		assign(retester, retest->subject, gql_element(suspect->kind, run->program->graph, suspect->id));
	if (run_checks(retester, retest, suspect, false, gone) == NULL &&
		(failed = run_checks(retester, retest, suspect, true, gone)) == NULL)
		fresh = gql_save_registers(run, renewed);
	gql_restore_registers(run, registers, saved);
	if (fresh != NULL)
		gql_restore_registers(run, renewed, fresh);
	return failed;
}

int
gql_retest(GqlRun *run, List *suspects, bool changes_more, MemoryContext renewals)
{
	void **readers = gql_prepared_state(run, run->snapshots);
	Retester retester = {.run = run,
						 .suspects = suspects,
						 .latest = GetActiveSnapshot(),
						 .values = renewals != NULL ? renewals : CurrentMemoryContext};
	int depth = GQL_NO_DEPTH;

	if (*readers == NULL)
		*readers = AllocSetContextCreate(run->context, "gql newest versions", ALLOCSET_DEFAULT_SIZES);
	retester.reader = gql_reader(*readers, run->program->graph);
	foreach_ptr(GqlSuspect, suspect, suspects)
	{
		foreach_ptr(GqlRetest, retest, suspect->claim->retests)
		{
			const GqlCheck *failed;
			bool gone = false;

			if (retest->subject != NULL && !(retest->subject->kinds & GQL_KIND(suspect->kind)))
				continue;
			failed = run_retest(&retester, retest, suspect, renewals != NULL, &gone);

			/* As in "DELETE n, r" after an OPTIONAL MATCH of r: the row would be there without it. */
			if (failed != NULL && !(gone && suspect->claim->optional && changes_more))
				depth = Min(depth, failed->depth);
		}
	}
	return depth;
}
