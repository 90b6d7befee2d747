/*
 * projection.c
 *	  WITH, RETURN and SELECT, with their grouping, ordering and paging.
 */
#include "postgres.h"

#include "parser/grammar.h"

static GqlAstItem *
parse_item(GqlParser *p)
{
	int start = p->position;
	GqlName name = {NULL, gql_location(p)};
	GqlAstExpr *expr = gql_parse_expression(p);

	if (gql_accept_word(p, "AS"))
		return gql_ast_item(expr, gql_parse_variable(p), true);
	name.text = expr->kind == GQL_AST_VARIABLE && p->position == start + 1 ? expr->name
																		   : gql_text_since(p, name.location);
	return gql_ast_item(expr, name, false);
}

List *
gql_parse_yield_items(GqlParser *p)
{
	List *items = NIL;

	do
	{
		GqlName column = gql_parse_variable(p);
		bool aliased = gql_accept_word(p, "AS");

		items = lappend(
			items, gql_ast_item(gql_ast_variable(column), aliased ? gql_parse_variable(p) : column, aliased));
	} while (gql_accept(p, ','));
	return items;
}

static GqlAstClause *
parse_items(GqlParser *p, GqlAstClauseKind kind, int location)
{
	GqlAstClause *clause = gql_ast_clause(kind, location);

	clause->distinct = gql_accept_set_quantifier(p);
	clause->star = gql_accept(p, '*');
	if (clause->star && !gql_accept(p, ','))
		return clause;
	do
		clause->items = lappend(clause->items, parse_item(p));
	while (gql_accept(p, ','));
	return clause;
}

static void
parse_grouping(GqlParser *p, GqlAstClause *clause)
{
	clause->has_group_by = gql_accept_word(p, "GROUP");
	if (clause->has_group_by)
	{
		gql_expect_word(p, "BY");
		if (gql_peek(p, 1) == ')' && gql_accept(p, '('))
			gql_advance(p);
		else
			clause->group_by = gql_parse_expressions(p);
	}
	if (gql_accept_word(p, "HAVING"))
		clause->having = gql_parse_expression(p);
}

static GqlAstSortKey *
parse_sort_key(GqlParser *p)
{
	GqlAstSortKey *key = palloc0_object(GqlAstSortKey);

	key->expr = gql_parse_expression(p);
	if (!gql_accept_any_word(p, GQL_WORDS("ASC", "ASCENDING")))
		key->descending = gql_accept_any_word(p, GQL_WORDS("DESC", "DESCENDING"));
	key->nulls_first = key->descending;
	if (gql_accept_word(p, "NULLS"))
	{
		key->nulls_first = gql_accept_word(p, "FIRST");
		if (!key->nulls_first && !gql_accept_word(p, "LAST"))
			gql_syntax_error(p, "FIRST or LAST");
	}
	return key;
}

/* ORDER BY, then OFFSET and LIMIT in either order.  Returns whether there was any of them. */
bool
gql_parse_paging(GqlParser *p, GqlAstClause *clause)
{
	if (gql_accept_word(p, "ORDER"))
	{
		gql_expect_word(p, "BY");
		do
			clause->order = lappend(clause->order, parse_sort_key(p));
		while (gql_accept(p, ','));
	}
	for (;;)
	{
		int location = gql_location(p);

		if (clause->limit == NULL && gql_accept_word(p, "LIMIT"))
			clause->limit = gql_parse_expression(p);
		else if (!gql_accept_any_word(p, GQL_WORDS("OFFSET", "SKIP")))
			return clause->order != NIL || clause->skip != NULL || clause->limit != NULL;
		else if (clause->skip != NULL)
			gql_text_error(p->text, location, "only one OFFSET or SKIP is allowed",
						   "OFFSET and SKIP mean the same; keep one.");
		else
			clause->skip = gql_parse_expression(p);
	}
}

/*
 * Whether a WITH may be WITH PATH; only the binder knows if a variable "path" is in scope.  If one was
 * declared and the clause goes on, it is taken for that variable, whose WHERE and ORDER BY must stay with it.
 */
static bool
may_be_with_path(const GqlParser *p, const GqlAstClause *with, bool declared)
{
	const GqlAstItem *item = list_length(with->items) == 1 ? linitial(with->items) : NULL;

	return item != NULL && !with->star && !with->distinct && item->expr->kind == GQL_AST_VARIABLE &&
		   !(declared && gql_is_any_word(p, 0, GQL_WORDS("WHERE", "ORDER", "GROUP", "HAVING")));
}

List *
gql_parse_with(GqlParser *p, int location)
{
	bool at_path = gql_is_word(p, 0, "PATH");
	bool declared = gql_is_shadowed(p, "PATH");
	GqlAstClause *with = parse_items(p, GQL_CLAUSE_WITH, location);
	GqlAstClause *page;

	if (at_path && may_be_with_path(p, with, declared))
	{
		const GqlAstItem *item = linitial(with->items);
		GqlAstExpr *where = gql_parse_where(p);

		with->kind = GQL_CLAUSE_WITH_PATH;
		if (item->aliased)
			with->name = item->name;
		return where == NULL ? list_make1(with) : list_make2(with, gql_ast_filter(where));
	}
	parse_grouping(p, with);
	with->where = gql_parse_where(p);
	if (with->where == NULL)
	{
		gql_parse_paging(p, with);
		with->where = gql_parse_where(p);
		return list_make1(with);
	}

	/* The "where" of a WITH applies after its paging, but this one was written before it. */
	page = gql_ast_clause(GQL_CLAUSE_PAGE, gql_location(p));
	gql_parse_paging(p, page);
	if (page->skip != NULL || page->limit != NULL)
		return list_make2(with, page);
	with->order = page->order;
	return list_make1(with);
}

List *
gql_parse_return(GqlParser *p, int location)
{
	GqlAstClause *result = parse_items(p, GQL_CLAUSE_RETURN, location);

	parse_grouping(p, result);
	gql_parse_paging(p, result);
	return list_make1(result);
}

/* [graph] MATCH ..., or [graph] { query } */
static List *
parse_select_source(GqlParser *p)
{
	GqlAstClause *use = gql_ast_clause(GQL_CLAUSE_USE, gql_location(p));
	List *clauses;

	if (gql_peek(p, 0) != '{' && !gql_is_any_word(p, 0, GQL_WORDS("MATCH", "OPTIONAL")))
		use->name = gql_parse_graph_name(p);
	if (gql_peek(p, 0) == '{')
	{
		GqlAstClause *call = gql_ast_clause(GQL_CLAUSE_SUBQUERY, gql_location(p));

		call->query = gql_parse_nested_query(p);
		clauses = list_make1(call);
	}
	else if (gql_at_word(p, "MATCH") || gql_at_word(p, "OPTIONAL"))
		clauses = gql_parse_clause(p);
	else
		gql_syntax_error(p, "MATCH or \"{\"");
	return use->name.text != NULL ? lcons(use, clauses) : clauses;
}

/* ISO's SELECT is a RETURN that is written before its sources. */
List *
gql_parse_select(GqlParser *p, int location)
{
	GqlAstClause *result = parse_items(p, GQL_CLAUSE_RETURN, location);
	List *clauses = NIL;
	GqlAstExpr *where;

	if (gql_accept_word(p, "FROM"))
	{
		do
			clauses = list_concat(clauses, parse_select_source(p));
		while (gql_accept(p, ','));
	}
	if ((where = gql_parse_where(p)) != NULL)
		clauses = lappend(clauses, gql_ast_filter(where));
	parse_grouping(p, result);
	gql_parse_paging(p, result);
	return lappend(clauses, result);
}
