/*
 * property.c
 *	  Recognises an element's property in the planner's expressions.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "parser/parsetree.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "catalog/index_cache.h"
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

/* Whether a node casts an integer to another type of number, which keeps its order. */
static bool
is_widening(Node *node)
{
	const FuncExpr *cast = (FuncExpr *) node;
	Oid from;

	if (!IsA(node, FuncExpr) || cast->funcformat == COERCE_EXPLICIT_CALL ||
		cast->funcid >= FirstGenbkiObjectId || list_length(cast->args) != 1)
		return false;

	/* An oid that is relabelled as an integer may have changed its sign. */
	from = getBaseType(exprType(strip_relabeling(linitial(cast->args))));
	return (from == INT2OID || from == INT4OID || from == INT8OID) &&
		   (cast->funcresulttype == INT8OID || cast->funcresulttype == NUMERICOID ||
			cast->funcresulttype == FLOAT8OID);
}

/* Notes how an expression converts a value, if it does, and returns that value. */
static Node *
strip_conversion(Node *node, GqlPropertyRef *property)
{
	Oid cast = is_widening(node) ? exprType(node) : InvalidOid;
	FuncExpr *call;

	if (OidIsValid(cast))
		node = strip_relabeling(linitial(((FuncExpr *) node)->args));
	if (IsA(node, CoerceViaIO))
	{
		property->by_text = true;
		cast = OidIsValid(cast) ? cast : exprType(node);
		node = strip_relabeling((Node *) ((CoerceViaIO *) node)->arg);
	}
	call = (FuncExpr *) node;
	if (gql_is_known(node, GQL_KNOWN_TO_SQL) && is_value(lthird(call->args)))
		property->typmod = DatumGetInt32(((Const *) lthird(call->args))->constvalue);
	else if (!gql_is_known(node, GQL_KNOWN_RESULT_TEXT))
		return OidIsValid(cast) ? NULL : node;
	property->sql_type = getBaseTypeAndTypmod(call->funcresulttype, &property->typmod);
	if (property->sql_type == VARCHAROID)
		property->sql_type = TEXTOID;
	if (property->by_text && (property->sql_type != TEXTOID || property->typmod >= 0))
		return NULL;
	if (OidIsValid(cast))
		property->sql_type = cast;
	return linitial(call->args);
}

bool
gql_as_property(PlannerInfo *root, Node *node, GqlPropertyRef *property)
{
	FuncExpr *call;
	Var *column;

	*property = (GqlPropertyRef){.typmod = -1};
	call = (FuncExpr *) strip_conversion(strip_relabeling(node), property);
	if (call == NULL)
		return false;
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
	foreach_ptr(char, label, labels)
	{
		GqlIndexRange range =
			gql_indexes_of_label(gql_graph_table(graph, mark->element), label, (int) strlen(label));

		for (const GqlIndex *index = range.first; index < range.end; index++)
		{
			if (index->unique && list_length(index->keys) == 1 &&
				strcmp(linitial(index->keys), property->key) == 0)
				return mark->rows;
		}
	}
	if (mark->rows <= FEW_ELEMENTS)
		return 100 * FEW_ELEMENTS;
	return gql_estimate_distinct(graph, mark->element, labels ? linitial(labels) : NULL, property->key);
}
