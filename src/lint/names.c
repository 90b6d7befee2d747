/*
 * names.c
 *	  Compares the labels, edge types and properties in a statement with those of its graph.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "lint/lint.h"

typedef struct Checker
{
	GqlLint *lint;
	List *survey;  /* GqlLabelKeys */
	List *written; /* char *: without a type, the names that the statement itself may add */
	List **labels; /* by variable id: char *, of which its element has at least one; NIL if not known */
	int location;  /* of the clause at hand */
} Checker;

static GqlKind
kind_of(GqlKinds kinds)
{
	return kinds == GQL_T_VERTEX ? GQL_VERTEX : GQL_EDGE;
}

static List *
known_labels(const Checker *checker, GqlKinds kinds)
{
	List *labels = NIL;

	foreach_ptr(GqlLabelKeys, entry, checker->survey)
	{
		if ((GQL_KIND(entry->kind) & kinds) && entry->label != NULL)
			labels = lappend(labels, unconstify(char *, entry->label));
	}
	return labels;
}

static const char *
source_name(const GqlLint *lint)
{
	return psprintf(lint->type != NULL && !gql_is_mapped(lint->graph) ? "the type of graph \"%s\""
																	  : "graph \"%s\"",
					lint->statement->graph);
}

static const char *
suggestion(const char *name, List *candidates)
{
	const char *nearest = gql_nearest_name(name, candidates);

	return nearest != NULL ? psprintf("Perhaps you meant \"%s\".", nearest) : NULL;
}

/* The updates and deletions of a declared query try their name both as a label and as an edge type. */
static void
check_label(Checker *checker, GqlKinds kinds, const char *label)
{
	GqlLint *lint = checker->lint;
	bool either = lint->ast->declared_name != NULL && lint->statement->query->writes;
	bool is_type = kinds == GQL_T_EDGE && !either;
	List *known = known_labels(checker, either ? GQL_T_ELEMENT : kinds);

	if (!gql_has_name(known, label) && !gql_has_name(checker->written, label))
		gql_warn(lint, is_type ? GQL_LINT_UNKNOWN_TYPE : GQL_LINT_UNKNOWN_LABEL,
				 gql_locate_name(lint, label, GQL_NAME_LABEL, checker->location),
				 psprintf("%s has no %s \"%s\"", source_name(lint), is_type ? "edge type" : "label", label),
				 suggestion(label, known));
}

/* The labels in a label test.  With "positive", just those outside a negation. */
static List *
labels_in_test(const GqlValue *test, bool positive)
{
	List *labels = NIL;

	check_stack_depth();
	if (test != NULL && test->kind == GQL_STRING)
		return list_make1(gql_as_cstring(test));
	if (test == NULL || test->kind != GQL_LIST || (positive && gql_list_item(test, 0)->payload[0] == '!'))
		return NIL;
	for (int i = 1; i < gql_count(test); i++)
		labels = list_concat(labels, labels_in_test(gql_list_item(test, i), positive));
	return labels;
}

static void
check_labels(Checker *checker, GqlKinds kinds, List *labels)
{
	foreach_ptr(char, label, labels)
		check_label(checker, kinds, label);
}

/* As the graph spells them, where the filter takes any letter case. */
static List *
types_in_filter(const Checker *checker, const GqlEdgeFilter *filter)
{
	List *types = NIL;

	foreach_ptr(char, type, filter->types)
	{
		GqlEdgeFilter just_this = {GQL_DIR_ANY, list_make1(type), false, filter->ignore_case};
		int before = list_length(types);

		foreach_ptr(char, known, known_labels(checker, GQL_T_EDGE))
		{
			if (gql_edge_filter_has_type(&just_this, known, (int) strlen(known)))
				types = lappend(types, known);
		}
		if (list_length(types) == before)
			types = lappend(types, type);
	}
	return types;
}

/* A property of an element whose label is itself unknown is not reported as well. */
static void
check_key(Checker *checker, GqlKinds kinds, List *labels, const char *key, int location)
{
	GqlLint *lint = checker->lint;
	const char *subject = gql_kind_name(kind_of(kinds));
	bool label_known = false;
	List *keys = NIL;

	foreach_ptr(GqlLabelKeys, entry, checker->survey)
	{
		if (entry->kind != kind_of(kinds) ||
			(labels != NIL && (entry->label == NULL || !gql_has_name(labels, entry->label))))
			continue;
		label_known = true;
		keys = list_concat(keys, entry->keys);
	}
	if ((labels != NIL && !label_known) || gql_has_name(keys, key) || gql_has_name(checker->written, key))
		return;
	if (list_length(labels) == 1)
		subject = psprintf("\"%s\" %s", (char *) linitial(labels), subject);
	gql_warn(lint, GQL_LINT_UNKNOWN_PROPERTY, gql_locate_name(lint, key, GQL_NAME_KEY, location),
			 psprintf("no %s in %s%s has the property \"%s\"", subject,
					  lint->type != NULL ? "" : "a sample of ", source_name(lint), key),
			 suggestion(key, keys));
	list_free(keys);
}

static List *
labels_of(const Checker *checker, const GqlExpr *element)
{
	return element != NULL && element->kind == GQL_EXPR_VARIABLE ? checker->labels[element->variable->id]
																 : NIL;
}

static bool
is_element(const GqlExpr *expr)
{
	return expr->kinds == GQL_T_VERTEX || expr->kinds == GQL_T_EDGE;
}

static bool
check_expr(GqlExpr **place, void *context)
{
	Checker *checker = context;
	const GqlExpr *expr = *place;
	const GqlExpr *subject = expr->args != NIL ? gql_arg(expr, 0) : NULL;

	if (expr->kind == GQL_EXPR_PROPERTY && is_element(subject))
		check_key(checker, subject->kinds, labels_of(checker, subject), expr->name,
				  expr->location >= 0 ? expr->location : checker->location);
	else if (expr->kind == GQL_EXPR_LABEL_TEST)
		check_labels(checker, subject->kinds, labels_in_test(expr->value, false));
	return expr->query == NULL;
}

static void
check_path_node(Checker *checker, const GqlPathNode *node)
{
	check_stack_depth();
	if (node->kind == GQL_PATTERN_VERTEX)
		check_labels(checker, GQL_T_VERTEX, labels_in_test(node->labels, false));
	else if (node->kind == GQL_PATTERN_EDGE)
		check_labels(checker, GQL_T_EDGE, types_in_filter(checker, &node->edges));
	foreach_ptr(GqlPathNode, child, node->children)
		check_path_node(checker, child);
}

static void
check_match(Checker *checker, const GqlMatch *match)
{
	foreach_ptr(GqlMatchVertex, vertex, match->vertices)
		check_labels(checker, GQL_T_VERTEX, labels_in_test(vertex->labels, false));
	foreach_ptr(GqlMatchEdge, edge, match->edges)
		check_labels(checker, GQL_T_EDGE, types_in_filter(checker, &edge->filter));
	foreach_ptr(GqlMatchSearch, search, match->searches)
		check_path_node(checker, search->spec.root);
}

/* The strings that are written out in a string or a list, or the keys of a map. */
static List *
names_in_value(const GqlValue *value)
{
	List *names = NIL;

	check_stack_depth();
	if (value->kind == GQL_STRING)
		return list_make1(gql_as_cstring(value));
	for (int i = 0; (value->kind == GQL_LIST || value->kind == GQL_MAP) && i < gql_count(value); i++)
		names = list_concat(
			names, names_in_value(value->kind == GQL_MAP ? gql_map_key(value, i) : gql_list_item(value, i)));
	return names;
}

static List *
names_in(const GqlExpr *expr)
{
	if (expr != NULL && (expr->kind == GQL_EXPR_CONST || expr->kind == GQL_EXPR_MAP))
		return names_in_value(expr->value);
	return NIL;
}

/* What an operation writes to one element. */
typedef struct Write
{
	GqlKinds kinds;
	List *owner; /* the labels that the element is known by */
	List *labels;
	List *keys;
	bool is_update;
} Write;

static List *
writes_of(const Checker *checker, const GqlOp *op)
{
	List *writes = NIL;

	foreach_ptr(GqlCreation, creation, op->creations)
	{
		Write *write = palloc_object(Write);
		List *labels = names_in(creation->labels);

		*write = (Write){creation->variable->kinds, labels, labels, names_in(creation->properties), false};
		writes = lappend(writes, write);
	}
	foreach_ptr(GqlUpdate, update, list_concat_copy(op->updates, op->on_create))
	{
		Write *write = palloc_object(Write);

		*write = (Write){update->target->kinds, labels_of(checker, update->target), .is_update = true};
		if (update->kind == GQL_CHANGE_ADD_LABELS || update->kind == GQL_CHANGE_REMOVE_LABELS)
			write->labels = names_in(update->value);
		else
			write->keys = names_in(update->kind == GQL_CHANGE_PROPERTY ? update->key : update->value);
		if (is_element(update->target))
			writes = lappend(writes, write);
	}
	return writes;
}

static void
check_write(Checker *checker, const Write *write)
{
	GqlLint *lint = checker->lint;

	check_labels(checker, write->kinds, write->labels);
	foreach_ptr(char, key, write->keys)
		check_key(checker, write->kinds, write->owner, key, checker->location);
	foreach_ptr(char, label, write->owner)
	{
		GqlLabelKeys *entry = gql_label_keys(&lint->updated, kind_of(write->kinds), label);

		if (entry->position == 0)
			entry->position =
				gql_lint_position(lint, gql_locate_name(lint, label, GQL_NAME_LABEL, checker->location));
		if (write->is_update)
			entry->keys = list_concat(entry->keys, write->keys);
	}
}

/* A subquery's operations come before the operation that has it. */
static void
note_labels(Checker *checker, const GqlOp *op)
{
	foreach_ptr(GqlMatchVertex, vertex, op->match != NULL ? op->match->vertices : NIL)
		checker->labels[vertex->variable->id] =
			list_concat_copy(labels_in_test(vertex->labels, true), labels_of(checker, vertex->bound));
	foreach_ptr(GqlMatchEdge, edge, op->match != NULL ? op->match->edges : NIL)
		checker->labels[edge->variable->id] =
			edge->filter.negated ? NIL : types_in_filter(checker, &edge->filter);
	foreach_ptr(GqlCreation, creation, op->creations)
		checker->labels[creation->variable->id] = names_in(creation->labels);
	foreach_ptr(GqlUpdate, update, op->updates)
	{
		if (update->kind == GQL_CHANGE_ADD_LABELS && labels_of(checker, update->target) != NIL)
			checker->labels[update->target->variable->id] =
				list_concat_copy(labels_of(checker, update->target), names_in(update->value));
	}
	if (op->kind != GQL_APPLY || op->query->kind != GQL_QUERY_LINEAR)
		return;
	foreach_ptr(GqlVariable, variable, op->variables)
		checker->labels[variable->id] =
			labels_of(checker, list_nth(op->query->results, foreach_current_index(variable)));
}

void
gql_lint_names(GqlLint *lint)
{
	Checker checker = {lint, .labels = palloc0_array(List *, lint->statement->nvariables)};

	if (!gql_survey_graph(lint, &checker.survey))
		return;
	foreach_ptr(GqlOp, op, lint->ops)
	{
		note_labels(&checker, op);
		foreach_ptr(Write, write, lint->type == NULL ? writes_of(&checker, op) : NIL)
			checker.written = list_concat(list_concat(checker.written, write->labels), write->keys);
	}
	foreach_ptr(GqlOp, op, lint->ops)
	{
		checker.location = Max(checker.location, op->location);
		if (op->match != NULL)
		{
			checker.location = op->location;
			check_match(&checker, op->match);
		}
		gql_walk_own_exprs(op, check_expr, &checker);
		foreach_ptr(Write, write, lint->type != NULL ? writes_of(&checker, op) : NIL)
			check_write(&checker, write);
	}
}

/* An update that names any of an element type's labels may set its properties. */
static void
check_updates_of(GqlLint *lint, GqlKind kind, const GqlElementType *element)
{
	const GqlLabelKeys *first = NULL;
	List *set = NIL;

	foreach_ptr(GqlLabelKeys, entry, lint->updated)
	{
		if (entry->kind != kind || !gql_has_name(element->labels, entry->label))
			continue;
		first = first != NULL ? first : entry;
		set = list_concat(set, entry->keys);
	}
	foreach_ptr(char, key, first != NULL ? element->keys : NIL)
	{
		if (!gql_property_type(element, key)->not_null && !gql_has_name(set, key))
			gql_add_finding(
				lint, GQL_LINT_NEVER_SET, first->position,
				psprintf("no update sets the nullable property \"%s\" of \"%s\"", key, first->label),
				"An element that is inserted without it can never get it.");
	}
}

void
gql_lint_never_set(GqlLint *lint)
{
	for (GqlKind kind = GQL_VERTEX; lint->type != NULL && kind <= GQL_EDGE; kind++)
	{
		foreach_ptr(GqlElementType, element, gql_element_types(lint->type, kind))
			check_updates_of(lint, kind, element);
	}
}
