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
	Snapshot stage;       /* that the row was found under */
	GqlReader *reader;    /* of the suspects; an expression's own may be in the middle of a fetch */
	MemoryContext values; /* for what goes into registers */
} Retester;

/* A context that lasts for the run. */
static MemoryContext
context_of(GqlRun *run, const void *owner)
{
	void **context = gql_prepared_state(run, owner);

	if (*context == NULL)
		*context = AllocSetContextCreate(run->context, "gql retest", ALLOCSET_SMALL_SIZES);
	return *context;
}

static Retester
begin_retest(GqlRun *run, int stage)
{
	return (Retester){.run = run,
					  .latest = GetActiveSnapshot(),
					  .stage = run->snapshots[stage],
					  .reader = gql_reader(context_of(run, run->snapshots), run->program->graph)};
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
evaluate(Retester *retester, const GqlCheck *check)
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
	gql_set_fetch_overlay(as_locked, retester);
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

/* An edge whose row now refers to other vertices is another edge, though it has the same id. */
bool
gql_is_gone(GqlRun *run, const GqlSuspect *suspect, int stage)
{
	Retester retester = begin_retest(run, stage);
	int parts = suspect->kind == GQL_EDGE ? GQL_FETCH_SHAPE : 0;
	const GqlElement *version;
	GqlElement before;

	if (retester.stage == NULL ||
		(version = fetch_version(&retester, false, suspect->kind, suspect->id, parts)) == NULL)
		return false;
	before = *version;
	version = fetch_version(&retester, true, suspect->kind, suspect->id, parts);
	return version == NULL || (suspect->kind == GQL_EDGE &&
							   (version->source != before.source || version->target != before.target));
}

static bool
passes(Retester *retester, List *checks)
{
	foreach_ptr(GqlCheck, check, checks)
	{
		const GqlValue *value = evaluate(retester, check);

		if (check->variable != NULL)
			assign(retester, check->variable, value);
		else if (value->kind != GQL_BOOL || !gql_as_bool(value))
			return false;
	}
	return true;
}

/* Renewed values must outlast whatever the step does with the row. */
bool
gql_retest(GqlRun *run, const GqlOp *write, List *suspects)
{
	Retester retester = begin_retest(run, write->stage);
	List *borrowed = NIL;
	ParamExternData *saved;
	bool passed;

	retester.suspects = suspects;
	retester.values = context_of(run, write->checks);
	MemoryContextReset(retester.values);
	foreach_ptr(GqlCheck, check, write->checks)
	{
		if (check->variable != NULL && !check->renews)
			borrowed = lappend_int(borrowed, check->variable->id);
	}
	saved = gql_save_registers(run, borrowed);
	passed = passes(&retester, write->checks);
	gql_restore_registers(run, borrowed, saved);
	return passed;
}
