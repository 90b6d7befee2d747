/*
 * create.c
 *	  CREATE and INSERT.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "catalog/mapping/mapping.h"
#include "executor/steps/run.h"

const GqlValue *
gql_new_labels(GqlRun *run, const GqlNewElement *element)
{
	const GqlValue *labels = gql_evaluate_labels(run, element->labels);

	if (element->kind == GQL_EDGE && gql_count(labels) != 1)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("an edge needs exactly one type, found %d", gql_count(labels)));
	return labels;
}

int64
gql_end_of_edge(GqlRun *run, int number)
{
	const ParamExternData *end = gql_register(run, number);

	if (end->isnull)
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("cannot create an edge with a null end"),
				errhint("Filter out the rows in which the vertex is null."));
	return DatumGetInt64(end->value);
}

void
gql_create_element(GqlRun *run, const GqlNewElement *element, const GqlValue *labels,
				   const GqlValue *properties)
{
	GqlElement row = {.stored = gql_stored_from_map(properties)};

	if (element->kind == GQL_VERTEX)
	{
		row.labels = gql_labels_from_list(labels);
		run->counts.labels_added += gql_count_labels(row.labels);
	}
	else
	{
		const GqlValue *type = gql_list_item(labels, 0);

		row.type = PointerGetDatum(cstring_to_text_with_len(type->payload, gql_payload_size(type)));
		row.source = gql_end_of_edge(run, element->source);
		row.target = gql_end_of_edge(run, element->target);
		row.directed = element->directed;
	}
	for (int i = 0; i < gql_count(properties); i++)
		run->counts.properties_set += !gql_is_null(gql_map_item(properties, i));
	gql_set_register(
		run, element->target_register,
		Int64GetDatum(gql_pending_create(run->pending, element->kind, &row, element->target_register)),
		false);
}

/* A trigger may change the id, or skip the row, which makes the variable null. */
void
gql_store_element(GqlRun *run, const GqlNewElement *element)
{
	int64 id = DatumGetInt64(gql_register(run, element->target_register)->value);

	id = gql_pending_store(run->pending, element->kind, id);
	gql_set_register(run, element->target_register, Int64GetDatum(id), id == GQL_NO_ID);
	gql_pending_end_row(run->pending);
}

static bool
reads_register(Node *node, void *number)
{
	if (node != NULL && IsA(node, Param))
		return ((Param *) node)->paramkind == PARAM_EXTERN &&
			   ((Param *) node)->paramid == *(int *) number + 1;
	return expression_tree_walker(node, reads_register, number);
}

static bool
reads_element(const GqlRowExpr *expr, const GqlNewElement *element)
{
	int number = element->target_register;

	return expr != NULL && (expr->variable == number || reads_register((Node *) expr->expr, &number));
}

/* The place of the element that a change is to, if it sets properties and reads none of them.  Else -1. */
static int
changed_element(const GqlStep *step, const GqlChange *change)
{
	int place = -1;

	if (gql_is_label_change(change) || gql_has_subquery(change->key) || gql_has_subquery(change->value))
		return -1;
	foreach_ptr(GqlNewElement, element, step->elements)
	{
		if (reads_element(change->key, element) || reads_element(change->value, element))
			return -1;
		place = change->target->variable == element->target_register ? foreach_current_index(element) : place;
	}
	return place;
}

/*
 * A table may refuse a row without what the next clause sets.  So the leading changes of that SET are made
 * before the new elements are stored, short of one to a MERGE's keys.  The SET makes them again and counts
 * them, unless they are all that it has to do after a CREATE.
 */
void
gql_set_before_storing(GqlRun *run, const GqlStep *step, GqlRows *output, const GqlValue *const *keys)
{
	List *changes = output != NULL && output->taker != NULL && output->taker->kind == GQL_STEP_SET
						? output->taker->changes
						: NIL;
	GqlWriteCounts counts = run->counts;
	int done = 0;

	foreach_ptr(GqlChange, change, changes)
	{
		int place = changed_element(step, change);

		if (place < 0 || !gql_try_change(run, change, keys != NULL ? keys[place] : NULL))
			break;
		done++;
	}
	if (keys == NULL && done > 0 && done == list_length(changes))
		output->rows_done++;
	else
		run->counts = counts;
}

/* The elements of a mapped graph wait for each other, but not for one that reads a default of theirs. */
static bool
waits_for_next(const GqlRun *run, const GqlStep *step, int position)
{
	const GqlRowExpr *next;

	if (!gql_is_mapped(run->graph) || position + 1 == list_length(step->elements))
		return false;
	next = ((GqlNewElement *) list_nth(step->elements, position + 1))->properties;
	for (int i = 0; i <= position; i++)
	{
		if (reads_element(next, list_nth(step->elements, i)))
			return false;
	}
	return true;
}

void
gql_create_step(GqlRun *run, const GqlStep *step, GqlRows *input, GqlRows *output)
{
	while (gql_next_claimed_row(run, step, input))
	{
		run->counts.rows++;
		MemoryContextSwitchTo(gql_scratch(run));
		foreach_ptr(GqlNewElement, element, step->elements)
		{
			const GqlValue *labels = gql_new_labels(run, element);

			CHECK_FOR_INTERRUPTS();
			gql_create_element(run, element, labels,
							   gql_evaluate_properties(run, element->properties, "CREATE"));
			if (gql_is_mapped(run->graph) && element == llast(step->elements))
				gql_set_before_storing(run, step, output, NULL);
			if (!gql_writer_is_observed(run->writer))
				gql_pending_end_row(run->pending);
			else if (!waits_for_next(run, step, foreach_current_index(element)))
				gql_store_element(run, element);
			MemoryContextReset(gql_scratch(run));
		}
		MemoryContextSwitchTo(run->row_context);
		gql_emit_row(run, output);
	}
}
