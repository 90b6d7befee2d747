/*
 * bind_projection.c
 *	  Binds RETURN and WITH, with their grouping, order and paging.
 *
 * A projection becomes BINDs of its items, then a PAGE.  One that groups first binds its keys and aggregates,
 * and its items and sort keys are rewritten to use just those.  DISTINCT is grouping without aggregates.
 */
#include "postgres.h"

#include "binder/binder.h"

typedef struct Item
{
	GqlName name;
	const GqlAstExpr *ast; /* NULL for one of * */
	GqlExpr *expr;         /* over the input; kept as it is, for comparing */
	GqlVariable *variable; /* once it is bound */
	GqlExpr *owner;        /* the p of p {.name, n: count(*)}, by which that groups */
	bool aggregates;
} Item;

typedef struct Grouping
{
	GqlBinder *binder;
	GqlOp *op;
	struct Grouping *input; /* of a DISTINCT: the GROUP BY before it, or NULL */
	List *keys;             /* GqlBinding: each key's expression, and its variable */
	int first_new;          /* variables from this id on are not of the input */
	bool explicit;          /* GROUP BY was written */
	bool only_distinct;     /* nothing but DISTINCT makes it group */
	bool closed;            /* no aggregate may be added */
	bool only_plain_keys;   /* inside an expression, match only variables and their properties */
	bool in_subquery;       /* whose aggregates are its own */
} Grouping;

static int
compare_items(const ListCell *a, const ListCell *b)
{
	return strcmp(((Item *) lfirst(a))->name.text, ((Item *) lfirst(b))->name.text);
}

static Item *
new_item(GqlName name, GqlExpr *expr)
{
	Item *item = palloc0_object(Item);

	item->name = name;
	item->expr = expr;
	item->aggregates = gql_contains_kind(expr, GQL_EXPR_AGGREGATE);
	return item;
}

static List *
items_in_scope(GqlBinder *binder, int location)
{
	List *items = NIL;

	foreach_ptr(GqlScopeEntry, entry, binder->scope->entries)
		items = lappend(items, new_item((GqlName){unconstify(char *, entry->name), location},
										gql_scope_find(binder->scope, entry->name)));
	list_sort(items, compare_items);
	return items;
}

/* Binds an expression of a projection, in which aggregates see the input whatever "scope" shadows. */
static GqlExpr *
bind_in(GqlBinder *binder, GqlScope *scope, const GqlAstExpr *ast, bool allow_aggregates)
{
	GqlBinder inner = *binder;

	inner.scope = scope;
	inner.aggregate_scope = binder->scope;
	inner.allow_aggregates = allow_aggregates;
	inner.in_projection = true;
	return gql_bind_expr(&inner, ast);
}

static List *
bind_items(GqlBinder *binder, const GqlAstClause *clause)
{
	List *items = NIL;
	GqlScope *seen = gql_new_scope(NULL);

	if (clause->kind == GQL_CLAUSE_RETURN && binder->scope->entries == NIL && clause->items == NIL &&
		binder->imports == NULL)
		gql_bind_error(binder, ERRCODE_SYNTAX_ERROR, clause->location,
					   errmsg("RETURN * needs a variable in scope"));
	foreach_ptr(GqlAstItem, ast, clause->items)
	{
		items = lappend(items, new_item(ast->name, bind_in(binder, binder->scope, ast->expr, true)));
		((Item *) llast(items))->ast = ast->expr;
		if (ast->expr->kind == GQL_AST_MAP_PROJECTION && ast->expr->subject->kind == GQL_AST_VARIABLE)
			((Item *) llast(items))->owner = gql_bind_expr(binder, ast->expr->subject);
		if (clause->kind != GQL_CLAUSE_RETURN && !ast->aliased && ast->expr->kind != GQL_AST_VARIABLE)
			gql_bind_error(binder, ERRCODE_SYNTAX_ERROR, ast->expr->location,
						   errmsg("an expression in WITH needs a name"), errhint("Add AS and a name."));
	}
	foreach_ptr(Item, item, items)
	{
		if (gql_scope_find(seen, item->name.text) != NULL ||
			(clause->star && gql_scope_has_own(binder->scope, item->name.text)))
			gql_bind_error(binder, ERRCODE_DUPLICATE_COLUMN, item->name.location,
						   errmsg("column \"%s\" is named twice", item->name.text));
		gql_scope_set(seen, item->name.text, item->expr);
	}
	return items;
}

static bool
extract_rank(GqlExpr **place, void *context)
{
	if ((*place)->kind != GQL_EXPR_RANK)
		return (*place)->kind != GQL_EXPR_SUBQUERY;
	gql_extract_ranks(context, (GqlExpr **) &linitial((*place)->args));
	*place = gql_variable_expr(gql_emit_bind(context, "rank", *place));
	return false;
}

/* A rank needs all rows, so it gets an operation of its own. */
void
gql_extract_ranks(GqlBinder *binder, GqlExpr **place)
{
	gql_walk_expr(place, extract_rank, binder);
}

static GqlVariable *
bind_value(GqlBinder *binder, const char *name, GqlExpr *expr)
{
	gql_extract_ranks(binder, &expr);
	return gql_emit_bind(binder, name, expr);
}

static GqlVariable *
add_key(Grouping *grouping, const char *name, GqlExpr *expr)
{
	GqlVariable *variable;

	foreach_ptr(GqlBinding, key, grouping->keys)
	{
		if (gql_exprs_equal(key->expr, expr) && !gql_is_volatile(expr))
			return key->variable;
	}
	variable = bind_value(grouping->binder, name, expr);
	grouping->keys = lappend(grouping->keys, gql_new_binding(variable, expr));
	grouping->op->args = lappend(grouping->op->args, gql_variable_expr(variable));
	gql_check_width(grouping->binder, grouping->keys, "grouping keys", expr->location);
	return variable;
}

static bool
is_plain(const GqlExpr *expr)
{
	while (expr->kind == GQL_EXPR_PROPERTY)
		expr = gql_arg(expr, 0);
	return expr->kind == GQL_EXPR_VARIABLE;
}

static bool
use_groups(GqlExpr **place, void *context)
{
	Grouping *grouping = context;
	GqlBinder *binder = grouping->binder;
	GqlExpr *expr = *place;

	foreach_ptr(GqlBinding, key, grouping->keys)
	{
		if ((!(grouping->only_plain_keys || grouping->in_subquery) || is_plain(expr)) &&
			gql_exprs_equal(key->expr, expr))
		{
			*place = gql_variable_expr(key->variable);
			return false;
		}
	}
	if (expr->kind == GQL_EXPR_SUBQUERY)
	{
		bool was_in_subquery = grouping->in_subquery;

		grouping->in_subquery = true;
		gql_walk_query(expr->query, use_groups, grouping);
		grouping->in_subquery = was_in_subquery;
		return false;
	}
	if (expr->kind == GQL_EXPR_AGGREGATE && !grouping->in_subquery)
	{
		int before = list_length(grouping->op->bindings);

		*place = gql_variable_expr(gql_add_aggregate(binder, grouping->op, expr));
		if (grouping->closed && list_length(grouping->op->bindings) > before)
			gql_bind_error(binder, ERRCODE_GROUPING_ERROR, expr->location,
						   errmsg("an aggregate in ORDER BY must also be projected"));
		return false;
	}
	if (expr->kind == GQL_EXPR_VARIABLE && expr->variable->id >= binder->first_variable &&
		expr->variable->id < grouping->first_new)
	{
		if (!(grouping->explicit && expr->variable->let_aggregate && !grouping->closed))
			gql_bind_error(binder, ERRCODE_GROUPING_ERROR, expr->location,
						   errmsg("variable \"%s\" is not determined by the %s", expr->variable->name,
								  grouping->only_distinct ? "distinct columns" : "grouping keys"),
						   grouping->explicit ? errhint("Add it to GROUP BY, or use it in an aggregate.")
											  : errhint("Project it too, or use it in an aggregate."));
		add_key(grouping, expr->variable->name, expr);
	}
	return true;
}

static GqlExpr *
grouped(Grouping *grouping, GqlExpr *expr)
{
	if (grouping == NULL)
		return expr;
	expr = grouped(grouping->input, expr);
	grouping->only_plain_keys = !grouping->explicit && gql_contains_kind(expr, GQL_EXPR_AGGREGATE);
	gql_walk_expr(&expr, use_groups, grouping);
	return expr;
}

static Grouping *
new_grouping(GqlBinder *binder, int first_new)
{
	Grouping *grouping = palloc0_object(Grouping);

	grouping->binder = binder;
	grouping->op = gql_new_op(GQL_AGGREGATE);
	grouping->first_new = first_new;
	return grouping;
}

/*
 * The aliases for a key that computes with them.  Each is bound afresh: an item's expression is rewritten in
 * place, so it cannot also be a part of a key.
 */
static GqlScope *
aliases_within(GqlBinder *binder, const GqlAstClause *clause, const GqlScope *aliases, const GqlAstExpr *key)
{
	GqlScope *scope = gql_new_scope(binder->scope);

	foreach_ptr(GqlAstItem, item, clause->items)
	{
		const char *name = item->name.text;

		if (gql_scope_has_own(aliases, name) && gql_mentions(key, name))
			gql_scope_set(scope, name,
						  gql_variable_expr(
							  bind_value(binder, name, bind_in(binder, binder->scope, item->expr, true))));
	}
	return scope;
}

static void
add_keys(Grouping *grouping, const GqlAstClause *clause, List *items)
{
	GqlBinder *binder = grouping->binder;
	GqlScope *aliases = gql_new_scope(binder->scope);

	grouping->explicit = clause->has_group_by;
	grouping->only_distinct = !clause->has_group_by && clause->having == NULL;
	foreach_ptr(Item, item, items)
	{
		grouping->only_distinct &= !item->aggregates;
		if (item->aggregates && item->owner != NULL && !grouping->explicit)
			add_key(grouping, "key", item->owner);
		if (item->aggregates)
			continue;
		if (grouping->explicit)
			gql_scope_set(aliases, item->name.text, item->expr);
		else
			item->variable = add_key(grouping, item->name.text, item->expr);
	}
	foreach_ptr(GqlAstExpr, written, clause->group_by)
	{
		const GqlAstItem *item = gql_item_at(clause, written);
		GqlAstExpr alias = {.kind = GQL_AST_VARIABLE, .location = written->location};
		const GqlAstExpr *key = written;
		GqlScope *scope;

		if (item != NULL && gql_scope_has_own(aliases, item->name.text))
		{
			alias.name = item->name.text;
			key = &alias;
		}
		scope = key->kind == GQL_AST_VARIABLE ? aliases : aliases_within(binder, clause, aliases, key);
		add_key(grouping, "key", bind_in(binder, scope, key, false));
	}
}

static GqlScope *
add_items(GqlScope *scope, List *items)
{
	foreach_ptr(Item, item, items)
		gql_scope_set(scope, item->name.text, gql_variable_expr(item->variable));
	return scope;
}

static GqlScope *
scope_of(List *items, GqlScope *parent)
{
	return add_items(gql_new_scope(parent), items);
}

static GqlExpr *
bind_count(GqlBinder *binder, const GqlAstExpr *ast, const char *clause)
{
	int first_local = binder->statement->nvariables;
	GqlExpr *expr;

	if (ast == NULL)
		return NULL;
	expr = gql_bind_typed(binder, ast, GQL_T_INT, clause);
	foreach_ptr(GqlVariable, variable, gql_variables_of(expr))
	{
		if (variable->id >= binder->first_variable && variable->id < first_local)
			gql_bind_error(binder, ERRCODE_INVALID_COLUMN_REFERENCE, ast->location,
						   errmsg("%s cannot depend on variable \"%s\"", clause, variable->name));
	}
	if (expr->kind == GQL_EXPR_CONST && expr->kinds == GQL_T_INT && gql_as_int(expr->value) < 0)
		gql_bind_error(binder, ERRCODE_SYNTAX_ERROR, ast->location,
					   errmsg("%s must not be negative", clause));
	return expr;
}

/* The v of v.k, or NULL for any other expression. */
static const char *
owner_name(const GqlAstExpr *ast)
{
	const GqlAstExpr *owner = ast != NULL && ast->kind == GQL_AST_PROPERTY ? linitial(ast->args) : NULL;

	return owner != NULL && owner->kind == GQL_AST_VARIABLE ? owner->name : NULL;
}

/*
 * Within a sort key, v.k is the item v.k, also where an alias v hides the variable but is no element or map.
 */
GqlExpr *
gql_repeated_property(const GqlBinder *binder, const GqlAstExpr *ast)
{
	const char *owner = binder->sorted_items != NIL ? owner_name(ast) : NULL;
	const GqlExpr *visible = owner != NULL ? gql_scope_find(binder->scope, owner) : NULL;
	GqlVariable *repeated = NULL;
	bool hidden = false;

	if (visible == NULL || (visible->kinds & ~(GQL_T_ELEMENT | GQL_T_MAP)) == 0)
		return NULL;
	foreach_ptr(Item, item, binder->sorted_items)
	{
		const char *its_owner = owner_name(item->ast);

		hidden |= item->variable == visible->variable && strcmp(item->name.text, owner) == 0;
		if (its_owner != NULL && strcmp(its_owner, owner) == 0 && strcmp(item->ast->name, ast->name) == 0)
			repeated = item->variable;
	}
	return hidden && repeated != NULL ? gql_variable_expr(repeated) : NULL;
}

static void
emit_page(GqlBinder *binder, const GqlAstClause *clause, GqlScope *scope, List *items, Grouping *grouping)
{
	GqlBinder counting = *binder, sorting = *binder;
	List *sort = NIL;
	GqlOp *op;

	gql_check_width(binder, clause->order, "sort keys", clause->location);
	sorting.sorted_items = items;
	foreach_ptr(GqlAstSortKey, ast, clause->order)
	{
		GqlExpr *expr = bind_in(&sorting, scope, ast->expr, true);
		GqlVariable *variable = NULL;

		if (grouping == NULL && gql_contains_kind(expr, GQL_EXPR_AGGREGATE))
			gql_bind_error(binder, ERRCODE_GROUPING_ERROR, ast->expr->location,
						   errmsg("an aggregate in ORDER BY must also be projected"));
		foreach_ptr(Item, item, items)
		{
			if (grouping == NULL && gql_exprs_equal(item->expr, expr))
				variable = item->variable;
		}
		if (variable == NULL)
			variable = bind_value(binder, "sort_key", grouped(grouping, expr));
		sort = lappend(sort, gql_new_sort_key(variable, ast->descending, ast->nulls_first));
	}
	if (sort == NIL && clause->skip == NULL && clause->limit == NULL)
		return;
	op = gql_emit(binder, GQL_PAGE);
	op->sort = sort;
	counting.scope = scope;
	op->skip = bind_count(&counting, clause->skip, "SKIP");
	op->limit = bind_count(&counting, clause->limit, "LIMIT");
}

void
gql_bind_page(GqlBinder *binder, const GqlAstClause *clause)
{
	emit_page(binder, clause, binder->scope, NIL, NULL);
}

static GqlExpr *
bind_filter(GqlBinder *binder, GqlScope *scope, const GqlAstExpr *ast, Grouping *grouping, bool is_having)
{
	GqlBinder inner = *binder;

	inner.scope = scope;
	inner.aggregate_scope = binder->scope;
	inner.allow_aggregates = is_having;
	return grouped(grouping, gql_bind_condition(&inner, ast));
}

static Grouping *
emit_distinct_groups(Grouping *input, List *items)
{
	GqlBinder *binder = input->binder;
	Grouping *grouping = new_grouping(binder, binder->statement->nvariables);

	foreach_ptr(Item, item, items)
	{
		add_key(grouping, item->name.text, gql_variable_expr(item->variable));
		grouping->keys = lappend(grouping->keys, gql_new_binding(item->variable, item->expr));
	}
	gql_emit_op(binder, grouping->op);
	grouping->input = input;
	input->closed = grouping->closed = grouping->only_distinct = true;
	return grouping;
}

/* Emits the grouping, the items and HAVING. */
static Grouping *
emit_grouping(GqlBinder *binder, const GqlAstClause *clause, List *items, int first_new)
{
	Grouping *grouping = new_grouping(binder, first_new);

	add_keys(grouping, clause, items);
	foreach_ptr(Item, item, items)
	{
		if (item->variable == NULL)
			item->expr = grouped(grouping, item->expr);
	}

	/* HAVING and, under GROUP BY, ORDER BY may yet add aggregates to the operation. */
	gql_emit_op(binder, grouping->op);
	foreach_ptr(Item, item, items)
	{
		if (item->variable == NULL)
			item->variable = bind_value(binder, item->name.text, item->expr);
	}
	if (clause->having != NULL)
		gql_emit_filter(binder,
						bind_filter(binder, scope_of(items, binder->scope), clause->having, grouping, true));
	grouping->closed = !grouping->explicit;
	if (!clause->distinct || !grouping->explicit)
		return grouping;

	return emit_distinct_groups(grouping, items);
}

static void
set_results(GqlBinder *binder, List *items)
{
	GqlQuery *query = binder->query;

	query->returns_rows = true;
	query->results = query->names = NIL;
	foreach_ptr(Item, item, items)
	{
		query->results = lappend(query->results, gql_variable_expr(item->variable));
		query->names = lappend(query->names, item->name.text);
	}
}

void
gql_bind_projection(GqlBinder *binder, const GqlAstClause *clause)
{
	int first_new = binder->statement->nvariables;
	List *items = bind_items(binder, clause);
	bool groups = clause->has_group_by || clause->having != NULL;
	bool extends;
	Grouping *grouping = NULL;
	GqlScope *both;

	foreach_ptr(Item, item, items)
		groups |= item->aggregates;

	/* WITH * adds to the scope, so that a run of them does not list all variables again and again. */
	extends = clause->star && clause->kind != GQL_CLAUSE_RETURN && !groups && !clause->distinct;
	if (clause->star && !extends)
		items = list_concat(items_in_scope(binder, clause->location), items);
	groups |= clause->distinct && items != NIL;
	if (groups)
		grouping = emit_grouping(binder, clause, items, first_new);
	else
	{
		foreach_ptr(Item, item, items)
			item->variable = bind_value(binder, item->name.text, item->expr);
		if (clause->distinct)
			gql_emit(binder, GQL_PAGE)->limit = gql_const_expr(gql_int(1));
	}

	both = scope_of(items, binder->scope);
	emit_page(binder, clause, both, items, grouping);
	if (clause->where != NULL)
		gql_emit_filter(binder, bind_filter(binder, both, clause->where, grouping, false));

	binder->scope = add_items(extends ? binder->scope : gql_new_scope(binder->imports), items);
	binder->first_path = NULL;
	if (groups)
		binder->path_list = NULL;
	if (clause->kind == GQL_CLAUSE_RETURN)
		set_results(binder, items);
}

/* For a query that ends without RETURN. */
void
gql_return_all(GqlBinder *binder)
{
	List *items = items_in_scope(binder, -1);

	foreach_ptr(Item, item, items)
		item->variable = gql_emit_bind(binder, item->name.text, item->expr);
	set_results(binder, items);
}
