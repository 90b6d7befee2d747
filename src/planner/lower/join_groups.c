/*
 * join_groups.c
 *	  Splits the FROM list of a very large pattern into groups that PostgreSQL orders one after another.
 *
 * Its search for a join order takes exponential time, and the genetic search that it falls back on seldom
 * finds the few orders that follow a pattern's edges.  So the relations are put in such an order here, and
 * nested as ((first group), second group) ...  Conditions stay at the top, from where they still reach each
 * relation.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "utils/fmgroids.h"

#include "planner/lower/lower.h"

#define MAX_UNGROUPED 16
#define GROUP_SIZE 5 /* two groups must exceed from_collapse_limit, or PostgreSQL merges them again */

/* Items of the FROM list go by their position. */
typedef struct JoinGraph
{
	int *item_of; /* by range table index.  Those within a JOIN have 0, the only place where one can be */
	Bitmapset **neighbours;
	Bitmapset *lateral; /* those that must stay behind all that were before them */
	int start;
} JoinGraph;

static int
item_with_id(const JoinGraph *graph, Node *node)
{
	const Var *column = (Var *) node;

	return IsA(node, Var) && column->varlevelsup == 0 && column->vartype == INT8OID
			   ? graph->item_of[column->varno]
			   : -1;
}

static void
note_item(JoinGraph *graph, const Query *query, int item, int index)
{
	RangeTblEntry *rte = list_nth(query->rtable, index - 1);

	graph->item_of[index] = item;
	if (rte->rtekind == RTE_SUBQUERY ? contain_vars_of_level((Node *) rte->subquery, 1) : rte->lateral)
		graph->lateral = bms_add_member(graph->lateral, item);

	/* Earlier rows and the tables of vertices come first, and are good starts.  An operator is not. */
	if (item == 0 && rte->rtekind == RTE_FUNCTION)
		graph->start = -1;
}

static void
note_comparison(JoinGraph *graph, const OpExpr *comparison)
{
	int left = item_with_id(graph, linitial(comparison->args));
	int right = item_with_id(graph, llast(comparison->args));

	if (left < 0 || comparison->opfuncid != F_INT8EQ)
		return;
	if (right >= 0)
	{
		graph->neighbours[left] = bms_add_member(graph->neighbours[left], right);
		graph->neighbours[right] = bms_add_member(graph->neighbours[right], left);
	}
	else if (graph->start < 0 && !bms_is_member(left, graph->lateral))
		graph->start = left;
}

static JoinGraph
join_graph(const Query *query)
{
	JoinGraph graph = {palloc0_array(int, list_length(query->rtable) + 1),
					   palloc0_array(Bitmapset *, list_length(query->jointree->fromlist))};

	foreach_ptr(RangeTblRef, item, query->jointree->fromlist)
	{
		if (IsA(item, RangeTblRef))
			note_item(&graph, query, foreach_current_index(item), item->rtindex);
	}
	foreach_ptr(OpExpr, condition, make_ands_implicit((Expr *) query->jointree->quals))
	{
		if (IsA(condition, OpExpr))
			note_comparison(&graph, condition);
	}
	return graph;
}

/* The first item that joins those placed so far, or else the first that is left. */
static int
next_item(const JoinGraph *graph, const Bitmapset *left, const Bitmapset *reached)
{
	int first = bms_next_member(left, -1);

	for (int item = first; item >= 0; item = bms_next_member(left, item))
	{
		if (bms_is_member(item, reached) && (item == first || !bms_is_member(item, graph->lateral)))
			return item;
	}
	return first;
}

void
gql_group_joins(Query *query)
{
	List *items = query->jointree->fromlist;
	List *group = NIL;
	Bitmapset *left, *reached;
	JoinGraph graph;

	if (list_length(items) <= MAX_UNGROUPED)
		return;
	graph = join_graph(query);
	left = bms_add_range(NULL, 0, list_length(items) - 1);
	reached = bms_make_singleton(Max(graph.start, 0));
	while (!bms_is_empty(left))
	{
		int item = next_item(&graph, left, reached);

		CHECK_FOR_INTERRUPTS();
		if (list_length(group) > GROUP_SIZE)
			group = list_make1(makeFromExpr(group, NULL));
		group = lappend(group, list_nth(items, item));
		left = bms_del_member(left, item);
		reached = bms_add_members(reached, graph.neighbours[item]);
	}
	query->jointree->fromlist = group;
}
