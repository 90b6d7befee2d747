/*
 * label_test.c
 *	  The SQL functions that test labels, and what the planner is told about them.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_am.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nodes/pathnodes.h"
#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "parser/parsetree.h"
#include "utils/acl.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "storage/read/element.h"
#include "storage/read/statistics.h"
#include "value/arguments.h"

/*
 * The planner costs an index condition by its own estimate for @>, which without ANALYZE takes any label for
 * a rare one.  So it is offered none for a label that is too common for an index to help.
 */
#define MAX_INDEXED_SHARE 0.3

PG_FUNCTION_INFO_V1(gql_sql_has_label);
Datum
gql_sql_has_label(PG_FUNCTION_ARGS)
{
	text *label = (text *) PG_GETARG_POINTER(1);

	if (VARATT_IS_EXTENDED(label))
		label = PG_GETARG_TEXT_PP(1);
	PG_RETURN_BOOL(gql_labels_contain(gql_labels_of(PG_GETARG_DATUM(0)), VARDATA_ANY(label),
									  (int) VARSIZE_ANY_EXHDR(label)));
}

PG_FUNCTION_INFO_V1(gql_sql_labels_pass);
Datum
gql_sql_labels_pass(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(gql_labels_pass(PG_GETARG_GQL(1), PG_GETARG_DATUM(0)));
}

/*
 * A check assumes that its vertex exists, which after a write is no longer sure.  Null for a test asks only
 * whether the policies show an edge's end.
 */
PG_FUNCTION_INFO_V1(gql_sql_vertex_passes);
Datum
gql_sql_vertex_passes(PG_FUNCTION_ARGS)
{
	FmgrInfo *site = fcinfo->flinfo;
	int64 id = PG_GETARG_INT64(1);

	if (site->fn_extra == NULL && gql_is_null(PG_GETARG_GQL(2)))
		PG_RETURN_BOOL(gql_end_is_shown(gql_reader(site->fn_mcxt, PG_GETARG_OID(0)), id));
	if (site->fn_extra == NULL && gql_argument_is_constant(fcinfo, 0) && gql_argument_is_constant(fcinfo, 2))
		site->fn_extra = gql_label_check(gql_reader(site->fn_mcxt, PG_GETARG_OID(0)), PG_GETARG_GQL(2));
	if (site->fn_extra != NULL && !gql_statement_has_written())
		PG_RETURN_BOOL(gql_vertex_passes(site->fn_extra, id));
	PG_RETURN_BOOL(
		gql_element_passes(gql_reader(site->fn_mcxt, PG_GETARG_OID(0)), GQL_VERTEX, id, PG_GETARG_GQL(2)));
}

PG_FUNCTION_INFO_V1(gql_sql_edge_passes);
Datum
gql_sql_edge_passes(PG_FUNCTION_ARGS)
{
	GqlReader *reader = gql_reader(fcinfo->flinfo->fn_mcxt, PG_GETARG_OID(0));

	PG_RETURN_BOOL(gql_element_passes(reader, GQL_EDGE, PG_GETARG_INT64(1), PG_GETARG_GQL(2)));
}

/* The second argument of has_label() or labels_pass() as a test; NULL unless it is a constant. */
static const GqlValue *
constant_test(const Node *argument)
{
	const Const *constant = (const Const *) argument;
	const text *label;

	if (!IsA(argument, Const) || constant->constisnull)
		return NULL;
	if (constant->consttype != TEXTOID)
		return constant->consttype == gql_value_type() ? DatumGetGqlValue(constant->constvalue) : NULL;
	label = DatumGetTextPP(constant->constvalue);
	return gql_string(VARDATA_ANY(label), (int) VARSIZE_ANY_EXHDR(label));
}

/* The graph whose column "labels" an expression is, or NULL. */
static const GqlGraph *
graph_of_column(PlannerInfo *root, const Node *expression)
{
	const Var *column = (const Var *) expression;
	const RangeTblEntry *entry;
	const GqlGraph *graph;
	Oid schema;

	if (root == NULL || !IsA(expression, Var) || column->varlevelsup != 0 || IS_SPECIAL_VARNO(column->varno))
		return NULL;
	entry = planner_rt_fetch(column->varno, root);
	if (entry->rtekind != RTE_RELATION)
		return NULL;

	/* A view may read the table for a user who cannot look into its schema. */
	schema = get_rel_namespace(entry->relid);
	if (get_relname_relid("vertex", schema) != entry->relid ||
		object_aclcheck(NamespaceRelationId, schema, GetUserId(), ACL_USAGE) != ACLCHECK_OK ||
		gql_graph_format(schema, AccessShareLock) != GQL_FORMAT_VERSION)
		return NULL;
	graph = gql_graph_by_oid(schema);
	return column->varattno == graph->vertex.columns[GQL_COL_LABELS] ? graph : NULL;
}

/* The share of the rows that pass a call with these arguments; negative if it is not known. */
static double
passing_share(PlannerInfo *root, List *arguments)
{
	const GqlGraph *graph = graph_of_column(root, linitial(arguments));
	const GqlValue *test =
		graph != NULL ? constant_test(estimate_expression_value(root, lsecond(arguments))) : NULL;

	if (test == NULL)
		return -1;
	return fmin(gql_estimate_vertices(graph, test) / gql_estimate_vertices(graph, NULL), 1);
}

static Node *
estimate_selectivity(SupportRequestSelectivity *request)
{
	request->selectivity = passing_share(request->root, request->args);
	return request->selectivity >= 0 ? (Node *) request : NULL;
}

/* The labels that a call requires, as a text[]; NULL if there are none. */
static Expr *
required_labels(SupportRequestIndexCondition *request, Node *argument)
{
	const GqlValue *test = constant_test(argument);
	ArrayExpr *array = makeNode(ArrayExpr);

	array->array_typeid = TEXTARRAYOID;
	array->array_collid = C_COLLATION_OID;
	array->element_typeid = TEXTOID;
	array->location = -1;
	if (exprType(argument) == TEXTOID &&
		is_pseudo_constant_for_index(request->root, argument, request->index))
		array->elements = list_make1(argument);
	else
	{
		foreach_ptr(char, label, gql_labels_required(test))
			array->elements = lappend(array->elements, makeConst(TEXTOID, -1, C_COLLATION_OID, -1,
																 CStringGetTextDatum(label), false, false));
	}
	request->lossy = exprType(argument) != TEXTOID;
	return array->elements != NIL ? (Expr *) eval_const_expressions(request->root, (Node *) array) : NULL;
}

static List *
index_condition(SupportRequestIndexCondition *request)
{
	const FuncExpr *call = (const FuncExpr *) request->node;
	Expr *labels;

	if (!is_funcclause(call) || request->indexarg != 0 || request->index->relam != GIN_AM_OID ||
		!op_in_opfamily(OID_ARRAY_CONTAINS_OP, request->opfamily) ||
		(OidIsValid(request->indexcollation) && !get_collation_isdeterministic(request->indexcollation)))
		return NIL;
	labels = required_labels(request, lsecond(call->args));
	if (labels == NULL || passing_share(request->root, call->args) > MAX_INDEXED_SHARE)
		return NIL;
	return list_make1(make_opclause(OID_ARRAY_CONTAINS_OP, BOOLOID, false, linitial(call->args), labels,
									InvalidOid, request->indexcollation));
}

PG_FUNCTION_INFO_V1(gql_sql_label_support);
Datum
gql_sql_label_support(PG_FUNCTION_ARGS)
{
	Node *request = (Node *) PG_GETARG_POINTER(0);

	if (IsA(request, SupportRequestSelectivity))
		PG_RETURN_POINTER(estimate_selectivity((SupportRequestSelectivity *) request));
	if (IsA(request, SupportRequestIndexCondition))
		PG_RETURN_POINTER(index_condition((SupportRequestIndexCondition *) request));
	PG_RETURN_POINTER(NULL);
}
