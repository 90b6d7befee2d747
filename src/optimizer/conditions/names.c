/*
 * names.c
 *	  Turns any function of an edge's type, or of a vertex's labels, into a test for the names that pass it.
 *
 * The condition is tried on each name that the graph has now.  A plan may outlive that list, so the statement
 * gets two versions, and the one that is run depends on whether its snapshot shows other names.
 */
#include "postgres.h"

#include "utils/memutils.h"
#include "utils/rls.h"

#include "optimizer/conditions/conditions.h"
#include "storage/read/reader.h"
#include "storage/read/statistics.h"
#include "storage/write/writer.h"

#define MAX_NAMES 64

typedef struct Translator
{
	GqlSite site;
	List *names[2]; /* GqlValue: the lists of labels, and the types; once they are needed */
	bool asked[2];
	bool relied_on[2];
	bool translates; /* else it only looks */
} Translator;

#define slot_of(kind) ((kind) == GQL_EDGE)

static const GqlValue *
name_as_value(GqlKind kind, const struct varlena *name)
{
	return kind == GQL_EDGE ? gql_string(VARDATA_ANY(name), (int) VARSIZE_ANY_EXHDR(name))
							: gql_labels_to_list(PointerGetDatum(name));
}

static bool
has_item(const GqlValue *list, const GqlValue *item)
{
	for (int i = 0; i < gql_count(list); i++)
	{
		if (gql_order(gql_list_item(list, i), item) == 0)
			return true;
	}
	return false;
}

/* (graph, whether of edges, names) */
static const GqlValue *
has_only_names(GqlCall *call)
{
	Oid graph = (Oid) gql_as_int(call->args[0]);
	GqlKind kind = gql_as_bool(call->args[1]) ? GQL_EDGE : GQL_VERTEX;
	const GqlIdentity *identity = gql_reader_identity(gql_reader(call->state_context, graph));
	MemoryContext owner = AllocSetContextCreate(CurrentMemoryContext, "gql names", ALLOCSET_SMALL_SIZES);
	GqlResumption resumption = gql_become(identity);
	GqlReader *reader = gql_bind_reader(owner, graph, 0);
	bool known = true;

	gql_resume(resumption);
	foreach_ptr(struct varlena, name, gql_element_names(reader, kind))
		known = known && has_item(call->args[2], name_as_value(kind, name));
	gql_release_readers(owner);
	MemoryContextDelete(owner);
	return gql_bool(known);
}

const GqlFunction gql_name_functions[] = {
	{"$has_only_names", has_only_names, 3, 3, {GQL_T_INT, GQL_T_BOOL, GQL_T_LIST}, GQL_T_BOOL, GQL_FN_STABLE},
	{NULL},
};

/* A plan must not show the names of hidden elements. */
static List *
names_of(Translator *translator, GqlKind kind)
{
	const GqlGraph *graph = translator->site.normalizer->graph;
	List **names = &translator->names[slot_of(kind)];

	if (!translator->asked[slot_of(kind)] &&
		check_enable_rls(graph->vertex.relid, InvalidOid, true) != RLS_ENABLED &&
		check_enable_rls(graph->edge.relid, InvalidOid, true) != RLS_ENABLED)
	{
		foreach_ptr(struct varlena, name, gql_estimate_names(graph, kind, MAX_NAMES))
			*names = lappend(*names, unconstify(GqlValue *, name_as_value(kind, name)));
	}
	translator->asked[slot_of(kind)] = true;
	return *names;
}

static bool
is_in_any(List *lists, const GqlValue *label)
{
	foreach_ptr(GqlValue, list, lists)
	{
		if (has_item(list, label))
			return true;
	}
	return false;
}

/*
 * The test for any of some names, which all of one list pass and none of the other.  NULL if there is none.
 */
static const GqlValue *
test_between(List *passing, List *failing)
{
	List *test = list_make1("|");

	foreach_ptr(GqlValue, name, passing)
	{
		for (int i = 0; name->kind == GQL_LIST; i++)
		{
			if (i == gql_count(name))
				return NULL;
			if (!is_in_any(failing, gql_list_item(name, i)))
				name = unconstify(GqlValue *, gql_list_item(name, i));
		}
		test = lappend(test, gql_as_cstring(name));
	}
	if (passing == NIL)
		return NULL;
	return list_length(test) == 2 ? gql_cstring(llast(test)) : gql_string_list(test);
}

static bool
find_name(GqlExpr **place, void *found)
{
	if ((gql_is_call(*place, "type") || gql_is_call(*place, "labels")) &&
		gql_arg(*place, 0)->kind == GQL_EXPR_VARIABLE &&
		gql_arg(*place, 0)->kinds == (gql_is_call(*place, "type") ? GQL_T_EDGE : GQL_T_VERTEX))
		*(GqlExpr **) found = *place;
	return *(GqlExpr **) found == NULL && (*place)->query == NULL;
}

/* A label test with the same value, null included, or NULL. */
static GqlExpr *
as_label_test(Translator *translator, GqlExpr *expr, GqlExpr *call)
{
	GqlKind kind = gql_is_call(call, "type") ? GQL_EDGE : GQL_VERTEX;
	const GqlValue *value = gql_precompute(&translator->site, expr, call, gql_null());
	List *names[2] = {NIL, NIL};

	if (value == NULL || (!gql_is_null(value) && gql_edge_of(&translator->site, gql_arg(call, 0)) == NULL &&
						  gql_vertex_of(&translator->site, gql_arg(call, 0)) == NULL))
		return NULL;
	foreach_ptr(GqlValue, name, names_of(translator, kind))
	{
		value = gql_precompute(&translator->site, expr, call, name);
		if (value == NULL || value->kind != GQL_BOOL)
			return NULL;
		names[gql_as_bool(value)] = lappend(names[gql_as_bool(value)], name);
	}
	for (int truth = 1; truth >= 0; truth--)
	{
		if ((value = test_between(names[truth], names[!truth])) == NULL)
			continue;
		translator->relied_on[slot_of(kind)] = true;
		expr = gql_label_test_expr(gql_arg(call, 0), value);
		return truth ? expr : gql_negation(expr);
	}
	return NULL;
}

static bool
translate(GqlExpr **place, void *context)
{
	Translator *translator = context;
	GqlExpr *call = NULL, *test;

	gql_walk_expr(place, find_name, &call);
	if (call == NULL || gql_implied_label_test(&translator->site, *place) != NULL)
		return false;
	test = (*place)->kinds == GQL_T_BOOL ? as_label_test(translator, *place, call) : NULL;
	if (test != NULL && translator->translates)
		*place = test;
	return test == NULL;
}

static void
translate_queries(Translator *translator, List *queries)
{
	foreach_ptr(GqlQuery, query, queries)
	{
		foreach_ptr(GqlOp, op, gql_is_small(query) ? query->ops : NIL)
		{
			translator->site = (GqlSite){translator->site.normalizer, query, foreach_current_index(op)};
			if (op->kind == GQL_FILTER || op->kind == GQL_MATCH)
				gql_walk_own_exprs(op, translate, translator);
		}
	}
}

static GqlExpr *
has_no_other_names(const Translator *translator)
{
	List *tests = NIL;

	for (int slot = 0; slot < 2; slot++)
	{
		GqlBuilder names;

		gql_builder_init(&names);
		foreach_ptr(GqlValue, name, translator->names[slot])
			gql_list_add(&names, name);
		if (translator->relied_on[slot])
			tests = lappend(
				tests,
				gql_function_expr(
					"$has_only_names",
					list_make3(gql_const_expr(gql_int(translator->site.normalizer->graph->schema)),
							   gql_const_expr(gql_bool(slot)), gql_const_expr(gql_list_finish(&names)))));
	}
	return list_length(tests) == 1 ? linitial(tests) : gql_predicate_expr(GQL_OP_AND, tests);
}

/* PostgreSQL tests a condition without variables before it runs the rest of its query. */
static GqlQuery *
new_version(GqlStatement *statement, GqlExpr *condition)
{
	GqlQuery *version = palloc0_object(GqlQuery);
	GqlCopier copier = {statement};

	version->returns_rows = true;
	version->ops = lappend(gql_copy_ops(&copier, statement->query->ops), gql_filter_op(condition));
	foreach_ptr(GqlExpr, result, statement->query->results)
		version->results = lappend(version->results, gql_copy_expr(&copier, result));
	return version;
}

GqlQuery *
gql_resolve_names(GqlNormalizer *normalizer)
{
	GqlStatement *statement = normalizer->statement;
	Translator translator = {{normalizer}};
	GqlQuery *quick;
	GqlOp *apply;
	ListCell *cell;

	if (statement->query->writes || statement->order_kept || !statement->query->returns_rows)
		return NULL;
	translate_queries(&translator, gql_queries_in(statement->query));
	if (!translator.relied_on[0] && !translator.relied_on[1])
		return NULL;
	quick = new_version(statement, has_no_other_names(&translator));
	translator.translates = true;
	translate_queries(&translator, gql_queries_in(quick));

	apply = gql_new_op(GQL_APPLY);
	apply->query = palloc_object(GqlQuery);
	*apply->query =
		(GqlQuery){GQL_QUERY_UNION, true,
				   list_make2(quick, new_version(statement, gql_negation(has_no_other_names(&translator)))),
				   .returns_rows = true};
	foreach(cell, statement->query->results)
	{
		const GqlVariable *result = ((GqlExpr *) lfirst(cell))->variable;

		apply->variables = lappend(apply->variables,
								   gql_new_variable(statement, result->name, result->kinds, result->items));
		lfirst(cell) = gql_variable_expr(llast(apply->variables));
	}
	statement->query->ops = list_make1(apply);
	return quick;
}
