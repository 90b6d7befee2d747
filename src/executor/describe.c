/*
 * describe.c
 *	  Says what a write step does: its pattern, labels and keys.  Values are left out.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "binder/logical.h"
#include "executor/explain.h"

#define COMPUTED "..."

static const char *
name_of(const GqlVariable *variable)
{
	return variable->name != NULL ? variable->name : "";
}

static void
append_subject(StringInfo out, const GqlExpr *expr)
{
	while (expr->kind == GQL_EXPR_NARROW)
		expr = gql_arg(expr, 0);
	if (expr->kind == GQL_EXPR_VARIABLE)
		appendStringInfoString(out, name_of(expr->variable));
	else if (expr->kind == GQL_EXPR_PARAM)
		appendStringInfo(out, "$%s", expr->name);
	else
		appendStringInfoString(out, COMPUTED);
}

static void
append_label_values(StringInfo out, const GqlValue *labels)
{
	check_stack_depth();
	if (labels->kind == GQL_STRING)
		appendStringInfo(out, ":%s", gql_as_cstring(labels));
	for (int i = 0; labels->kind == GQL_LIST && i < gql_count(labels); i++)
		append_label_values(out, gql_list_item(labels, i));
}

static void
append_labels(StringInfo out, const GqlExpr *labels)
{
	check_stack_depth();
	if (labels == NULL)
		return;
	if (labels->kind == GQL_EXPR_CONST)
		append_label_values(out, labels->value);
	else if (labels->kind != GQL_EXPR_LIST)
		appendStringInfoString(out, ":$(" COMPUTED ")");
	foreach_ptr(GqlExpr, label, labels->kind == GQL_EXPR_LIST ? labels->args : NIL)
		append_labels(out, label);
}

static void
append_keys(StringInfo out, const GqlExpr *map)
{
	bool is_constant = map->kind == GQL_EXPR_CONST && map->value->kind == GQL_MAP;

	if (!is_constant && map->kind != GQL_EXPR_MAP)
	{
		append_subject(out, map);
		return;
	}
	appendStringInfoChar(out, '{');
	for (int i = 0; i < gql_count(map->value); i++)
		appendStringInfo(
			out, "%s%s", i > 0 ? ", " : "",
			gql_as_cstring(is_constant ? gql_map_key(map->value, i) : gql_list_item(map->value, i)));
	appendStringInfoChar(out, '}');
}

static bool
has_keys(const GqlExpr *map)
{
	if (map == NULL || map->kinds == GQL_T_NULL)
		return false;
	return (map->kind != GQL_EXPR_CONST && map->kind != GQL_EXPR_MAP) || gql_count(map->value) > 0;
}

static void
append_creation(StringInfo out, const GqlCreation *creation)
{
	appendStringInfoChar(out, '(');
	if (creation->source != NULL)
	{
		append_subject(out, creation->source);
		appendStringInfoString(out, creation->directed ? ")-[" : ")~[");
	}
	appendStringInfoString(out, name_of(creation->variable));
	append_labels(out, creation->labels);
	if (has_keys(creation->properties))
	{
		appendStringInfoChar(out, ' ');
		append_keys(out, creation->properties);
	}
	if (creation->source != NULL)
	{
		appendStringInfoString(out, !creation->directed ? "]~(" : creation->any_direction ? "]-(" : "]->(");
		append_subject(out, creation->target);
	}
	appendStringInfoChar(out, ')');
}

static bool
removes(const GqlUpdate *update)
{
	return update->kind == GQL_CHANGE_REMOVE_LABELS ||
		   (update->key != NULL && (update->value == NULL || update->value->kinds == GQL_T_NULL));
}

static void
append_updates(StringInfo out, const char *heading, List *updates)
{
	const GqlUpdate *last = NULL;

	foreach_ptr(GqlUpdate, update, updates)
	{
		if (last != NULL && removes(last) == removes(update))
			appendStringInfoString(out, ", ");
		else
			appendStringInfo(out, "%s%s ", last ? " " : heading, removes(update) ? "REMOVE" : "SET");
		last = update;
		append_subject(out, update->target);
		if (gql_is_label_change(update))
			append_labels(out, update->value);
		else if (update->key == NULL)
		{
			appendStringInfoString(out, update->kind == GQL_CHANGE_MERGE ? " += " : " = ");
			append_keys(out, update->value);
		}
		else if (update->key->kind == GQL_EXPR_CONST && update->key->value->kind == GQL_STRING)
			appendStringInfo(out, ".%s", gql_as_cstring(update->key->value));
		else
			appendStringInfoString(out, "[" COMPUTED "]");
	}
}

char *
gql_describe_step(const GqlStep *step)
{
	const GqlOp *op = step->operation;
	StringInfoData out;

	if (step->kind == GQL_STEP_QUERY)
		return pstrdup("Query");
	if (step->kind == GQL_STEP_CALL)
		return pstrdup(step->optional ? "For each row, optionally" : "For each row");
	initStringInfo(&out);
	foreach_ptr(GqlCreation, creation, op->creations)
	{
		appendStringInfoString(&out, out.len > 0                    ? ", "
									 : step->kind == GQL_STEP_MERGE ? "MERGE "
																	: "CREATE ");
		append_creation(&out, creation);
	}
	foreach_ptr(GqlExpr, target, op->args)
	{
		appendStringInfoString(&out, out.len > 0 ? ", " : step->detach ? "DETACH DELETE " : "DELETE ");
		append_subject(&out, target);
	}
	append_updates(&out, " ON CREATE ", op->on_create);
	append_updates(&out, step->kind == GQL_STEP_MERGE ? " ON MATCH " : "", op->updates);
	return out.data;
}
