/*
 * restart.c
 *	  Undoes a statement and runs it again, when another transaction has changed an element that it claims.
 *
 * Each attempt is a subtransaction, and takes its locks with it when it is undone.  So the transaction itself
 * then locks what the attempt has claimed or was about to.  The next one starts from a newer snapshot, and
 * can only be overtaken on other elements.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "executor/steps/run.h"
#include "subtransaction.h"

#define MOST_ATTEMPTS 100

typedef struct Note
{
	int64 id;
	GqlKind kind;
	bool deletes;
} Note;

struct GqlAttempts
{
	StringInfoData notes;
	Size room; /* for them: most statements need one attempt, and then no notes */
	bool doomed;
};

void
gql_note_claim(GqlAttempts *attempts, const GqlClaim *claim, GqlKind kind, int64 id)
{
	Note note = {id, kind, claim->deletes};

	if ((Size) attempts->notes.len < attempts->room)
		appendBinaryStringInfo(&attempts->notes, (const char *) &note, sizeof(note));
}

void
gql_doom_attempt(GqlAttempts *attempts)
{
	attempts->doomed = true;
	attempts->room = MaxAllocSize / 2;
}

/* The user sees this only after the last attempt. */
void
gql_abandon_attempt(void)
{
	ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
			errmsg("could not serialize access due to concurrent update"),
			errdetail("The statement has started %d times, and others have always changed an element first.",
					  MOST_ATTEMPTS));
}

static void
lock_noted(GqlAttempts *attempts, Oid graph)
{
	const Note *notes = (const Note *) attempts->notes.data;
	MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "gql lock", ALLOCSET_DEFAULT_SIZES);
	GqlWriter *writer = gql_writer_open(gql_graph_by_oid(graph));
	MemoryContext caller = MemoryContextSwitchTo(scratch);

	PushCopiedSnapshot(GetTransactionSnapshot());
	for (int i = 0; i < attempts->notes.len / (int) sizeof(Note); i++)
	{
		TransactionId author;

		CHECK_FOR_INTERRUPTS();
		if (notes[i].deletes)
			(void) gql_lock_to_delete(writer, notes[i].kind, notes[i].id, &author);
		else
			(void) gql_lock_element(writer, notes[i].kind, notes[i].id, &author);
		MemoryContextReset(scratch);
	}
	MemoryContextSwitchTo(caller);
	gql_writer_close(writer);
	PopActiveSnapshot();
	resetStringInfo(&attempts->notes);
}

typedef struct Call
{
	GqlAttempt attempt;
	GqlAttempts *attempts;
	void *context;
} Call;

static void
make_attempt(void *argument)
{
	const Call *call = argument;

	call->attempt(call->attempts, call->context);
}

/* Returns false if the attempt was abandoned.  Once it is doomed, an error may stem from stale rows. */
static bool
try_attempt(GqlAttempts *attempts, GqlAttempt attempt, void *context, bool is_last)
{
	ErrorData *error;

	attempts->doomed = false;
	error = gql_try(make_attempt, &(Call){attempt, attempts, context});
	if (error != NULL && (!attempts->doomed || is_last ||
						  ERRCODE_TO_CATEGORY(error->sqlerrcode) == ERRCODE_OPERATOR_INTERVENTION))
		ReThrowError(error);
	return error == NULL;
}

void
gql_make_attempts(Oid graph, GqlAttempt attempt, void *context)
{
	GqlAttempts attempts = {.room = Min((Size) work_mem * 1024, MaxAllocSize / 2)};
	MemoryContext memory = AllocSetContextCreate(CurrentMemoryContext, "gql attempt", ALLOCSET_SMALL_SIZES);
	MemoryContext caller = CurrentMemoryContext;

	initStringInfo(&attempts.notes);
	MemoryContextSwitchTo(memory);
	for (int count = 1; !try_attempt(&attempts, attempt, context, count == MOST_ATTEMPTS); count++)
	{
		MemoryContextReset(memory);
		lock_noted(&attempts, graph);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
	pfree(attempts.notes.data);
}
