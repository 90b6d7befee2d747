/*
 * note.c
 *	  Leaves notes in a plan, for the executor's hook.
 *
 * A note is an invalidation item for a cache that does not exist.  That list is the one part of the finished
 * plan that a support function can reach from any subquery, even with no planner hook installed.
 */
#include "postgres.h"

#include "planner/hooks.h"

bool
gql_has_note(List *items, GqlNote kind, uint32 value)
{
	foreach_ptr(PlanInvalItem, item, items)
	{
		if (item->cacheId == (int) kind && item->hashValue == value)
			return true;
	}
	return false;
}

/* The planner may meet one call several times. */
List *
gql_add_note(List *items, GqlNote kind, uint32 value)
{
	PlanInvalItem *note;

	if (gql_has_note(items, kind, value))
		return items;
	note = makeNode(PlanInvalItem);
	note->cacheId = kind;
	note->hashValue = value;
	return lappend(items, note);
}

List *
gql_note_slips(List *items, List *slips)
{
	foreach_ptr(GqlSlip, slip, slips)
		items = gql_add_note(items, GQL_NOTE_SLIP, slip->kind);
	return items;
}

void
gql_report_noted_slips(List *items)
{
	foreach_ptr(PlanInvalItem, item, items)
	{
		if (item->cacheId == GQL_NOTE_SLIP)
			gql_report_slip((GqlSlip){item->hashValue, -1}, NULL);
	}
}
