/*
 * estimate_hooks.c
 *	  Gives PostgreSQL's planner estimates that know labels and types.
 *
 * Statistics of a whole column cannot see that a type's edges end at vertices of one label.  So each relation
 * of a pattern reports the distinct vertices of its own label or type, from which the usual formula gives
 * good join sizes.
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_statistic.h"
#include "nodes/nodeFuncs.h"
#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "planner/hooks.h"
#include "storage/read/statistics.h"

/* A plan may be kept while a new graph fills up, so no table counts as smaller than this. */
#define LEAST_PAGES 100
#define LEAST_TUPLES 2000.0

#define FEW_VERTICES 100
#define UNKNOWN_DISTINCT 200.0
#define RANGE_SELECTIVITY 0.1
#define TEXT_SELECTIVITY 0.002
#define LETTER_SELECTIVITY 0.3
#define LEAST_UNMATCHED 0.3

void
gql_adjust_table(PlannerInfo *root, RelOptInfo *rel, const GqlMark *mark)
{
	ListCell *cell;

	if (planner_rt_fetch(rel->relid, root)->relid == mark->table)
	{
		if (mark->element == GQL_VERTEX)
			rel->tuples = gql_estimate_vertices(gql_graph_by_oid(mark->graph), NULL);
		rel->tuples = Max(rel->tuples, mark->rows);
	}
	rel->tuples = Max(rel->tuples, LEAST_TUPLES);
	rel->pages = Max(rel->pages, LEAST_PAGES);

	/* An estimate from a foreign key would take every edge to end at any vertex alike. */
	foreach(cell, root->fkey_list)
	{
		if (lfirst_node(ForeignKeyOptInfo, cell)->con_relid == rel->relid)
			root->fkey_list = foreach_delete_current(root->fkey_list, cell);
	}
}

/*
 * A sequential scan that finds few rows is long in finding the first.  Under a LIMIT that takes a small share
 * of a join's rows, it would otherwise seem cheaper than an index.
 */
void
gql_adjust_first_row(RelOptInfo *rel)
{
	foreach_ptr(Path, path, rel->pathlist)
	{
		if (path->pathtype == T_SeqScan)
			path->startup_cost += (path->total_cost - path->startup_cost) / (path->rows + 1);
	}
}

/*
 * From distinct values alone, every row seems to have a match, so that NOT EXISTS would seem to leave none.
 */
void
gql_adjust_anti_join(PlannerInfo *root, RelOptInfo *join, const RelOptInfo *outer, const RelOptInfo *inner)
{
	const RangeTblEntry *first = root->simple_rte_array[bms_next_member(inner->relids, -1)];
	double least = clamp_row_est(outer->rows * LEAST_UNMATCHED);

	if (gql_get_mark(first) == NULL || join->rows >= least)
		return;
	foreach_ptr(Path, path, list_concat_copy(join->pathlist, join->partial_pathlist))
	{
		if (path->param_info == NULL)
			path->rows *= least / join->rows;
	}
	join->rows = least;
}

/* How often a scan may run that takes values from these relations: once for each row of the smallest. */
double
gql_scan_count(PlannerInfo *root, Relids suppliers)
{
	double count = 0;

	for (int relid = -1; (relid = bms_next_member(suppliers, relid)) >= 0;)
	{
		RelOptInfo *supplier = root->simple_rel_array[relid];

		if (supplier != NULL && supplier->rows > 0 && (count == 0 || supplier->rows < count))
			count = supplier->rows;
	}
	return Max(count, 1);
}

/* A row of pg_statistic that says nothing but the number of distinct values. */
static HeapTuple
statistics_row(double distinct)
{
	static HeapTuple blank = NULL;
	HeapTuple row;

	if (blank == NULL)
	{
		Relation catalog = table_open(StatisticRelationId, AccessShareLock);
		MemoryContext outer = MemoryContextSwitchTo(CacheMemoryContext);
		Datum values[Natts_pg_statistic] = {0};
		bool nulls[Natts_pg_statistic];

		for (int i = 0; i < Natts_pg_statistic; i++)
			nulls[i] = i + 1 >= Anum_pg_statistic_stanumbers1;
		blank = heap_form_tuple(RelationGetDescr(catalog), values, nulls);
		MemoryContextSwitchTo(outer);
		table_close(catalog, AccessShareLock);
	}
	row = heap_copytuple(blank);
	((Form_pg_statistic) GETSTRUCT(row))->stadistinct = (float4) Max(distinct, 1);
	return row;
}

/* 0 where PostgreSQL's own statistics serve. */
static double
distinct_in_table(RangeTblEntry *rte, AttrNumber column, const RelOptInfo *rel)
{
	const GqlMark *mark = gql_get_mark(rte);
	const AttrNumber *columns = gql_graph_table(gql_graph_by_oid(mark->graph), mark->element)->columns;
	GqlEdgeFilter filter;

	/* A small table is taken to grow, and its vertices with it, or each join would multiply the rows. */
	double growth = rel != NULL ? Max(rel->rows / mark->rows, 1) : 1;

	if (mark->element == GQL_VERTEX && column != columns[GQL_COL_ID])
		return 0;

	/*
	 * A few vertices that were picked without a label, or have a rare one, are taken to be of the kind that
	 * the edges end at.
	 */
	if (mark->element == GQL_VERTEX)
		return rel != NULL && rel->rows > 0 && rel->rows <= FEW_VERTICES &&
					   (gql_is_null(gql_mark_spec(rte)) || mark->rows <= FEW_VERTICES)
				   ? rel->rows
				   : mark->rows * growth;
	if (column == columns[GQL_COL_SOURCE] || column == columns[GQL_COL_TARGET])
		return mark->ends[column == columns[GQL_COL_TARGET]] * growth;
	filter = gql_edge_filter_decode(gql_mark_spec(rte));
	if (column == columns[GQL_COL_TYPE] && !filter.negated)
		return (rel != NULL ? rel->tuples : mark->rows) / mark->rows * list_length(filter.types);
	return column == columns[GQL_COL_DIRECTED] && (filter.directions & GQL_DIR_UNDIRECTED) == 0 ? 1 : 0;
}

/* An edge table that is read both ways is a UNION ALL, for which PostgreSQL has no statistics. */
static double
distinct_in_union(PlannerInfo *root, Index relid, AttrNumber column)
{
	double distinct = 0;

	foreach_ptr(AppendRelInfo, way, root->append_rel_list)
	{
		RangeTblEntry *rte = planner_rt_fetch(way->child_relid, root);
		const Var *stored;

		if (way->parent_relid != relid)
			continue;
		if (rte->rtekind != RTE_RELATION || gql_get_mark(rte) == NULL)
			return 0;
		stored = list_nth(way->translated_vars, column - 1);
		if (IsA(stored, Var))
			distinct = Max(
				distinct, distinct_in_table(rte, stored->varattno, root->simple_rel_array[way->child_relid]));
	}
	return distinct;
}

static double
distinct_in_operator(const GqlMark *mark, AttrNumber column)
{
	if (column == GQL_COLUMN_FROM + 1 || column == GQL_COLUMN_TO + 1)
		return mark->ends[column - 1];
	return mark->kind == GQL_EXPAND ? mark->rows : 0;
}

bool
gql_column_statistics(PlannerInfo *root, RangeTblEntry *rte, AttrNumber column, VariableStatData *data)
{
	const GqlMark *mark = gql_get_mark(rte);
	double distinct = 0;

	if (mark != NULL && rte->rtekind == RTE_RELATION)
		distinct = distinct_in_table(rte, column, data->rel);
	else if (mark != NULL)
		distinct = distinct_in_operator(mark, column);
	else if (rte->rtekind == RTE_SUBQUERY && rte->inh && column > 0 && data->rel != NULL &&
			 IS_SIMPLE_REL(data->rel) && (int) data->rel->relid < root->simple_rel_array_size &&
			 planner_rt_fetch(data->rel->relid, root) == rte)
		distinct = distinct_in_union(root, data->rel->relid, column);
	if (distinct == 0)
		return false;
	data->statsTuple = statistics_row(distinct);
	data->freefunc = heap_freetuple;
	data->isunique = false;
	data->acl_ok = true;
	return true;
}

static double
distinct_in(PlannerInfo *root, List *operands)
{
	double distinct = 0;

	foreach_ptr(Node, operand, operands)
	{
		GqlPropertyRef property;

		if (root != NULL && gql_as_property(root, operand, &property))
			distinct = Max(distinct, gql_property_distinct(root, &property));
	}
	return distinct > 0 ? distinct : UNKNOWN_DISTINCT;
}

/* Serves = on values, as its estimator for restrictions and for joins. */
PG_FUNCTION_INFO_V1(gql_sql_equality_selectivity);
Datum
gql_sql_equality_selectivity(PG_FUNCTION_ARGS)
{
	PlannerInfo *root = (PlannerInfo *) PG_GETARG_POINTER(0);
	JoinType join = PG_NARGS() > 4 ? ((SpecialJoinInfo *) PG_GETARG_POINTER(4))->jointype : JOIN_INNER;

	if (join == JOIN_SEMI || join == JOIN_ANTI)
		PG_RETURN_FLOAT8(0.5);
	PG_RETURN_FLOAT8(1.0 / distinct_in(root, (List *) PG_GETARG_POINTER(2)));
}

PG_FUNCTION_INFO_V1(gql_sql_range_selectivity);
Datum
gql_sql_range_selectivity(PG_FUNCTION_ARGS)
{
	PG_RETURN_FLOAT8(gql_bound_selectivity((PlannerInfo *) PG_GETARG_POINTER(0),
										   (List *) PG_GETARG_POINTER(2),
										   get_opname(PG_GETARG_OID(1))[0] == '<', RANGE_SELECTIVITY));
}

static bool
gather_nodes(Node *node, void *nodes)
{
	if (node == NULL)
		return false;
	*(List **) nodes = lappend(*(List **) nodes, node);
	return expression_tree_walker(node, gather_nodes, nodes);
}

/* CONTAINS, ENDS WITH and =~ leave fewer rows the longer the text that they seek, but those of one value. */
PG_FUNCTION_INFO_V1(gql_sql_text_test_support);
Datum
gql_sql_text_test_support(PG_FUNCTION_ARGS)
{
	SupportRequestSelectivity *request = (SupportRequestSelectivity *) PG_GETARG_POINTER(0);
	const Const *sought;
	List *parts = NIL;

	if (!IsA(request, SupportRequestSelectivity))
		PG_RETURN_POINTER(NULL);
	sought = lsecond(request->args);
	gather_nodes(linitial(request->args), &parts);
	request->selectivity = Max(TEXT_SELECTIVITY, 1.0 / distinct_in(request->root, parts));
	if (IsA(sought, Const) && !sought->constisnull &&
		DatumGetGqlValue(sought->constvalue)->kind == GQL_STRING)
		request->selectivity = fmax(
			request->selectivity,
			pow(LETTER_SELECTIVITY, (double) strlen(gql_as_cstring(DatumGetGqlValue(sought->constvalue)))));
	PG_RETURN_POINTER(request);
}

double
gql_membership_selectivity(PlannerInfo *root, List *args)
{
	return Min(gql_estimate_items(root, lsecond(args)) / distinct_in(root, list_make1(linitial(args))), 1.0);
}

/* For conditions that nearly always hold, or that a relation's size already allows for. */
PG_FUNCTION_INFO_V1(gql_sql_certain_support);
Datum
gql_sql_certain_support(PG_FUNCTION_ARGS)
{
	Node *request = (Node *) PG_GETARG_POINTER(0);

	if (IsA(request, SupportRequestSimplify))
		PG_RETURN_POINTER(gql_take_index_signal(((SupportRequestSimplify *) request)->root,
												((SupportRequestSimplify *) request)->fcall));
	if (!IsA(request, SupportRequestSelectivity))
		PG_RETURN_POINTER(NULL);
	((SupportRequestSelectivity *) request)->selectivity = 1.0;
	PG_RETURN_POINTER(request);
}

/* A scan tests its conditions by their cost: this one after a plain comparison, and before all others. */
static SupportRequestCost *
cost_of_shown(SupportRequestCost *request)
{
	if (!is_funcclause(request->node) || !gql_asks_if_shown(((FuncExpr *) request->node)->args))
		return NULL;
	request->startup = 0;
	request->per_tuple = 1.5 * cpu_operator_cost;
	return request;
}

/*
 * The vertices at the end of a type's edges are taken to have the label, as far as there are enough that do.
 */
PG_FUNCTION_INFO_V1(gql_sql_vertex_passes_support);
Datum
gql_sql_vertex_passes_support(PG_FUNCTION_ARGS)
{
	SupportRequestSelectivity *request = (SupportRequestSelectivity *) PG_GETARG_POINTER(0);
	VariableStatData ids;
	Const *test;
	bool is_default;

	if (IsA(request, SupportRequestCost))
		PG_RETURN_POINTER(cost_of_shown((SupportRequestCost *) request));
	if (!IsA(request, SupportRequestSelectivity))
		PG_RETURN_POINTER(NULL);
	test = lthird(request->args);
	request->selectivity = 1.0;
	if (gql_asks_if_shown(request->args))
		PG_RETURN_POINTER(request);
	examine_variable(request->root, lsecond(request->args), 0, &ids);
	if (ids.rel != NULL && IS_SIMPLE_REL(ids.rel) && IsA(test, Const) && !test->constisnull)
	{
		const GqlMark *mark = gql_get_mark(request->root->simple_rte_array[ids.rel->relid]);

		if (mark != NULL)
			request->selectivity = Min(
				gql_estimate_vertex_table(gql_graph_by_oid(mark->graph), DatumGetGqlValue(test->constvalue))
						.rows /
					get_variable_numdistinct(&ids, &is_default),
				1.0);
	}
	ReleaseVariableStats(ids);
	PG_RETURN_POINTER(request);
}

/* An operator's size is its first argument. */
PG_FUNCTION_INFO_V1(gql_sql_operator_support);
Datum
gql_sql_operator_support(PG_FUNCTION_ARGS)
{
	SupportRequestRows *request = (SupportRequestRows *) PG_GETARG_POINTER(0);
	Const *rows;

	if (!IsA(request, SupportRequestRows) || !is_funcclause(request->node))
		PG_RETURN_POINTER(NULL);
	rows = linitial(((FuncExpr *) request->node)->args);
	if (!IsA(rows, Const) || rows->constisnull)
		PG_RETURN_POINTER(NULL);
	request->rows = DatumGetFloat8(rows->constvalue);
	PG_RETURN_POINTER(request);
}
