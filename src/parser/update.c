/*
 * update.c
 *	  The clauses that write.
 */
#include "postgres.h"

#include "parser/grammar.h"

List *
gql_parse_create(GqlParser *p, int location)
{
	GqlAstClause *create = gql_ast_clause(GQL_CLAUSE_CREATE, location);

	create->patterns = gql_parse_paths(p);
	return list_make1(create);
}

/* Reads what a SET or REMOVE changes: a property, labels, or else a whole element. */
static GqlAstChange *
parse_target(GqlParser *p, GqlChangeKind label_change)
{
	int mark = gql_descend(p);
	GqlAstChange *change = palloc0_object(GqlAstChange);
	GqlAstExpr *expr = gql_parse_postfix(p);

	change->kind = GQL_CHANGE_REPLACE;
	change->target = expr;
	if (expr->kind == GQL_AST_LABEL_TEST)
	{
		change->kind = label_change;
		change->target = linitial(expr->args);
		change->label = expr->label;
	}
	else if (gql_accept_word(p, "IS"))
	{
		change->kind = label_change;
		change->label = gql_parse_labels(p);
	}
	else if (gql_peek(p, 0) != GQL_TOKEN_ADD_ASSIGN &&
			 (expr->kind == GQL_AST_PROPERTY || (expr->kind == GQL_AST_OPERATOR && expr->op == GQL_OP_INDEX)))
	{
		change->kind = GQL_CHANGE_PROPERTY;
		change->target = linitial(expr->args);
		change->key = expr->kind == GQL_AST_PROPERTY
						  ? gql_ast_literal(gql_cstring(expr->name), expr->location)
						  : lsecond(expr->args);
	}
	gql_ascend(p, mark);
	return change;
}

static List *
parse_assignments(GqlParser *p, List *changes)
{
	do
	{
		GqlAstChange *change = parse_target(p, GQL_CHANGE_ADD_LABELS);

		if (change->kind != GQL_CHANGE_ADD_LABELS)
		{
			if (gql_accept(p, GQL_TOKEN_ADD_ASSIGN))
				change->kind = GQL_CHANGE_MERGE;
			else
				gql_expect(p, '=');
			change->value = gql_parse_expression(p);
		}
		changes = lappend(changes, change);
	} while (gql_accept(p, ','));
	return changes;
}

List *
gql_parse_set(GqlParser *p, int location)
{
	GqlAstClause *set = gql_ast_clause(GQL_CLAUSE_SET, location);

	set->changes = parse_assignments(p, NIL);
	return list_make1(set);
}

List *
gql_parse_remove(GqlParser *p, int location)
{
	GqlAstClause *set = gql_ast_clause(GQL_CLAUSE_SET, location);

	do
	{
		GqlAstChange *change = parse_target(p, GQL_CHANGE_REMOVE_LABELS);

		if (change->kind == GQL_CHANGE_REPLACE)
			gql_text_error(p->text, change->target->location, "REMOVE needs a property or a label",
						   "Use DELETE to remove a vertex or an edge.");
		if (change->kind == GQL_CHANGE_PROPERTY)
			change->value = gql_ast_literal(gql_null(), change->key->location);
		set->changes = lappend(set->changes, change);
	} while (gql_accept(p, ','));
	return list_make1(set);
}

List *
gql_parse_merge(GqlParser *p, int location)
{
	GqlAstClause *merge = gql_ast_clause(GQL_CLAUSE_MERGE, location);

	merge->patterns = list_make1(gql_parse_path(p, true));
	while (gql_accept_word(p, "ON"))
	{
		List **changes = &merge->on_match;

		if (gql_accept_word(p, "CREATE"))
			changes = &merge->on_create;
		else if (!gql_accept_word(p, "MATCH"))
			gql_syntax_error(p, "CREATE or MATCH");
		gql_expect_word(p, "SET");
		*changes = parse_assignments(p, *changes);
	}
	return list_make1(merge);
}

List *
gql_parse_delete(GqlParser *p, int location)
{
	GqlAstClause *clause = gql_ast_clause(GQL_CLAUSE_DELETE, location);

	clause->args = gql_parse_expressions(p);
	return list_make1(clause);
}

List *
gql_parse_nodetach(GqlParser *p, int location)
{
	gql_expect_word(p, "DELETE");
	return gql_parse_delete(p, location);
}

List *
gql_parse_detach(GqlParser *p, int location)
{
	List *clauses = gql_parse_nodetach(p, location);

	((GqlAstClause *) linitial(clauses))->detach = true;
	return clauses;
}

List *
gql_parse_foreach(GqlParser *p, int location)
{
	GqlAstClause *loop = gql_ast_clause(GQL_CLAUSE_FOREACH, location);
	int opening = p->position;

	gql_expect(p, '(');
	loop->name = gql_parse_variable(p);
	gql_expect_word(p, "IN");
	loop->expr = gql_parse_before_bar(p, opening, NULL);
	gql_expect(p, '|');
	loop->query = gql_parse_query(p);
	gql_expect(p, ')');
	return list_make1(loop);
}
