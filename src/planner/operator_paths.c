/*
 * operator_paths.c
 *	  The ways of scanning a graph operator: from either end, from both, or whole.
 *
 * In a query an operator is a call of the placeholder gql.operator() in FROM.  Its function scan is replaced
 * with custom scans, parameterised by whatever relations can supply its ends.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "parser/parsetree.h"
#include "utils/fmgroids.h"
#include "utils/rls.h"

#include "planner/hooks.h"
#include "settings.h"

#define BYTES_PER_ARRAY_EDGE 24

/*
 * A hash table with more rows than this outgrows the processor's cache, which PostgreSQL does not charge for.
 */
#define CACHED_ROWS 32768

/* Where more edges than this meet in a vertex, the first of them will do to supply it. */
#define MAX_SUPPLIERS 16

/* An edge to a vertex with the wrong label costs as many tests as this if it is a row until a later join. */
#define STRAY_TESTS 8

#define HUB_DEGREE 1000

/* Keeps a scan as the last resort.  Without it some joins would have no plan at all. */
#define PROHIBITIVE_COST 1e50

static bool
is_end(Node *node, const RelOptInfo *rel, int end)
{
	return IsA(node, Var) && ((Var *) node)->varno == (int) rel->relid && ((Var *) node)->varattno == end + 1;
}

/* If a clause is "end = something from elsewhere", that something. */
static Node *
key_in(RestrictInfo *clause, const RelOptInfo *rel, int end)
{
	OpExpr *op = (OpExpr *) clause->clause;

	if (!is_opclause(op) || clause->pseudoconstant)
		return NULL;
	set_opfuncid(op);
	if (op->opfuncid != F_INT8EQ || contain_volatile_functions((Node *) clause))
		return NULL;
	if (is_end(linitial(op->args), rel, end) && !bms_is_member((int) rel->relid, clause->right_relids))
		return lsecond(op->args);
	if (is_end(lsecond(op->args), rel, end) && !bms_is_member((int) rel->relid, clause->left_relids))
		return linitial(op->args);
	return NULL;
}

/* A scan's clauses, sorted by what becomes of them. */
typedef struct Clauses
{
	List *ends[2]; /* none or one expression */
	List *tests;
	List *filters;           /* RestrictInfo */
	RestrictInfo *labels[2]; /* among those, a label test on each end of an edge; or NULL */
} Clauses;

static void
note_label_test(Clauses *sorted, RestrictInfo *clause, const RelOptInfo *rel, Oid graph)
{
	FuncExpr *call = (FuncExpr *) clause->clause;

	if (!gql_is_known((Node *) call, GQL_KNOWN_VERTEX_PASSES) || !IsA(lthird(call->args), Const) ||
		lthird_node(Const, call->args)->constisnull || gql_asks_if_shown(call->args) ||
		!IsA(linitial(call->args), Const) ||
		DatumGetObjectId(linitial_node(Const, call->args)->constvalue) != graph)
		return;
	for (int end = 0; end < 2; end++)
		sorted->labels[end] = is_end(lsecond(call->args), rel, end) ? clause : sorted->labels[end];
}

/* The label test that an expansion applies itself to the ends that it finds from a given one, or NULL. */
static RestrictInfo *
far_labels(const Clauses *clauses, const GqlMark *mark)
{
	if (mark->kind != GQL_EXPAND || (clauses->ends[0] == NIL) == (clauses->ends[1] == NIL))
		return NULL;
	return clauses->labels[clauses->ends[0] != NIL];
}

static Clauses
sort_clauses(List *clauses, const RelOptInfo *rel, const GqlMark *mark)
{
	Clauses sorted = {0};

	for (int i = 0; i < mark->ntests; i++)
		sorted.tests = lappend(sorted.tests, NULL);
	foreach_ptr(RestrictInfo, clause, clauses)
	{
		FuncExpr *during = (FuncExpr *) clause->clause;

		if (gql_is_known((Node *) during, GQL_KNOWN_DURING))
			lfirst(list_nth_cell(sorted.tests,
								 (int) DatumGetInt64(linitial_node(Const, during->args)->constvalue))) =
				lthird(during->args);
		else if (sorted.ends[0] == NIL && key_in(clause, rel, 0) != NULL)
			sorted.ends[0] = list_make1(key_in(clause, rel, 0));
		else if (sorted.ends[1] == NIL && key_in(clause, rel, 1) != NULL)
			sorted.ends[1] = list_make1(key_in(clause, rel, 1));
		else
			sorted.filters = lappend(sorted.filters, clause);
		note_label_test(&sorted, clause, rel, mark->graph);
	}
	return sorted;
}

/* All columns, and the whole row if a row mark asks for it. */
static List *
scan_columns(const RelOptInfo *rel, const RangeTblFunction *function)
{
	List *columns = NIL;

	for (int i = 0; i < function->funccolcount; i++)
	{
		AttrNumber number = (AttrNumber) (i + 1);

		columns = lappend(columns,
						  makeTargetEntry((Expr *) makeVar((int) rel->relid, number,
														   list_nth_oid(function->funccoltypes, i), -1,
														   list_nth_oid(function->funccolcollations, i), 0),
										  number, NULL, false));
	}
	foreach_ptr(Var, var, rel->reltarget->exprs)
	{
		if (IsA(var, Var) && var->varattno == InvalidAttrNumber)
			columns = lappend(columns, makeTargetEntry((Expr *) copyObject(var),
													   (AttrNumber) (list_length(columns) + 1), NULL, false));
	}
	return columns;
}

/* How a count goes about it depends on which of its ends are given. */
static const GqlValue *
final_spec(const RangeTblEntry *rte, const Clauses *clauses)
{
	const GqlMark *mark = gql_get_mark(rte);
	const GqlValue *spec = gql_mark_spec(rte);
	GqlCountPlan plan;

	if (mark->kind != GQL_COUNT)
		return spec;
	plan = gql_plan_count(gql_graph_by_oid(mark->graph), gql_count_spec_decode(spec), clauses->ends[0] != NIL,
						  clauses->ends[1] != NIL);
	return gql_list((const GqlValue *[]){spec, gql_bytes((const char *) &plan, sizeof(plan))}, 2);
}

/* The mark of the relation of which a key is a vertex of the graph, or NULL. */
static const GqlMark *
source_of_vertex(PlannerInfo *root, Oid graph, const Var *key)
{
	const GqlMark *mark = IsA(key, Var) ? gql_get_mark(planner_rt_fetch(key->varno, root)) : NULL;

	if (mark == NULL || mark->graph != graph)
		return NULL;
	return (OidIsValid(mark->table) ? mark->element == GQL_VERTEX : key->varattno <= GQL_COLUMN_TO + 1)
			   ? mark
			   : NULL;
}

/*
 * An end may be given by any number that equals it, as in id(a) = 7, before a join has found that vertex.
 * The other operators then find no edge, but a search may test its start, or stop there.
 */
static int
unsure_ends(PlannerInfo *root, const GqlMark *mark, const Clauses *clauses)
{
	int ends = 0;

	for (int end = 0; mark->kind == GQL_SEARCH && end < 2; end++)
	{
		if (clauses->ends[end] != NIL &&
			source_of_vertex(root, mark->graph, linitial(clauses->ends[end])) == NULL)
			ends |= 1 << end;
	}
	return ends;
}

static int
scanned_ends(PlannerInfo *root, const GqlMark *mark, const Clauses *clauses)
{
	int ends = 0;

	for (int end = 0; end < 2; end++)
	{
		const GqlMark *source = clauses->ends[end] != NIL
									? source_of_vertex(root, mark->graph, linitial(clauses->ends[end]))
									: NULL;

		if (source != NULL && OidIsValid(source->table))
			ends |= 1 << end;
	}
	return ends;
}

/* The filters but for the label tests that the operator applies itself, or the scan of a given end has. */
static List *
remaining_filters(PlannerInfo *root, const GqlMark *mark, const Clauses *clauses)
{
	List *filters = list_delete_ptr(list_copy(clauses->filters), far_labels(clauses, mark));
	int scanned = scanned_ends(root, mark, clauses);

	for (int end = 0; end < 2; end++)
	{
		const RangeTblEntry *table;
		const Const *test;

		if (!(scanned >> end & 1) || clauses->labels[end] == NULL)
			continue;
		table = planner_rt_fetch(linitial_node(Var, clauses->ends[end])->varno, root);
		test = lthird(((FuncExpr *) clauses->labels[end]->clause)->args);
		if (gql_order(gql_mark_spec(table), DatumGetGqlValue(test->constvalue)) == 0)
			filters = list_delete_ptr(filters, clauses->labels[end]);
	}
	return extract_actual_clauses(filters, false);
}

static bool
reads_edge(Node *node, void *rel)
{
	if (node == NULL)
		return false;
	if (gql_is_known(node, GQL_KNOWN_EDGE_PROPERTY) &&
		is_end(lsecond(((FuncExpr *) node)->args), rel, GQL_COLUMN_EDGE))
		return true;
	return expression_tree_walker(node, reads_edge, rel);
}

/* What is computed after a LIMIT is in another query. */
static bool
fetches_edges(PlannerInfo *root, RelOptInfo *rel, const CustomScan *scan)
{
	return reads_edge((Node *) list_make2(scan->scan.plan.qual, root->processed_tlist), rel);
}

static Plan *
plan_operator(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *targets, List *clauses,
			  List *children)
{
	RangeTblEntry *rte = planner_rt_fetch(rel->relid, root);
	RangeTblFunction *function = linitial(rte->functions);
	const GqlMark *mark = gql_get_mark(rte);
	Clauses sorted = sort_clauses(clauses, rel, mark);
	RestrictInfo *labels = far_labels(&sorted, mark);
	CustomScan *scan = makeNode(CustomScan);

	scan->scan.plan.targetlist = targets;
	scan->scan.plan.qual = remaining_filters(root, mark, &sorted);
	scan->flags = path->flags;
	scan->methods = gql_operator_scan_methods(mark->kind);
	scan->custom_scan_tlist = scan_columns(rel, function);
	scan->custom_exprs = list_make5(sorted.ends[0], sorted.ends[1],
									list_copy_tail(castNode(FuncExpr, function->funcexpr)->args, 1),
									sorted.tests, labels != NULL ? list_make1(labels->clause) : NIL);
	scan->custom_private =
		list_make4(makeInteger(mark->kind), makeInteger(function->funccolcount),
				   makeConst(OIDOID, -1, InvalidOid, sizeof(Oid), ObjectIdGetDatum(mark->graph), false, true),
				   makeConst(gql_value_type(), -1, InvalidOid, -1, PointerGetDatum(final_spec(rte, &sorted)),
							 false, false));
	scan->custom_private = lappend(scan->custom_private, makeInteger(unsure_ends(root, mark, &sorted)));
	scan->custom_private = lappend(scan->custom_private, makeInteger(scanned_ends(root, mark, &sorted)));
	scan->custom_private = lappend(scan->custom_private, makeBoolean(fetches_edges(root, rel, scan)));
	return &scan->scan.plan;
}

static const CustomPathMethods path_methods = {.CustomName = "Graph Operator",
											   .PlanCustomPath = plan_operator};

/* An operator that runs often enough reads its edges into arrays, after which a probe is nearly free. */
static double
work_of(PlannerInfo *root, const GqlMark *mark, const Clauses *clauses, Relids suppliers)
{
	double work = mark->work[clauses->ends[0] != NIL][clauses->ends[1] != NIL];
	double scans;

	if (mark->edges == 0 || bms_is_empty(suppliers) || !gql_enable_adjacency_arrays ||
		mark->edges * BYTES_PER_ARRAY_EDGE > (double) get_hash_memory_limit())
		return work;
	scans = gql_scan_count(root, suppliers);
	if (mark->kind == GQL_EXPAND)
		return Min(work, mark->work[false][false] / scans + cpu_tuple_cost);

	/* A count walks anew from a vertex that comes again. */
	if (clauses->ends[0] != NIL && clauses->ends[1] != NIL)
		return work;
	return Min(work, mark->work[false][false] / Min(scans, mark->ends[clauses->ends[0] == NIL]));
}

/*
 * Each worker would read all edges for itself, which is most of the work if a policy or a query sees each
 * one.
 */
static bool
keeps_from_workers(const GqlMark *mark, const Clauses *clauses, double work)
{
	const GqlGraph *graph;

	if (mark->edges == 0 || ((clauses->ends[0] != NIL || clauses->ends[1] != NIL) &&
							 work == mark->work[clauses->ends[0] != NIL][clauses->ends[1] != NIL]))
		return false;
	graph = gql_graph_by_oid(mark->graph);
	return !gql_enable_direct_access ||
		   check_enable_rls(graph->vertex.relid, InvalidOid, true) == RLS_ENABLED ||
		   check_enable_rls(graph->edge.relid, InvalidOid, true) == RLS_ENABLED;
}

static void
add_scan(PlannerInfo *root, RelOptInfo *rel, const GqlMark *mark, Relids suppliers, bool needs_end)
{
	CustomPath *custom = makeNode(CustomPath);
	Path *path = &custom->path;
	ParamPathInfo *params = get_baserel_parampathinfo(root, rel, bms_union(suppliers, rel->lateral_relids));
	Clauses sorted =
		sort_clauses(list_concat_copy(rel->baserestrictinfo, params ? params->ppi_clauses : NIL), rel, mark);
	double found = mark->rows;
	double tested = 0;
	double work = work_of(root, mark, &sorted, suppliers);
	QualCost filters;

	for (int end = 0; end < 2; end++)
		found /= sorted.ends[end] ? mark->ends[end] : 1;
	if (far_labels(&sorted, mark) != NULL)
	{
		tested = found;
		found *= clause_selectivity(root, (Node *) far_labels(&sorted, mark), 0, JOIN_INNER, NULL);
	}
	tested += mark->strays[sorted.ends[0] != NIL][sorted.ends[1] != NIL] * (tested > 0 ? 1 : STRAY_TESTS);
	cost_qual_eval(&filters, sorted.filters, root);
	if (mark->kind == GQL_COUNT && found > CACHED_ROWS)
		filters.per_tuple += 2 * cpu_tuple_cost;
	path->pathtype = T_CustomScan;
	path->parent = rel;
	path->pathtarget = rel->reltarget;
	path->param_info = params;
	path->parallel_safe = rel->consider_parallel && !keeps_from_workers(mark, &sorted, work);
	path->rows = params ? params->ppi_rows : rel->rows;
	path->startup_cost = filters.startup + rel->reltarget->cost.startup;
	if (needs_end && sorted.ends[0] == NIL && sorted.ends[1] == NIL)
		path->startup_cost += PROHIBITIVE_COST;
	path->total_cost = path->startup_cost + work + tested * cpu_operator_cost +
					   found * (cpu_tuple_cost + filters.per_tuple) +
					   path->rows * rel->reltarget->cost.per_tuple;
	custom->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	custom->methods = &path_methods;
	add_path(rel, path);
}

static bool
member_is_end(PlannerInfo *root, RelOptInfo *rel, EquivalenceClass *equals, EquivalenceMember *member,
			  void *end)
{
	return is_end((Node *) member->em_expr, rel, *(int *) end);
}

/* The sets of relations that can supply an end, starting with the empty one. */
static List *
suppliers_of(PlannerInfo *root, RelOptInfo *rel, int end)
{
	List *clauses =
		generate_implied_equalities_for_column(root, rel, member_is_end, &end, rel->lateral_referencers);
	List *suppliers = list_make1(NULL);

	foreach_ptr(RestrictInfo, clause, list_concat(clauses, rel->joininfo))
	{
		if (list_length(suppliers) <= MAX_SUPPLIERS && join_clause_is_movable_to(clause, rel) &&
			key_in(clause, rel, end) != NULL)
			suppliers = lappend(suppliers, bms_difference(clause->clause_relids, rel->relids));
	}
	return suppliers;
}

/* Whether an end is given by something other than long searches that have no start either. */
static bool
has_start(PlannerInfo *root, RelOptInfo *rel, Relids *seen)
{
	RangeTblEntry *rte = planner_rt_fetch(rel->relid, root);
	const GqlMark *mark = gql_get_mark(rte);

	check_stack_depth();
	if (mark == NULL || !mark->is_long)
		return true;
	*seen = bms_add_member(*seen, (int) rel->relid);
	for (int end = 0; end < 2; end++)
	{
		foreach_ptr(RestrictInfo, clause, rel->baserestrictinfo)
		{
			if (key_in(clause, rel, end) != NULL)
				return true;
		}
		foreach_ptr(Bitmapset, suppliers, suppliers_of(root, rel, end))
		{
			int relid = bms_next_member(suppliers, -1);

			if (relid >= 0 && !bms_is_member(relid, *seen) && root->simple_rel_array[relid] != NULL &&
				has_start(root, root->simple_rel_array[relid], seen))
				return true;
		}
	}
	return false;
}

/* A long search from every vertex also runs where no row would have led it, and may not end there. */
void
gql_set_operator_paths(PlannerInfo *root, RelOptInfo *rel, RangeTblEntry *rte)
{
	List *from = suppliers_of(root, rel, GQL_COLUMN_FROM);
	List *to = suppliers_of(root, rel, GQL_COLUMN_TO);
	const GqlMark *mark = gql_get_mark(rte);
	bool needs_end = mark->is_long && has_start(root, rel, &(Relids){NULL});

	/* This rules out a Memoize node.  To keep a hub's edges takes longer than to find them again. */
	if (mark->kind == GQL_EXPAND && mark->rows > HUB_DEGREE * Min(mark->ends[0], mark->ends[1]))
		rel->reltarget->has_volatile_expr = VOLATILITY_VOLATILE;
	rel->pathlist = rel->partial_pathlist = NIL;
	foreach_ptr(Bitmapset, left, from)
	{
		foreach_ptr(Bitmapset, right, to)
			add_scan(root, rel, mark, bms_union(left, right), needs_end);
	}
}

/* Stands for gql.operator() and gql.during(), which the planner takes out of the queries that we make. */
PG_FUNCTION_INFO_V1(gql_sql_placeholder);
Datum
gql_sql_placeholder(PG_FUNCTION_ARGS)
{
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("this function only stands for a part of a graph query's plan, and cannot be called"));
}
