/*
 * mark.c
 *	  Attaches marks to range table entries.
 *
 * A mark sits in the field for VALUES lists, which an entry for a table or a function has no use for.  The
 * field is copied with the entry, is not walked, and is dropped from the finished plan.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"

#include "planner/mark.h"

static Const *
value_const(const GqlValue *value)
{
	return makeConst(gql_value_type(), -1, InvalidOid, -1, PointerGetDatum(value), false, false);
}

List *
gql_make_mark(const GqlMark *mark, const GqlValue *spec)
{
	return list_make2(value_const(gql_bytes((const char *) mark, sizeof(GqlMark))), value_const(spec));
}

void
gql_set_mark(RangeTblEntry *rte, List *mark)
{
	rte->values_lists = mark;
}

const GqlMark *
gql_get_mark(const RangeTblEntry *rte)
{
	const GqlMark *mark;

	if (rte->values_lists == NIL || (rte->rtekind != RTE_RELATION && rte->rtekind != RTE_FUNCTION))
		return NULL;
	mark = (const GqlMark *) DatumGetGqlValue(linitial_node(Const, rte->values_lists)->constvalue)->payload;

	/* The entry of a partition starts as a copy of its parent's. */
	return mark->table == rte->relid ? mark : NULL;
}

const GqlValue *
gql_mark_spec(const RangeTblEntry *rte)
{
	return DatumGetGqlValue(lsecond_node(Const, rte->values_lists)->constvalue);
}
