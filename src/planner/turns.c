/*
 * turns.c
 *	  Plans the calls of a statement that writes so that each gets its turn.
 *
 * PostgreSQL scans a function only if its rows are needed, and in the order of the plan.  So each call in
 * FROM that depends on no row becomes a CTE, whose subplan outlives whatever the planner makes of the join.
 * The plan then notes which CTEs each of its parts has to run, and execution.c runs them.
 *
 * Nearly all this is done from the support function and from the end of each query's planning, which are
 * reached even without the planner hook.
 */
#include "postgres.h"

#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/planmain.h"
#include "optimizer/planner.h"
#include "parser/parse_relation.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
#include "utils/lsyscache.h"

#include "planner/hooks.h"

/* Looks for references that lead out of a tree. */
typedef struct Outside
{
	const PlannerInfo *root; /* if set, look for CTEs that it cannot reach, and not for columns */
	int depth;
} Outside;

static bool
reaches_cte(const PlannerInfo *root, int levels, const char *name)
{
	for (; root != NULL && levels > 0; levels--)
		root = root->parent_root;
	foreach_ptr(CommonTableExpr, cte, root ? root->parse->cteList : NIL)
	{
		if (strcmp(cte->ctename, name) == 0)
			return foreach_current_index(cte) < list_length(root->cte_plan_ids);
	}
	return false;
}

static bool
leads_outside(Node *node, void *context)
{
	Outside *outside = context;
	bool found;

	if (node == NULL)
		return false;
	if (IsA(node, RangeTblEntry))
	{
		const RangeTblEntry *rte = (RangeTblEntry *) node;
		int levels = (int) rte->ctelevelsup - outside->depth;

		return outside->root != NULL && rte->rtekind == RTE_CTE && levels >= 0 &&
			   !reaches_cte(outside->root, levels, rte->ctename);
	}
	if (outside->root == NULL &&
		((IsA(node, Var) && (int) ((Var *) node)->varlevelsup >= outside->depth) ||
		 (IsA(node, Aggref) && (int) ((Aggref *) node)->agglevelsup >= outside->depth) ||
		 IsA(node, PlaceHolderVar)))
		return true;
	if (!IsA(node, Query))
		return expression_tree_walker(node, leads_outside, outside);
	outside->depth++;
	found = query_tree_walker((Query *) node, leads_outside, outside, QTW_EXAMINE_RTES_BEFORE);
	outside->depth--;
	return found;
}

bool
gql_is_correlated(Node *node)
{
	return leads_outside(node, &(Outside){0});
}

static Query *
make_select(RangeTblEntry *from)
{
	Query *query = makeNode(Query);

	query->commandType = CMD_SELECT;
	query->jointree = makeFromExpr(NIL, NULL);
	if (from != NULL)
	{
		query->rtable = list_make1(from);
		query->jointree->fromlist = list_make1(makeNode(RangeTblRef));
		linitial_node(RangeTblRef, query->jointree->fromlist)->rtindex = 1;
	}
	return query;
}

/* Plans a CTE of "root" after the time for that, under a query of its own.  Returns the subplan's id. */
static int
plan_late(PlannerInfo *root, const CommonTableExpr *original)
{
	CommonTableExpr *cte = (CommonTableExpr *) copyObjectImpl(original);
	Query *holder = make_select(NULL);
	PlannerInfo *planned;

	cte->cterefcount = 1;
	cte->ctematerialized = CTEMaterializeAlways;
	IncrementVarSublevelsUp(cte->ctequery, 1, 1);
	holder->cteList = list_make1(cte);
	planned = gql_subquery_planner(root, holder);

	/* A finished subplan shares the list, and must not name a later one, which is initialised after it. */
	root->init_plans = list_concat_copy(root->init_plans, planned->init_plans);
	return linitial_int(planned->cte_plan_ids);
}

/* "SELECT * FROM the entry", to stand in the entry's place. */
static Query *
select_all(const RangeTblEntry *original)
{
	RangeTblEntry *entry = (RangeTblEntry *) copyObjectImpl(original);
	Query *query = make_select(entry);
	List *columns;

	entry->lateral = false;
	gql_forget_permissions(entry);
	IncrementVarSublevelsUp_rtable(query->rtable, 1, 0);
	query->hasSubLinks = checkExprHasSubLink((Node *) entry->functions);
	gql_expand_entry(entry, 1, &columns);
	foreach_ptr(Expr, column, columns)
		query->targetList =
			lappend(query->targetList,
					makeTargetEntry(column, (AttrNumber) (foreach_current_index(column) + 1), NULL, false));
	return query;
}

/* "WITH call AS (SELECT * FROM the entry)", and an entry that scans it. */
static CommonTableExpr *
make_cte(const RangeTblEntry *call, const char *name, RangeTblEntry *scan)
{
	CommonTableExpr *cte = makeNode(CommonTableExpr);
	Query *query = select_all(call);

	foreach_ptr(TargetEntry, target, query->targetList)
	{
		const Var *column = castNode(Var, target->expr);

		scan->coltypes = lappend_oid(scan->coltypes, column->vartype);
		scan->coltypmods = lappend_int(scan->coltypmods, column->vartypmod);
		scan->colcollations = lappend_oid(scan->colcollations, column->varcollid);
	}
	scan->rtekind = RTE_CTE;
	scan->ctename = cte->ctename = pstrdup(name);
	cte->ctequery = (Node *) query;
	cte->cterefcount = 1;
	cte->location =
		call->functions ? exprLocation(linitial_node(RangeTblFunction, call->functions)->funcexpr) : -1;
	return cte;
}

static char *
new_cte_name(const PlannerInfo *root)
{
	for (int number = 1;; number++)
	{
		char *name = psprintf("gql_%d", number);

		if (!reaches_cte(root, 0, name))
			return name;
	}
}

static Node *
contents_of(const RangeTblEntry *rte)
{
	return rte->rtekind == RTE_SUBQUERY ? (Node *) list_make1(rte->subquery) : (Node *) rte->functions;
}

static void
move_to_cte(PlannerInfo *root, int relid)
{
	RangeTblEntry *rte = rt_fetch(relid, root->parse->rtable);
	RangeTblEntry *scan = makeNode(RangeTblEntry);
	CommonTableExpr *cte = make_cte(rte, new_cte_name(root), scan);

	/*
	 * A subquery that is being merged into its parent cannot reach the parent's CTEs.  But with a CTE of its
	 * own it is not merged after all: this copy is dropped, and we meet the call again.
	 */
	int plan = leads_outside(contents_of(rte), &(Outside){root}) ? -1 : plan_late(root, cte);

	root->parse->cteList = lappend(root->parse->cteList, cte);
	root->cte_plan_ids = lappend_int(root->cte_plan_ids, plan);

	/*
	 * The scan takes the entry's number, since the planner may hold a copy of arguments that refer to it.
	 * The entry stays for the privileges that it asks for.
	 */
	scan->alias = copyObject(rte->alias);
	scan->eref = copyObject(rte->eref);
	scan->inFromCl = true;
	lfirst(list_nth_cell(root->parse->rtable, relid - 1)) = scan;
	root->parse->rtable = lappend(root->parse->rtable, rte);
}

/* The parser names a CTE's columns, and make_cte() does not. */
static bool
was_moved(const CommonTableExpr *cte)
{
	const Query *query = (const Query *) cte->ctequery;

	return cte->ctecolnames == NIL && query->commandType == CMD_SELECT && query->targetList != NIL &&
		   !linitial_node(TargetEntry, query->targetList)->resjunk;
}

typedef struct Search
{
	bool (*test)(Node *node, void *context);
	void *context;
} Search;

static bool
search_tree(Node *node, void *context)
{
	const Search *search = context;

	if (node == NULL)
		return false;
	if (search->test(node, search->context))
		return true;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, search_tree, context, 0);
	return expression_tree_walker(node, search_tree, context);
}

#define contains(tree, test, context) search_tree((Node *) (tree), &(Search){test, context})

static bool
is_write(Node *node, void *survey)
{
	return gql_is_entry_call(node) && gql_call_may_write(survey, (FuncExpr *) node);
}

static bool
is_volatile_call(Node *node, void *context)
{
	return gql_is_entry_call(node) && func_volatile(((FuncExpr *) node)->funcid) == PROVOLATILE_VOLATILE;
}

static bool
is_setter(Node *node, void *context)
{
	return gql_is_setter(node);
}

/* Running such a query early does no more work than reading its first row would. */
static bool
is_lone_setter(Query *query)
{
	return query->commandType == CMD_SELECT && query->setOperations == NULL && !query->hasTargetSRFs &&
		   query->jointree->fromlist == NIL && query->targetList != NIL && contains(query, is_setter, NULL);
}

static bool
entry_is_setter(const RangeTblEntry *rte)
{
	const RangeTblFunction *function;

	if (rte->rtekind == RTE_SUBQUERY)
		return is_lone_setter(rte->subquery);
	if (rte->rtekind != RTE_FUNCTION)
		return false;
	function = linitial(rte->functions);
	return list_length(rte->functions) == 1 && !type_is_rowtype(exprType(function->funcexpr)) &&
		   contains(function, is_setter, NULL);
}

/* Hides the grouping of a subquery that writes behind a query that is not merged with it. */
static void
keep_joined(GqlPlanning *planning, const Query *query, Node *node)
{
	RangeTblEntry *rte;

	check_stack_depth();
	if (IsA(node, JoinExpr))
	{
		keep_joined(planning, query, ((JoinExpr *) node)->larg);
		keep_joined(planning, query, ((JoinExpr *) node)->rarg);
		return;
	}
	if (IsA(node, FromExpr))
	{
		foreach_ptr(Node, item, ((FromExpr *) node)->fromlist)
			keep_joined(planning, query, item);
		return;
	}
	rte = rt_fetch(castNode(RangeTblRef, node)->rtindex, query->rtable);
	if (rte->rtekind != RTE_SUBQUERY || !contains(rte->subquery, is_volatile_call, NULL) ||
		!contains(rte->subquery, is_write, gql_planning_survey(planning)))
		return;
	if (query_supports_distinctness(rte->subquery))
	{
		rte->subquery = select_all(rte);
		gql_keep_unmerged(rte->subquery);
		foreach_ptr(TargetEntry, target, rte->subquery->targetList)
			target->resname = strVal(list_nth(rte->eref->colnames, target->resno - 1));
	}
	else if (rte->subquery->limitOffset == NULL)
		keep_joined(planning, rte->subquery, (Node *) rte->subquery->jointree);
}

static bool
keep_outer_joins(Node *node, void *planning)
{
	if (!IsA(node, Query))
		return false;
	foreach_ptr(RangeTblEntry, rte, ((Query *) node)->rtable)
	{
		if (rte->rtekind == RTE_JOIN && rte->jointype != JOIN_INNER)
		{
			keep_joined(planning, (Query *) node, (Node *) ((Query *) node)->jointree);
			break;
		}
	}
	return false;
}

/*
 * PostgreSQL drops an outer join with a subquery that has one row for each key if none of its columns is
 * used, and some versions leave no trace of it.
 */
void
gql_keep_writing_joins(GqlPlanning *planning)
{
	contains(planning->top, keep_outer_joins, planning);
}

void
gql_keep_unmerged(Query *query)
{
	query->limitOffset =
		(Node *) makeConst(INT8OID, -1, InvalidOid, sizeof(int64), Int64GetDatum(0), false, FLOAT8PASSBYVAL);
}

static bool
refers_to_entry(Node *node, void *relid)
{
	if (node == NULL)
		return false;
	if (IsA(node, RangeTblRef))
		return ((RangeTblRef *) node)->rtindex == *(int *) relid;
	return expression_tree_walker(node, refers_to_entry, relid);
}

bool
gql_is_in_from(const Query *query, int relid)
{
	return refers_to_entry((Node *) query->jointree, &relid);
}

/* What stands before the call and may change its settings gets a turn too. */
void
gql_give_turn(PlannerInfo *root, int relid)
{
	for (int earlier = 1; earlier < relid; earlier++)
	{
		const RangeTblEntry *rte = rt_fetch(earlier, root->parse->rtable);

		if (gql_is_in_from(root->parse, earlier) && entry_is_setter(rte) &&
			!gql_is_correlated(contents_of(rte)))
			move_to_cte(root, earlier);
	}
	move_to_cte(root, relid);
}

/*
 * A Memoize node would run a LATERAL call only once for equal arguments.  PostgreSQL looks for volatile
 * functions in a relation's columns and conditions, and not in the function or subquery that gives its rows.
 */
void
gql_run_for_each_row(PlannerInfo *root, RelOptInfo *rel, const RangeTblEntry *rte)
{
	List *notes = root->glob->invalItems;
	bool varies;

	if (!rte->lateral || bms_is_empty(rel->lateral_relids))
		return;

	/* A subquery is planned from a copy, so it still shows the calls that have been inlined. */
	if (contains(contents_of(rte), is_volatile_call, NULL))
		varies = gql_has_note(notes, GQL_NOTE_NO_WORKERS, 0) || !gql_has_note(notes, GQL_NOTE_INLINED, 0);
	else
		varies = gql_has_note(notes, GQL_NOTE_INLINED, 0) && contain_volatile_functions(contents_of(rte));
	if (varies)
		rel->reltarget->has_volatile_expr = VOLATILITY_VOLATILE;
}

typedef struct Turn
{
	const SubPlan *cte;
	int location;
	bool writes;
} Turn;

static void collect_turns(PlannerInfo *root, List **turns);

static void
add_turn(PlannerInfo *root, List **turns, const CommonTableExpr *cte, int plan)
{
	Turn *turn = palloc0_object(Turn);
	int place = list_length(*turns);

	foreach_ptr(SubPlan, subplan, root->init_plans)
	{
		if (subplan->plan_id == plan)
			turn->cte = subplan;
	}
	turn->writes = contains(cte->ctequery, is_write, gql_survey_of(root));

	/* What comes from a view has no place in the text. */
	turn->location = cte->location < 0 && place > 0 ? ((Turn *) llast(*turns))->location : cte->location;
	while (place > 0 && ((Turn *) list_nth(*turns, place - 1))->location > turn->location)
		place--;
	*turns = list_insert_nth(*turns, place, turn);
}

/* A subquery that the planner has found needless is planned all the same, for its CTEs. */
static void
collect_from_entry(PlannerInfo *root, int relid, List **turns)
{
	RangeTblEntry *rte = rt_fetch(relid, root->parse->rtable);
	const RelOptInfo *rel;

	foreach_ptr(CommonTableExpr, cte,
				rte->rtekind == RTE_CTE && rte->ctelevelsup == 0 ? root->parse->cteList : NIL)
	{
		if (was_moved(cte) && strcmp(cte->ctename, rte->ctename) == 0)
			add_turn(root, turns, cte, list_nth_int(root->cte_plan_ids, foreach_current_index(cte)));
	}
	if (rte->rtekind != RTE_SUBQUERY)
		return;
	rel = relid < root->simple_rel_array_size ? root->simple_rel_array[relid] : NULL;
	if (rte->inh)
	{
		foreach_ptr(AppendRelInfo, member, root->append_rel_list)
		{
			if ((int) member->parent_relid == relid)
				collect_from_entry(root, (int) member->child_relid, turns);
		}
	}
	else if (rel != NULL && rel->subroot != NULL)
		collect_turns(rel->subroot, turns);
	else if (contains(rte->subquery, is_write, gql_survey_of(root)))
	{
		collect_turns(gql_subquery_planner(root, copyObject(rte->subquery)), turns);
		root->plan_params = NIL;
	}
}

static void
collect_from(PlannerInfo *root, Node *node, List **turns)
{
	check_stack_depth();
	if (node == NULL)
		return;
	if (IsA(node, RangeTblRef))
		collect_from_entry(root, ((RangeTblRef *) node)->rtindex, turns);
	else if (IsA(node, JoinExpr))
	{
		collect_from(root, ((JoinExpr *) node)->larg, turns);
		collect_from(root, ((JoinExpr *) node)->rarg, turns);
	}
	else if (IsA(node, SetOperationStmt))
	{
		collect_from(root, ((SetOperationStmt *) node)->larg, turns);
		collect_from(root, ((SetOperationStmt *) node)->rarg, turns);
	}
	else
	{
		foreach_ptr(Node, item, castNode(FromExpr, node)->fromlist)
			collect_from(root, item, turns);
	}
}

/* The CTEs with calls, of a query and of the subqueries in its FROM. */
static void
collect_turns(PlannerInfo *root, List **turns)
{
	const Query *query = root->parse;

	foreach_ptr(CommonTableExpr, cte, query->cteList)
	{
		int *plan = &lfirst_int(list_nth_cell(root->cte_plan_ids, foreach_current_index(cte)));

		/* A recursion may have no end but its reader's LIMIT.  A rule's action has a copy of the WITH. */
		if (was_moved(cte) || cte->cterecursive || (*plan <= 0 && cte->cterefcount > 0))
			continue;
		if (*plan <= 0 && (query->canSetTag || root->parent_root != NULL) &&
			contains(cte->ctequery, is_write, gql_survey_of(root)) && !gql_is_correlated(cte->ctequery))
			*plan = plan_late(root, cte);
		if (*plan > 0 &&
			(contains(cte->ctequery, is_volatile_call, NULL) || is_lone_setter((Query *) cte->ctequery)))
			add_turn(root, turns, cte, *plan);
	}
	collect_from(root, query->setOperations ? query->setOperations : (Node *) query->jointree, turns);
}

/* "part" is a subplan's id, or 0 for the main plan. */
static void
note_turns(PlannerInfo *root, int part)
{
	List **notes = &root->glob->invalItems;
	List *turns = NIL;
	int needed = 0;

	collect_turns(root, &turns);
	foreach_ptr(Turn, turn, turns)
		needed = turn->writes ? foreach_current_index(turn) + 1 : needed;
	if (needed == 0)
		return;
	gql_forbid_parallel_mode(root);
	*notes = gql_add_note(*notes, GQL_NOTE_PART, part);

	/* Reads after the last write need a turn only if the writes wait to be read. */
	if (gql_sets_before_writing(gql_survey_of(root)))
		*notes = gql_add_note(*notes, GQL_NOTE_SETS_FIRST, 0);
	else
		turns = list_truncate(turns, needed);
	foreach_ptr(Turn, turn, turns)
	{
		*notes = gql_add_note(*notes, GQL_NOTE_TURN, turn->cte->plan_id);
		*notes = gql_add_note(*notes, GQL_NOTE_TURN_PARAM, linitial_int(turn->cte->setParam));
	}
}

void
gql_note_turns(PlannerInfo *top)
{
	note_turns(top, 0);

	/* The list grows meanwhile. */
	for (int i = 0; i < list_length(top->glob->subroots); i++)
		note_turns(list_nth(top->glob->subroots, i), i + 1);
}
