/*
 * declared_read.c
 *	  The body of a declared query that reads.
 *
 * Each binding and traversal is a MATCH of its own, so that two may use one edge.  Filters come after them
 * all, as their place in the text does not matter.  The result is a set of tuples of vertices: a longer
 * traversal is a search for one shortest path to each end, and single hops are plain edges under one
 * DISTINCT.
 */
#include "postgres.h"

#include "parser/declared.h"

/* The clauses in one pair of braces. */
typedef struct Block
{
	List *matches;    /* GqlAstClause */
	List *conditions; /* GqlAstExpr */
	List *vertices;   /* GqlAstPattern */
	bool may_repeat;  /* parallel edges could give a row twice */
} Block;

static void parse_block(GqlDeclaredParser *d, Block *block);

static GqlAstPattern *
parse_vertex(GqlDeclaredParser *d, Block *block)
{
	GqlAstPattern *vertex = gql_ast_pattern(GQL_PATTERN_VERTEX, gql_location(d->p));

	vertex->variable = gql_declared_variable(d);
	block->vertices = lappend(block->vertices, vertex);
	return vertex;
}

static void
parse_binding(GqlDeclaredParser *d, Block *block)
{
	GqlAstPattern *vertex = parse_vertex(d, block);

	gql_expect(d->p, ':');
	vertex->label = gql_ast_named_label(gql_parse_name(d->p, "a label"));
	if (gql_peek(d->p, 0) == '{')
		vertex->properties = gql_declared_map(d);
	block->matches =
		lappend(block->matches, gql_ast_match(gql_ast_sequence(list_make1(vertex), vertex->location), NULL));
}

/* The search starts at one hop whatever the lower bound, which applies to the shortest distance. */
static void
require_distance(Block *block, GqlAstPattern *path, int64 least)
{
	int location = path->location;
	GqlAstExpr *length;

	if (least <= 1)
		return;
	path->variable.text = psprintf("path at %d", location);
	length = gql_ast_call("length", list_make1(gql_ast_variable(path->variable)), location);
	block->conditions =
		lappend(block->conditions,
				gql_ast_binary(GQL_OP_GE, length, gql_ast_literal(gql_int(least), location), location));
}

static void
parse_traversal(GqlDeclaredParser *d, Block *block)
{
	GqlParser *p = d->p;
	GqlAstPattern *source = parse_vertex(d, block);
	GqlAstPattern *edge = gql_ast_pattern(GQL_PATTERN_EDGE, gql_location(p));
	GqlAstPattern *repeat = gql_ast_repeat(edge, 1, 1);
	GqlAstPattern *path = gql_ast_sequence(NIL, source->location);
	GqlAstPattern *target;

	edge->label = gql_ast_named_label(gql_parse_name(p, "an edge type"));
	edge->any_case = true;
	edge->directions = GQL_DIR_OUT | GQL_DIR_UNDIRECTED;
	if (gql_accept(p, '{'))
		gql_parse_bounds(p, repeat);
	if (repeat->max == 0)
		gql_text_error(p->text, edge->location, "a traversal needs at least one hop", NULL);
	target = parse_vertex(d, block);

	path->children = list_make3(source, repeat->max == 1 ? edge : repeat, target);
	if (repeat->max == 1)
		block->may_repeat = true;
	else
	{
		path->selector = GQL_SELECT_SHORTEST;
		path->selector_count = 1;
		require_distance(block, path, repeat->min);
		repeat->min = 1;
	}
	block->matches = lappend(block->matches, gql_ast_match(path, NULL));
	block->conditions =
		lappend(block->conditions, gql_ast_binary(GQL_OP_NE, gql_ast_variable(source->variable),
												  gql_ast_variable(target->variable), edge->location));
}

static List *
block_clauses(const Block *block)
{
	if (block->conditions == NIL)
		return block->matches;
	return lappend(block->matches, gql_ast_filter(gql_ast_junction(GQL_OP_AND, block->conditions)));
}

static GqlAstExpr *
parse_negation(GqlDeclaredParser *d)
{
	int location = gql_advance(d->p)->start;
	Block inner = {0};

	parse_block(d, &inner);
	return gql_ast_unary(
		GQL_OP_NOT,
		gql_ast_subquery(GQL_SUBQUERY_EXISTS, gql_ast_linear(block_clauses(&inner), location), location),
		location);
}

static GqlAstExpr *
parse_filter(GqlDeclaredParser *d)
{
	bool stands_alone = gql_is_any_word(d->p, 0, GQL_WORDS("SEARCH", "FUZZY", "MATCH_TEXT"));
	GqlAstExpr *left = gql_declared_value(d);

	if (stands_alone && gql_peek(d->p, 0) != '=' && gql_peek(d->p, 0) != GQL_TOKEN_NE)
		return left;
	return gql_declared_comparison(d, left);
}

static void
parse_block(GqlDeclaredParser *d, Block *block)
{
	GqlParser *p = d->p;
	int mark = gql_descend(p);

	gql_expect(p, '{');
	do
	{
		if (gql_peek(p, 0) == GQL_TOKEN_PARAMETER && gql_peek(p, 1) == ':')
			parse_binding(d, block);
		else if (gql_declared_is_variable(d, 0) && gql_is_name(p, 1))
			parse_traversal(d, block);
		else
			block->conditions =
				lappend(block->conditions, gql_at_word(p, "NOT") ? parse_negation(d) : parse_filter(d));
		gql_accept(p, ',');
	} while (!gql_accept(p, '}'));
	gql_ascend(p, mark);
}

static int
compare_variables(const ListCell *a, const ListCell *b)
{
	const GqlAstPattern *left = lfirst(a);
	const GqlAstPattern *right = lfirst(b);

	return strcmp(left->variable.text, right->variable.text);
}

static GqlAstClause *
distinct_vertices(List *vertices, int location)
{
	GqlAstClause *with = gql_ast_clause(GQL_CLAUSE_WITH, location);
	const char *previous = "";

	with->distinct = true;
	list_sort(vertices, compare_variables);
	foreach_ptr(GqlAstPattern, vertex, vertices)
	{
		if (strcmp(vertex->variable.text, previous) != 0)
			with->items = lappend(with->items,
								  gql_ast_item(gql_ast_variable(vertex->variable), vertex->variable, false));
		previous = vertex->variable.text;
	}
	return with;
}

static GqlAstItem *
parse_item(GqlDeclaredParser *d)
{
	int location = gql_location(d->p);
	GqlAstExpr *expr = gql_declared_value(d);

	if (gql_accept_word(d->p, "AS"))
		return gql_ast_item(expr, gql_parse_name(d->p, "an alias"), true);
	return gql_ast_item(expr, (GqlName){gql_text_since(d->p, location), location}, false);
}

static bool
is_call_of(const GqlAstExpr *expr, const char *function)
{
	return expr->kind == GQL_AST_CALL && pg_strcasecmp(expr->name, function) == 0;
}

static GqlAstSortKey *
parse_sort_key(GqlDeclaredParser *d)
{
	GqlAstSortKey *key = palloc0_object(GqlAstSortKey);
	const GqlAstItem *alias = gql_declared_alias(d);
	const GqlAstExpr *expr = key->expr = gql_declared_value(d);
	bool is_score = is_call_of(expr, "bm25") || is_call_of(expr, "rrf");

	if (alias != NULL)
		key->expr = gql_ast_variable(alias->name);
	if (!gql_accept_word(d->p, "ASC"))
		key->descending = gql_accept_word(d->p, "DESC") || is_score;
	key->nulls_first = key->descending && !is_score && !is_call_of(expr, "nearest");
	return key;
}

static GqlAstClause *
parse_result(GqlDeclaredParser *d)
{
	GqlParser *p = d->p;
	GqlAstClause *result = gql_ast_clause(GQL_CLAUSE_RETURN, gql_location(p));

	gql_expect_word(p, "RETURN");
	gql_expect(p, '{');
	do
		d->items = lappend(d->items, parse_item(d));
	while (gql_declared_list_continues(p, '}'));
	result->items = d->items;
	if (gql_accept_word(p, "ORDER"))
	{
		gql_expect(p, '{');
		do
			result->order = lappend(result->order, parse_sort_key(d));
		while (gql_declared_list_continues(p, '}'));
	}
	if (gql_accept_word(p, "LIMIT"))
		result->limit = gql_declared_value(d);
	return result;
}

/* From after "match". */
List *
gql_declared_read(GqlDeclaredParser *d)
{
	int location = gql_location(d->p);
	Block block = {0};
	List *clauses;

	parse_block(d, &block);
	clauses = block_clauses(&block);
	if (block.may_repeat)
		clauses = lappend(clauses, distinct_vertices(block.vertices, location));
	return lappend(clauses, parse_result(d));
}
