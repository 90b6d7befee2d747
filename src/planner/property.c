/*
 * property.c
 *	  Recognises an element's property in the planner's expressions.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "parser/parsetree.h"
#include "utils/builtins.h"

#include "planner/hooks.h"
#include "storage/read/statistics.h"

/*
 * With fewer elements than this a sample says little about the graph to come, and a property counts as a key.
 */
#define FEW_ELEMENTS 100

static Node *
strip_relabeling(Node *node)
{
	while (IsA(node, RelabelType))
		node = (Node *) ((RelabelType *) node)->arg;
	return node;
}

static bool
is_value(Node *node)
{
	return IsA(node, Const) && !((Const *) node)->constisnull;
}

bool
gql_as_property(PlannerInfo *root, Node *node, GqlPropertyRef *property)
{
	FuncExpr *call = (FuncExpr *) strip_relabeling(node);
	Var *column;

	property->sql_type = InvalidOid;
	if (gql_is_known((Node *) call, GQL_KNOWN_RESULT_TEXT) ||
		(gql_is_known((Node *) call, GQL_KNOWN_TO_SQL) && is_value(lthird(call->args)) &&
		 DatumGetInt32(((Const *) lthird(call->args))->constvalue) < 0))
	{
		property->sql_type = call->funcresulttype;
		call = linitial(call->args);
	}
	if (!gql_is_known((Node *) call, GQL_KNOWN_PROPERTY) || !is_value(lthird(call->args)))
		return false;
	column = linitial(call->args);
	if (!IsA(column, Var) || column->varlevelsup != 0 || IS_SPECIAL_VARNO(column->varno) ||
		gql_inherited_mark(planner_rt_fetch(column->varno, root)) == NULL)
		return false;
	property->call = call;
	property->relid = column->varno;
	property->key = TextDatumGetCString(((Const *) lthird(call->args))->constvalue);
	return true;
}

double
gql_property_distinct(PlannerInfo *root, const GqlPropertyRef *property)
{
	RangeTblEntry *rte = planner_rt_fetch(property->relid, root);
	const GqlMark *mark = gql_inherited_mark(rte);
	const GqlValue *spec = gql_mark_spec(rte);
	GqlGraph *graph = gql_graph_by_oid(mark->graph);
	List *labels = NIL;

	if (mark->element == GQL_EDGE)
	{
		GqlEdgeFilter filter = gql_edge_filter_decode(spec);

		labels = filter.negated ? NIL : filter.types;
	}
	else if (!gql_is_null(spec))
		labels = gql_labels_required(spec);
	foreach_ptr(GqlIndex, index, gql_graph_indexes(graph))
	{
		foreach_ptr(char, label, labels)
		{
			if (index->unique && index->kind == mark->element && list_length(index->keys) == 1 &&
				strcmp(index->label, label) == 0 && strcmp(linitial(index->keys), property->key) == 0)
				return mark->rows;
		}
	}
	if (mark->rows <= FEW_ELEMENTS)
		return 100 * FEW_ELEMENTS;
	return gql_estimate_distinct(graph, mark->element, labels ? linitial(labels) : NULL, property->key);
}
