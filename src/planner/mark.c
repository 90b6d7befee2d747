/*
 * mark.c
 *	  Attaches what the extension knows to range table entries.
 *
 * It sits in the field for the collations of a CTE or a VALUES list, which other entries have no use for.
 * The field is copied with the entry, is not walked, and is dropped from the finished plan.  Other extensions
 * borrow such fields too (Citus numbers tables in values_lists), so ours starts with a name, and whatever
 * else is found there is neither read nor replaced.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"

#include "planner/mark.h"

static const char *const attachment_names[] = {
	[GQL_ATTACHED_MARK] = "gql mark",
	[GQL_ATTACHED_SEEN] = "gql seen",
	[GQL_ATTACHED_PARAMS] = "gql params",
};

bool
gql_attach(RangeTblEntry *rte, GqlAttachment kind, Node *content)
{
	if (rte->colcollations != NIL)
		return false;
	rte->colcollations = list_make2(makeString(pstrdup(attachment_names[kind])), content);
	return true;
}

Node *
gql_attached(const RangeTblEntry *rte, GqlAttachment kind)
{
	const List *field = rte->colcollations;

	if (field == NIL || !IsA(field, List) || list_length(field) != 2 || linitial(field) == NULL ||
		!IsA(linitial(field), String) || strcmp(strVal(linitial(field)), attachment_names[kind]) != 0)
		return NULL;
	return lsecond(field);
}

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
	if (!gql_attach(rte, GQL_ATTACHED_MARK, (Node *) mark))
		elog(ERROR, "range table entry to be marked is not new");
}

/* The entry of a partition starts as a copy of its parent's. */
const GqlMark *
gql_inherited_mark(const RangeTblEntry *rte)
{
	const List *parts = (List *) gql_attached(rte, GQL_ATTACHED_MARK);

	if (parts == NIL || (rte->rtekind != RTE_RELATION && rte->rtekind != RTE_FUNCTION))
		return NULL;
	return (const GqlMark *) DatumGetGqlValue(linitial_node(Const, parts)->constvalue)->payload;
}

const GqlMark *
gql_get_mark(const RangeTblEntry *rte)
{
	const GqlMark *mark = gql_inherited_mark(rte);

	return mark != NULL && mark->table == rte->relid ? mark : NULL;
}

const GqlValue *
gql_mark_spec(const RangeTblEntry *rte)
{
	return DatumGetGqlValue(lsecond_node(Const, (List *) gql_attached(rte, GQL_ATTACHED_MARK))->constvalue);
}

static bool
find_numbered(Node *node, void *context)
{
	if (node == NULL)
		return false;
	if (IsA(node, RangeTblEntry))
		return ((RangeTblEntry *) node)->rtekind == RTE_RELATION &&
			   ((RangeTblEntry *) node)->values_lists != NIL;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, find_numbered, context, QTW_EXAMINE_RTES_BEFORE);
	return expression_tree_walker(node, find_numbered, context);
}

bool
gql_tables_are_numbered(PlannerInfo *root)
{
	/* A subquery that has been planned is no longer in the tree. */
	foreach_ptr(PlannerInfo, planned, root->glob->subroots)
	{
		if (planned != NULL && find_numbered((Node *) planned->parse, NULL))
			return true;
	}
	for (; root != NULL; root = root->parent_root)
	{
		if (find_numbered((Node *) root->parse, NULL))
			return true;
	}
	return false;
}
