/*
 * select.c
 *	  Keeps track of the variables of a SELECT that is being built, as it is wrapped in further ones.
 */
#include "postgres.h"

#include "planner/lower/lower.h"

void
gql_set_place(GqlLowering *lowering, GqlVariable *variable, GqlTerm term)
{
	GqlForm form = gql_form_for(variable->kinds);

	/* Elements are always ids.  Other values stay as they come, to be converted where they are used. */
	if (form == GQL_AS_VERTEX || form == GQL_AS_EDGE)
		term = (GqlTerm){gql_convert(lowering, term, form), form};
	if (lowering->nested_variables != NULL && gql_place(lowering, variable)->term.node == NULL)
		*lowering->nested_variables = lappend(*lowering->nested_variables, variable);
	*gql_place(lowering, variable) = (GqlPlace){.term = term, .size = 1};
}

void
gql_define(GqlLowering *lowering, GqlSelect *select, GqlVariable *variable, GqlTerm term)
{
	gql_set_place(lowering, variable, term);
	select->variables = lappend(select->variables, variable);
}

/* Those that the operation with this number, or a later one, uses. */
List *
gql_live_variables(GqlLowering *lowering, List *variables, int position)
{
	List *live = NIL;

	foreach_ptr(GqlVariable, variable, variables)
	{
		if (gql_usage(lowering, variable)->uses > 0 && gql_usage(lowering, variable)->last_use >= position)
			live = lappend(live, variable);
	}
	return live;
}

static List *
carry(List *outputs, const char *alias, Node **node)
{
	outputs = lappend(outputs, *node);
	*node = gql_raw_output(alias, list_length(outputs) - 1);
	return outputs;
}

/* A place may have been copied, so these are new. */
static List *
carry_columns(List **outputs, const char *alias, List *columns)
{
	List *carried = NIL;

	foreach_ptr(GqlNative, column, columns)
	{
		carried = lappend(carried, memcpy(palloc_object(GqlNative), column, sizeof(GqlNative)));
		*outputs = carry(*outputs, alias, &((GqlNative *) llast(carried))->node);
	}
	return carried;
}

/*
 * The late checks as a column, for the SELECT around to filter by.  The branch that is not taken makes it
 * volatile, so that PostgreSQL leaves it in the target list, and yet lets other conditions and workers in.
 */
Node *
gql_check_column(GqlLowering *lowering, const GqlSelect *select)
{
	return gql_raw_case(gql_raw_logic(AND_EXPR, select->checks), gql_raw_bool(lowering, true),
						gql_raw_is_null((Node *) gql_raw_builtin("clock_timestamp", NIL), IS_NULL));
}

/*
 * Finishes a SELECT with the columns "extra" and those of its live variables, and starts the next from it.
 * Returns the finished one, for the caller to add to.  "keep_rows" also passes on the columns of elements'
 * tables, which is free if PostgreSQL merges the two again, and costly if it does not.
 */
SelectStmt *
gql_wrap(GqlLowering *lowering, GqlSelect *select, List *extra, bool keep_rows)
{
	char *alias = gql_raw_alias(lowering, "rows", NIL);
	List *outputs = list_copy(extra);
	List *passed = NIL;
	SelectStmt *inner;

	select->variables = gql_live_variables(lowering, select->variables, lowering->position);
	foreach_ptr(GqlVariable, variable, select->variables)
	{
		GqlPlace *place = gql_place(lowering, variable);

		outputs = carry(outputs, alias, &place->term.node);
		for (int part = 0; part < GQL_ROW_PARTS; part++)
		{
			if (!keep_rows)
				place->row[part] = NULL;
			else if (place->row[part] != NULL)
				outputs = carry(outputs, alias, &place->row[part]);
		}
		place->columns = keep_rows ? carry_columns(&outputs, alias, place->columns) : NIL;
		place->native = NULL;
		if (!keep_rows)
			place->size = 1;
		place->same_for_all_rows = false;
		place->indexed_distance = NULL;
	}
	if (select->checks != NIL)
	{
		outputs = lappend(outputs, keep_rows ? gql_raw_logic(AND_EXPR, select->checks)
											 : gql_check_column(lowering, select));
		passed = list_make1(gql_raw_output(alias, list_length(outputs) - 1));
	}
	inner = gql_raw_select(outputs, select->from, select->where);
	select->from = list_make1(gql_raw_subselect(inner, alias));
	select->where = keep_rows ? NIL : passed;
	select->checks = keep_rows ? passed : NIL;
	if (!keep_rows)
		select->subqueries = select->filters = 0;
	return inner;
}

Node *
gql_wrapped_column(const GqlSelect *select, int position)
{
	return gql_raw_output(castNode(RangeSubselect, linitial(select->from))->alias->aliasname, position);
}

/* Tells the planner that the rows of the SELECT just wrapped come in the order of one of its columns. */
void
gql_mark_ascending(GqlSelect *select, int position)
{
	RangeSubselect *rows = linitial(select->from);
	List *targets = castNode(SelectStmt, rows->subquery)->targetList;

	foreach_ptr(ResTarget, target, targets)
		rows->alias->colnames = lappend(rows->alias->colnames, makeString(target->name));
	list_nth_node(ResTarget, targets, position)->name = GQL_ASCENDING_COLUMN;
}

/* Adds a column that no parallel worker may compute, and that the planner does not drop, if "op" asks. */
List *
gql_leader_column(const GqlOp *op, List *columns)
{
	return op->in_leader ? lappend(columns, gql_raw_builtin("random", NIL)) : columns;
}

/* Makes the rows so far final: what comes after is computed from them, once for each. */
void
gql_fence(GqlLowering *lowering, GqlSelect *select)
{
	gql_raw_fenced(lowering, gql_wrap(lowering, select, list_make1(gql_raw_bool(lowering, true)), false));
}
