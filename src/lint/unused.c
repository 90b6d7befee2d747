/*
 * unused.c
 *	  Finds variables and parameters that nothing uses, and writes that use no parameter.
 *
 * The binder makes several variables of one name, and one of a name that a pattern repeats.  So this goes by
 * names: one is unused if no expression reads a variable so called, and the text has it just once.
 */
#include "postgres.h"

#include "lint/lint.h"

static bool
note_use(GqlExpr **place, void *context)
{
	List **used = context;
	GqlExpr *expr = *place;

	if (expr->kind == GQL_EXPR_VARIABLE && expr->variable->name != NULL)
		*used = lappend(*used, unconstify(char *, expr->variable->name));
	if (expr->query != NULL && expr->subquery != GQL_SUBQUERY_EXISTS)
		*used = list_concat(*used, expr->query->names);
	return expr->query == NULL;
}

static List *
used_names(const GqlLint *lint)
{
	List *used = list_copy(lint->statement->query->names);

	foreach_ptr(GqlOp, op, lint->ops)
	{
		/* Every pattern binds its path, whether or not it names it. */
		if (op->kind != GQL_BIND || op->variable->name != NULL || !gql_is_call(op->expr, "$join_path"))
			gql_walk_own_exprs(op, note_use, &used);

		/* A set operation compares its operands' columns. */
		if (op->query != NULL && op->query->kind != GQL_QUERY_LINEAR)
			used = list_concat(used, op->query->names);
	}
	return used;
}

static List *
variables_defined_by(const GqlOp *op)
{
	List *variables = list_concat(list_make2(op->variable, op->ordinal), op->variables);

	foreach_ptr(GqlBinding, binding, op->kind == GQL_AGGREGATE ? op->bindings : NIL)
		variables = lappend(variables, binding->variable);
	if (op->match == NULL)
		return variables;
	foreach_ptr(GqlMatchVertex, vertex, op->match->vertices)
		variables = lappend(variables, vertex->variable);
	foreach_ptr(GqlMatchEdge, edge, op->match->edges)
		variables = lappend(variables, edge->variable);
	foreach_ptr(GqlMatchSearch, search, op->match->searches)
	{
		foreach_ptr(GqlPathColumn, output, search->spec.outputs)
			variables = lappend(variables, gql_search_column(search, output->column));
	}
	return variables;
}

static void
check_variables(GqlLint *lint)
{
	List *used = used_names(lint);

	/* What a MERGE names it also creates, and CREATE's names are left alone. */
	foreach_ptr(GqlOp, op, lint->ops)
	{
		foreach_ptr(GqlCreation, creation, op->creations)
			note_use(&(GqlExpr *){gql_variable_expr(creation->variable)}, &used);
	}
	foreach_ptr(GqlOp, op, lint->ops)
	{
		foreach_ptr(GqlVariable, variable, variables_defined_by(op))
		{
			const char *name = variable != NULL ? variable->name : NULL;

			if (name != NULL && name[0] != '_' && !gql_has_name(used, name) &&
				gql_count_mentions(lint, name) == 1)
				gql_warn(lint, GQL_LINT_UNUSED_VARIABLE, gql_locate_name(lint, name, GQL_NAME_VARIABLE, 0),
						 psprintf("variable \"%s\" is not used", name),
						 "Leave it out, or start its name with an underscore.");
		}
	}
}

void
gql_lint_unused(GqlLint *lint)
{
	const GqlStatement *statement = lint->statement;

	check_variables(lint);
	for (int i = 0; statement->declarations != NULL && i < gql_count(statement->declarations); i++)
	{
		const char *name = gql_as_cstring(gql_map_key(statement->declarations, i));

		if (!gql_has_name(statement->params, name))
			gql_warn(lint, GQL_LINT_UNUSED_PARAMETER, gql_locate_name(lint, name, GQL_NAME_VARIABLE, 0),
					 psprintf("parameter \"%s\" is not used", name), NULL);
	}
	if (statement->query->writes && statement->params == NIL)
		gql_warn(lint, GQL_LINT_NO_PARAMETERS, -1, "the query writes, but uses no parameter",
				 "Pass the values as parameters.");
}
