/*
 * visibility.c
 *	  Lets a call see what earlier calls in its SQL statement wrote.
 *
 * A read keeps to the statement's snapshot, as it does when inlined, until a call in that statement has
 * written.  From then on it takes a new one, as a write does.
 */
#include "postgres.h"

#include "access/xact.h"
#include "lib/ilist.h"
#include "utils/snapmgr.h"

#include "entry/visibility.h"

/*
 * A statement is known by the memory that its function calls live in.  The expressions of PL/pgSQL share
 * theirs, and the command tells them apart.
 */
typedef struct Writer
{
	dlist_node link;
	MemoryContextCallback on_reset;
	MemoryContext statement;
	CommandId command;
} Writer;

static dlist_head writers = DLIST_STATIC_INIT(writers);

static void
forget(void *writer)
{
	dlist_delete(&((Writer *) writer)->link);
}

static Writer *
find_writer(MemoryContext statement)
{
	dlist_iter iter;

	dlist_foreach(iter, &writers)
	{
		if (dlist_container(Writer, link, iter.cur)->statement == statement)
			return dlist_container(Writer, link, iter.cur);
	}
	return NULL;
}

static Writer *
add_writer(MemoryContext statement)
{
	Writer *writer = MemoryContextAlloc(statement, sizeof(Writer));

	writer->statement = statement;
	writer->on_reset = (MemoryContextCallback){.func = forget, .arg = writer};
	MemoryContextRegisterResetCallback(statement, &writer->on_reset);
	dlist_push_head(&writers, &writer->link);
	return writer;
}

bool
gql_see_earlier_calls(FunctionCallInfo fcinfo, const GqlPrepared *prepared)
{
	Writer *writer = find_writer(fcinfo->flinfo->fn_mcxt);
	bool follows_write;

	if (!ActiveSnapshotSet() || IsInParallelMode())
		return false;
	follows_write = writer != NULL && writer->command == GetActiveSnapshot()->curcid;
	if (prepared->may_write)
	{
		writer = writer != NULL ? writer : add_writer(fcinfo->flinfo->fn_mcxt);
		writer->command = GetActiveSnapshot()->curcid;
	}
	if (!follows_write)
		return false;
	CommandCounterIncrement();
	PushCopiedSnapshot(GetTransactionSnapshot());
	return true;
}
