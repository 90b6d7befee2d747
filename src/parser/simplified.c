/*
 * simplified.c
 *	  ISO's simplified path patterns, -/ A (B | C)+ /->, which are regular expressions over edge types.
 *
 * They become ordinary patterns of edges without variables.  An edge has no directions until the nearest
 * arrow around it has been read.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "parser/grammar.h"

static void
give_directions(GqlAstPattern *pattern, int directions)
{
	check_stack_depth();
	if (pattern->kind == GQL_PATTERN_EDGE && pattern->directions == 0)
		pattern->directions = directions;
	foreach_ptr(GqlAstPattern, child, pattern->children)
		give_directions(child, directions);
}

/* The label expression that an operand of "!" or "&" amounts to. */
static GqlAstLabel *
label_of(GqlParser *p, const GqlAstPattern *pattern)
{
	GqlAstLabel *label;

	check_stack_depth();
	if (pattern->kind == GQL_PATTERN_EDGE && pattern->directions == 0)
		return pattern->label;
	if (pattern->kind == GQL_PATTERN_SEQUENCE && list_length(pattern->children) == 1)
		return label_of(p, linitial(pattern->children));
	if (pattern->kind != GQL_PATTERN_UNION || pattern->multiset)
		gql_text_error(p->text, pattern->location, "\"!\" and \"&\" apply only to the types of one edge",
					   NULL);
	label = gql_ast_label(GQL_LABEL_OR, pattern->location);
	foreach_ptr(GqlAstPattern, side, pattern->children)
		label->operands = lappend(label->operands, label_of(p, side));
	return label;
}

static GqlAstPattern *
edge_with(GqlAstLabel *label)
{
	GqlAstPattern *edge = gql_ast_pattern(GQL_PATTERN_EDGE, label->location);

	edge->label = label;
	return edge;
}

static List *parse_factors(GqlParser *p);

static GqlAstPattern *
parse_contents(GqlParser *p, int closing)
{
	int mark = gql_descend(p);
	GqlAstPattern *contents = gql_ast_sequence(NIL, gql_advance(p)->start);

	contents->children = gql_parse_alternatives(p, parse_factors);
	gql_expect(p, closing);
	gql_ascend(p, mark);
	return contents;
}

static GqlAstPattern *
parse_operand(GqlParser *p)
{
	int location = gql_location(p);
	bool negated = gql_accept(p, '!');
	GqlAstPattern *operand = gql_peek(p, 0) == '('
								 ? parse_contents(p, ')')
								 : edge_with(gql_ast_named_label(gql_parse_name(p, "an edge type")));
	GqlAstLabel *negation;

	if (!negated)
		return operand;
	negation = gql_ast_label(GQL_LABEL_NOT, location);
	negation->operands = list_make1(label_of(p, operand));
	return edge_with(negation);
}

/* <A, A>, ~A and their combinations, or -A for any direction. */
static GqlAstPattern *
parse_directed(GqlParser *p)
{
	int directions = gql_accept(p, '-') ? GQL_DIR_ANY : 0;
	GqlAstPattern *operand;

	directions |= gql_accept(p, '<') ? GQL_DIR_IN : 0;
	directions |= gql_accept(p, '~') ? GQL_DIR_UNDIRECTED : 0;
	operand = parse_operand(p);
	directions |= gql_accept(p, '>') ? GQL_DIR_OUT : 0;
	give_directions(operand, directions);
	return gql_parse_quantifier(p, operand);
}

static GqlAstPattern *
parse_conjunction(GqlParser *p)
{
	GqlAstPattern *first = parse_directed(p);
	GqlAstLabel *label;

	if (gql_peek(p, 0) != '&')
		return first;
	label = gql_ast_label(GQL_LABEL_AND, first->location);
	label->operands = list_make1(label_of(p, first));
	while (gql_accept(p, '&'))
		label->operands = lappend(label->operands, label_of(p, parse_directed(p)));
	return edge_with(label);
}

static List *
parse_factors(GqlParser *p)
{
	List *factors = NIL;
	int next;

	do
	{
		factors = lappend(factors, parse_conjunction(p));
		next = gql_peek(p, 0);
	} while (next != '/' && next != ')' && next != '|' && next != GQL_TOKEN_MULTISET);
	return factors;
}

GqlAstPattern *
gql_parse_simplified(GqlParser *p, bool left, int line)
{
	GqlAstPattern *contents = parse_contents(p, '/');

	gql_expect(p, line);
	give_directions(contents, gql_parse_arrow_end(p, left, line));
	return contents;
}
