/*
 * copy.c
 *	  Copies expressions and reading operations, with new variables for those that they define.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "binder/logical.h"

#define shallow_copy(pointer) memcpy(palloc(sizeof(*(pointer))), pointer, sizeof(*(pointer)))

static GqlVariable *
define(GqlCopier *copier, GqlVariable *variable)
{
	GqlVariable *copy;

	if (variable == NULL)
		return NULL;
	copy = shallow_copy(variable);
	copy->id = copier->statement->nvariables++;
	copier->replacements = lappend(copier->replacements, gql_new_binding(variable, gql_variable_expr(copy)));
	return copy;
}

static List *
define_all(GqlCopier *copier, List *variables)
{
	List *copies = NIL;

	foreach_ptr(GqlVariable, variable, variables)
		copies = lappend(copies, define(copier, variable));
	return copies;
}

static List *
copy_exprs(GqlCopier *copier, List *exprs)
{
	List *copies = NIL;

	foreach_ptr(GqlExpr, expr, exprs)
		copies = lappend(copies, gql_copy_expr(copier, expr));
	return copies;
}

static GqlQuery *
copy_query(GqlCopier *copier, const GqlQuery *query)
{
	GqlQuery *copy;

	if (query == NULL)
		return NULL;
	check_stack_depth();
	copy = shallow_copy(query);
	copy->operands = NIL;
	foreach_ptr(GqlQuery, operand, query->operands)
		copy->operands = lappend(copy->operands, copy_query(copier, operand));
	copy->ops = gql_copy_ops(copier, query->ops);
	copy->results = copy_exprs(copier, query->results);
	return copy;
}

GqlExpr *
gql_copy_expr(GqlCopier *copier, const GqlExpr *expr)
{
	GqlExpr *copy;

	if (expr == NULL)
		return NULL;
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (expr->kind == GQL_EXPR_VARIABLE)
	{
		for (int i = list_length(copier->replacements) - 1; i >= 0; i--)
		{
			const GqlBinding *replacement = list_nth(copier->replacements, i);

			if (replacement->variable == expr->variable)
				return gql_copy_expr(&(GqlCopier){copier->statement}, replacement->expr);
		}
		copier->inputs = list_append_unique_ptr(copier->inputs, expr->variable);
		return shallow_copy(expr);
	}
	copy = shallow_copy(expr);
	copy->variable = define(copier, expr->variable);
	copy->accumulator = define(copier, expr->accumulator);
	copy->args = copy_exprs(copier, expr->args);
	copy->order = gql_copy_expr(copier, expr->order);
	copy->weight = gql_copy_expr(copier, expr->weight);
	copy->query = copy_query(copier, expr->query);
	return copy;
}

static GqlPathNode *
copy_path_node(const GqlPathNode *node)
{
	GqlPathNode *copy;

	if (node == NULL)
		return NULL;
	check_stack_depth();
	copy = shallow_copy(node);
	copy->children = copy->tests = NIL;
	foreach_ptr(GqlPathNode, child, node->children)
		copy->children = lappend(copy->children, copy_path_node(child));
	foreach_ptr(GqlPathTest, test, node->tests)
		copy->tests = lappend(copy->tests, shallow_copy(test));
	return copy;
}

static GqlMatchVertex *
same_vertex(const GqlMatch *match, const GqlMatch *copy, const GqlMatchVertex *wanted)
{
	foreach_ptr(GqlMatchVertex, vertex, match->vertices)
	{
		if (vertex == wanted)
			return list_nth(copy->vertices, foreach_current_index(vertex));
	}
	return NULL;
}

/* Its expressions may name any of its variables, so they come last. */
static GqlMatch *
copy_match(GqlCopier *copier, const GqlMatch *match)
{
	GqlMatch *copy = shallow_copy(match);

	copy->vertices = copy->edges = copy->searches = NIL;
	foreach_ptr(GqlMatchVertex, original, match->vertices)
	{
		GqlMatchVertex *vertex = shallow_copy(original);

		vertex->variable = define(copier, original->variable);
		copy->vertices = lappend(copy->vertices, vertex);
	}
	foreach_ptr(GqlMatchEdge, original, match->edges)
	{
		GqlMatchEdge *edge = shallow_copy(original);

		edge->variable = define(copier, original->variable);
		edge->from = same_vertex(match, copy, original->from);
		edge->to = same_vertex(match, copy, original->to);
		copy->edges = lappend(copy->edges, edge);
	}
	foreach_ptr(GqlMatchSearch, original, match->searches)
	{
		GqlMatchSearch *search = shallow_copy(original);

		search->columns = define_all(copier, original->columns);
		search->from = same_vertex(match, copy, original->from);
		search->to = same_vertex(match, copy, original->to);
		search->spec.root = copy_path_node(original->spec.root);
		search->spec.outputs = list_copy(original->spec.outputs);
		copy->searches = lappend(copy->searches, search);
	}
	foreach_ptr(GqlMatchVertex, vertex, copy->vertices)
		vertex->bound = gql_copy_expr(copier, vertex->bound);
	foreach_ptr(GqlMatchEdge, edge, copy->edges)
		edge->bound = gql_copy_expr(copier, edge->bound);
	foreach_ptr(GqlMatchSearch, search, copy->searches)
		search->tests = copy_exprs(copier, search->tests);
	return copy;
}

static GqlOp *
copy_op(GqlCopier *copier, const GqlOp *op)
{
	GqlOp *copy = shallow_copy(op);

	Assert(!gql_op_writes(op));
	copy->match = op->match != NULL ? copy_match(copier, op->match) : NULL;
	copy->expr = gql_copy_expr(copier, op->expr);
	copy->args = copy_exprs(copier, op->args);
	copy->skip = gql_copy_expr(copier, op->skip);
	copy->limit = gql_copy_expr(copier, op->limit);
	copy->query = copy_query(copier, op->query);
	copy->bindings = copy->sort = NIL;
	foreach_ptr(GqlBinding, binding, op->bindings)
		copy->bindings = lappend(copy->bindings, gql_new_binding(define(copier, binding->variable),
																 gql_copy_expr(copier, binding->expr)));
	foreach_ptr(GqlSortKey, key, op->sort)
	{
		copy->sort = lappend(copy->sort, shallow_copy(key));
		((GqlSortKey *) llast(copy->sort))->expr = gql_copy_expr(copier, key->expr);
	}
	copy->variable = define(copier, op->variable);
	copy->ordinal = define(copier, op->ordinal);
	copy->variables = define_all(copier, op->variables);
	return copy;
}

List *
gql_copy_ops(GqlCopier *copier, List *ops)
{
	List *copies = NIL;

	foreach_ptr(GqlOp, op, ops)
		copies = lappend(copies, copy_op(copier, op));
	return copies;
}

GqlExpr *
gql_copy_with(GqlStatement *statement, const GqlExpr *expr, GqlVariable *variable, GqlExpr *value)
{
	return gql_copy_expr(&(GqlCopier){statement, list_make1(gql_new_binding(variable, value))}, expr);
}
