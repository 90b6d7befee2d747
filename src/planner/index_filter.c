/*
 * index_filter.c
 *	  Keeps the planner from opening the declared indexes of labels that a query does not name.
 *
 * PostgreSQL opens every index of a table before it calls any hook, unless the table's entry says that it has
 * children.  It checks that claim just before it simplifies the query's conditions.  So lowering adds a
 * condition whose support function makes the claim, and the hook for the table takes it back and has the
 * table described again, with a shorter list of indexes.  Should either step be missed, the plan is still
 * right.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/plancat.h"
#include "parser/parsetree.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "catalog/index_cache.h"
#include "planner/hooks.h"

/* With no more declared indexes than this, there is little to save. */
#define FEW_INDEXES 8

/* The first argument of gql.during() in that condition.  A search numbers its tests from 0. */
#define SIGNAL (-1)

/* The table's own list of indexes, while the relation cache holds the shorter one. */
typedef struct Swap
{
	Relation relation;
	List *whole;
	List *shorter;
} Swap;

static Swap *current_swap;

static bool
is_crowded(const GqlTable *table)
{
	GqlIndexRange range = gql_indexes_of_any_label(table);

	return table->local_heap && range.end - range.first > FEW_INDEXES;
}

static bool
reads_crowded_table(const RangeTblEntry *rte)
{
	const GqlMark *mark = rte->rtekind == RTE_RELATION ? gql_get_mark(rte) : NULL;

	return mark != NULL && is_crowded(gql_graph_table(gql_graph_by_oid(mark->graph), mark->element));
}

static Const *
integer(int64 number)
{
	return makeConst(INT8OID, -1, InvalidOid, sizeof(int64), Int64GetDatum(number), false, FLOAT8PASSBYVAL);
}

/* The branches of a UNION ALL must stay without conditions, or PostgreSQL will not flatten it. */
static bool
has_crowded_table(const Query *query)
{
	foreach_ptr(RangeTblEntry, rte, query->rtable)
	{
		if (reads_crowded_table(rte) ||
			(rte->rtekind == RTE_SUBQUERY && (query->setOperations || rte->subquery->setOperations) &&
			 has_crowded_table(rte->subquery)))
			return true;
	}
	return false;
}

static bool
add_signals(Node *node, void *parent)
{
	Query *query = (Query *) node;

	if (node == NULL)
		return false;
	if (!IsA(node, Query))
		return expression_tree_walker(node, add_signals, parent);
	if (query->setOperations == NULL &&
		(query->jointree->quals != NULL || parent == NULL || ((Query *) parent)->setOperations == NULL) &&
		has_crowded_table(query))
		query->jointree->quals =
			make_and_qual((Node *) gql_call_known(GQL_KNOWN_DURING, list_make3(integer(SIGNAL), integer(0),
																			   makeBoolConst(true, false))),
						  query->jointree->quals);
	return query_tree_walker(query, add_signals, query, 0);
}

void
gql_request_index_filter(Query *query, const GqlGraph *graph)
{
	if (graph != NULL && (is_crowded(&graph->vertex) || is_crowded(&graph->edge)))
		add_signals((Node *) query, NULL);
}

Node *
gql_take_index_signal(PlannerInfo *root, const FuncExpr *call)
{
	const Const *number = linitial(call->args);

	if (!gql_is_known((const Node *) call, GQL_KNOWN_DURING) || !IsA(number, Const) || number->constisnull ||
		DatumGetInt64(number->constvalue) != SIGNAL)
		return NULL;

	/*
	 * Once there are relations, it is too late to take the claim back.  A hook that runs before ours would
	 * see the claim and the shorter list.
	 */
	if (root != NULL && root->parse != NULL && root->simple_rel_array == NULL && gql_hears_of_tables_first())
	{
		foreach_ptr(RangeTblEntry, rte, root->parse->rtable)
			rte->inh |= reads_crowded_table(rte);
	}
	return makeBoolConst(true, false);
}

typedef struct NameSearch
{
	const RelOptInfo *rel;
	AttrNumber column;
	List *names; /* text * */
} NameSearch;

static void
add_names(NameSearch *search, const Const *constant)
{
	Datum *items = unconstify(Datum *, &constant->constvalue);
	int count = constant->consttype == TEXTOID ? 1 : 0;
	bool *nulls = NULL;

	if (constant->consttype == TEXTARRAYOID)
		deconstruct_array(DatumGetArrayTypeP(constant->constvalue), TEXTOID, -1, false, TYPALIGN_INT, &items,
						  &nulls, &count);
	for (int i = 0; i < count; i++)
	{
		if (nulls == NULL || !nulls[i])
			search->names = lappend(search->names, DatumGetTextPP(items[i]));
	}
}

/* What the column of labels or types is compared with.  A branch of a union goes by its parent's columns. */
static bool
find_names(Node *node, void *context)
{
	NameSearch *search = context;
	List *args = node == NULL                   ? NIL
				 : IsA(node, FuncExpr)          ? ((FuncExpr *) node)->args
				 : IsA(node, OpExpr)            ? ((OpExpr *) node)->args
				 : IsA(node, ScalarArrayOpExpr) ? ((ScalarArrayOpExpr *) node)->args
												: NIL;

	for (int side = 0; list_length(args) == 2 && side < 2; side++)
	{
		const Var *column = list_nth(args, side);
		const Const *name = list_nth(args, 1 - side);

		if (IsA(column, Var) && IsA(name, Const) && !name->constisnull &&
			(IS_OTHER_REL(search->rel)
				 ? bms_is_member(column->varno, search->rel->top_parent_relids)
				 : column->varno == (int) search->rel->relid && column->varattno == search->column))
			add_names(search, name);
	}
	return expression_tree_walker(node, find_names, context);
}

static List *
indexes_that_may_apply(PlannerInfo *root, const RelOptInfo *rel, const GqlTable *table)
{
	NameSearch search = {rel, table->columns[gql_name_column(table->kind)]};
	List *indexes = gql_index_oids(gql_general_indexes(table));

	find_names((Node *) root->parse->jointree, &search);
	find_names((Node *) planner_rt_fetch(rel->relid, root)->securityQuals, &search);
	foreach_ptr(text, name, search.names)
		indexes = list_concat_unique_oid(
			indexes,
			gql_index_oids(gql_indexes_of_label(table, VARDATA_ANY(name), (int) VARSIZE_ANY_EXHDR(name))));
	list_sort(indexes, list_oid_cmp);
	return indexes;
}

/* If the relation's entry has been rebuilt meanwhile, it has freed the shorter list, and needs neither. */
static void
swap_back(void)
{
	Swap *swap = current_swap;

	current_swap = NULL;
	if (swap != NULL && swap->relation->rd_indexlist == swap->shorter &&
		GetMemoryChunkContext(swap->shorter) == TopMemoryContext)
	{
		swap->relation->rd_indexlist = swap->whole;
		list_free(swap->shorter);
	}
	else if (swap != NULL)
		list_free(swap->whole);
}

/*
 * Only get_relation_info() runs while the list is short, and its call of our hook ends that before any other
 * hook runs.  Nothing that it does writes to the table, or derives anything lasting from the list.  The
 * list must outlive the planner's memory, as a backend that is terminated does not swap back.
 */
static void
describe_with(PlannerInfo *root, RelOptInfo *rel, Oid relid, List *indexes)
{
	Swap swap = {table_open(relid, NoLock), NIL, NIL};
	MemoryContext caller;

	list_free(RelationGetIndexList(swap.relation));
	caller = MemoryContextSwitchTo(TopMemoryContext);
	swap.shorter = list_copy(indexes);
	MemoryContextSwitchTo(caller);
	swap.whole = swap.relation->rd_indexlist;
	swap.relation->rd_indexlist = swap.shorter;
	current_swap = &swap;
	PG_TRY();
	{
		get_relation_info(root, relid, false, rel);
	}
	PG_FINALLY();
	{
		swap_back();
	}
	PG_END_TRY();
	table_close(swap.relation, NoLock);
}

bool
gql_filter_indexes(PlannerInfo *root, RelOptInfo *rel)
{
	RangeTblEntry *rte = planner_rt_fetch(rel->relid, root);
	const GqlMark *mark = gql_get_mark(rte);
	const GqlTable *table;
	List *indexes;

	swap_back();
	if (mark == NULL || !rte->inh)
		return false;
	table = gql_graph_table(gql_graph_by_oid(mark->graph), mark->element);
	if (!table->local_heap)
		return false;
	indexes = indexes_that_may_apply(root, rel, table);
	rte->inh = false;
	if (indexes != NIL)
		describe_with(root, rel, rte->relid, indexes);
	else
		get_relation_info(root, rte->relid, false, rel);
	return true;
}
