/*
 * semi_joins.c
 *	  Has an EXISTS give the vertices that pass it, where it would otherwise be asked about each.
 *
 * PostgreSQL does that itself for a subquery that names one table.  For one that names two, it first joins
 * those, which in MATCH (a {id: 1}), (b) WHERE (a)-->(b) makes all pairs.
 */
#include "postgres.h"

#include "optimizer/conditions/conditions.h"

/*
 * Has the subquery's first pattern that is bound to the vertex find it instead.  Returns its variable there.
 */
static GqlVariable *
unbind(const GqlSite *site, GqlQuery *query, GqlVariable *outer)
{
	Bitmapset *used = NULL;

	foreach_ptr(GqlOp, op, query->ops)
	{
		foreach_ptr(GqlMatchVertex, vertex,
					op->kind == GQL_MATCH && !bms_is_member(outer->id, used) ? op->match->vertices : NIL)
		{
			if (vertex->bound == NULL || vertex->bound->variable != outer)
				continue;
			vertex->bound = NULL;
			gql_rename_from(query, 0, outer, vertex->variable);
			return vertex->variable;
		}
		gql_walk_op(op, gql_note_variable, &used);
	}
	return NULL;
}

static bool
turn_round(const GqlSite *site, GqlOp *filter)
{
	GqlStatement *statement = site->normalizer->statement;
	GqlVariable *start = gql_only_start_in(site, filter->expr);
	GqlCopier copier = {statement};
	GqlQuery *query = start != NULL ? gql_copy_expr(&copier, filter->expr)->query : NULL;
	GqlVariable *found = list_length(copier.inputs) > 1 ? unbind(site, query, start) : NULL;
	GqlOp *distinct, *apply;
	int position;

	if (found == NULL)
		return false;
	distinct = gql_new_op(GQL_AGGREGATE);
	distinct->args = list_make1(gql_variable_expr(found));
	query->ops = lappend(query->ops, distinct);
	query->results = list_make1(gql_variable_expr(found));
	query->returns_rows = true;
	apply = gql_new_op(GQL_APPLY);
	apply->query = query;
	apply->variables = list_make1(gql_new_variable(statement, start->name, GQL_T_VERTEX, 0));
	filter->expr = gql_predicate_expr(
		GQL_OP_EQ, list_make2(gql_variable_expr(linitial(apply->variables)), gql_variable_expr(start)));

	/* Before the vertex's own MATCH, if it can be, which then takes the vertex for given. */
	position = gql_origin(site, start);
	foreach_ptr(GqlVariable, input, copier.inputs)
	{
		if (input != start && gql_origin(site, input) >= gql_origin(site, start))
			position = site->position;
	}
	gql_insert_op(site, position, apply);
	return true;
}

/* A write that has waited for a row tests the conditions on it again, so it needs them as they are. */
bool
gql_turn_semi_joins(GqlNormalizer *normalizer, GqlQuery *query)
{
	bool changed = false;

	for (GqlSite site = {normalizer, query}; site.position < list_length(query->ops); site.position++)
	{
		GqlOp *op = gql_op_at(&site, site.position);

		if (op->kind == GQL_FILTER && op->expr->query != NULL && !normalizer->statement->query->writes &&
			gql_is_harmless(op->expr))
			changed |= turn_round(&site, op);
	}
	return changed;
}
