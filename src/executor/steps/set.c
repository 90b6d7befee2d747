/*
 * set.c
 *	  SET and REMOVE.
 *
 * An element is locked before its new value is evaluated, so the value sees its newest version.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "executor/steps/run.h"
#include "storage/read/element.h"

/*
 * NULL for an element that another transaction has deleted, or that a policy keeps from being updated.  For
 * one that this statement has deleted, the fetch raises the error.
 */
static const GqlElement *
lock_target(GqlRun *run, GqlKind kind, int64 id)
{
	TransactionId author;
	const GqlElement *element = gql_pending_lock(run->pending, kind, id, &author);
	GqlReader *reader = element == NULL ? gql_reader(run->context, run->program->graph) : NULL;

	if (reader != NULL && gql_fetch(reader, kind, id, GQL_FETCH_SHAPE) != NULL)
		(void) gql_fetch_required(reader, kind, id, GQL_FETCH_PROPERTIES);
	return element;
}

/* Gives a list of labels, or a map of properties in which null removes. */
static const GqlValue *
evaluate_change(GqlRun *run, const GqlChange *change)
{
	const GqlValue *key;
	const GqlValue *value;
	GqlBuilder map;

	if (gql_is_label_change(change))
		return gql_evaluate_labels(run, change->value);
	value = gql_evaluate(run, change->value);
	if (change->kind != GQL_CHANGE_PROPERTY)
	{
		if (GQL_KIND(value->kind) & GQL_T_ELEMENT)
			return gql_current_properties(run, value);
		if (value->kind != GQL_MAP)
			gql_type_error("SET", GQL_T_MAP | GQL_T_ELEMENT, value);
		return value;
	}

	key = gql_evaluate(run, change->key);
	if (key->kind != GQL_STRING)
		gql_type_error("a property key", GQL_T_STRING, key);
	gql_builder_init(&map);
	gql_map_add(&map, key->payload, gql_payload_size(key), value);
	return gql_map_finish(&map);
}

static Datum
add_labels(Datum labels, const GqlValue *added)
{
	const GqlValue *old = gql_labels_to_list(labels);
	GqlBuilder list;

	gql_builder_init(&list);
	for (int i = 0; i < gql_count(old); i++)
		gql_list_add(&list, gql_list_item(old, i));
	for (int i = 0; i < gql_count(added); i++)
		gql_list_add(&list, gql_list_item(added, i));
	return gql_labels_from_list(gql_list_finish(&list));
}

static Datum
remove_labels(Datum labels, const GqlValue *removed)
{
	const GqlValue *old = gql_labels_to_list(labels);
	const GqlValue *set;
	GqlBuilder builder;

	gql_builder_init(&builder);
	for (int i = 0; i < gql_count(removed); i++)
		gql_map_add(&builder, gql_list_item(removed, i)->payload, gql_payload_size(gql_list_item(removed, i)),
					gql_null());
	set = gql_map_finish(&builder);

	gql_builder_init(&builder);
	for (int i = 0; i < gql_count(old); i++)
	{
		const GqlValue *label = gql_list_item(old, i);

		if (gql_map_find(set, label->payload, gql_payload_size(label)) == NULL)
			gql_list_add(&builder, label);
	}
	return gql_labels_from_list(gql_list_finish(&builder));
}

static bool
change_labels(GqlRun *run, const GqlChange *change, const GqlElement *vertex, const GqlValue *given)
{
	Datum labels =
		(change->kind == GQL_CHANGE_ADD_LABELS ? add_labels : remove_labels)(vertex->labels, given);
	int gain = gql_count_labels(labels) - gql_count_labels(vertex->labels);

	run->counts.labels_added += Max(gain, 0);
	run->counts.labels_removed += Max(-gain, 0);
	gql_pending_change(run->pending, GQL_VERTEX, vertex->id, labels, NULL);
	return gain != 0;
}

static const GqlValue *
property(GqlStored stored, const GqlValue *key)
{
	return gql_stored_property(stored, key->payload, gql_payload_size(key));
}

static void
count_properties(GqlWriteCounts *counts, GqlStored old, const GqlValue *given, bool replace)
{
	const GqlValue *dropped = replace ? gql_stored_to_map(old) : NULL;

	for (int i = 0; i < gql_count(given); i++)
	{
		if (!gql_is_null(gql_map_item(given, i)))
			counts->properties_set++;
		else if (!gql_is_null(property(old, gql_map_key(given, i))))
			counts->properties_removed++;
	}
	for (int i = 0; replace && i < gql_count(dropped); i++)
	{
		const GqlValue *key = gql_map_key(dropped, i);

		counts->properties_removed += gql_map_find(given, key->payload, gql_payload_size(key)) == NULL;
	}
}

static bool
change_properties(GqlRun *run, const GqlChange *change, GqlKind kind, const GqlElement *element,
				  const GqlValue *given, const GqlValue *watched, bool refuse)
{
	bool replace = change->kind == GQL_CHANGE_REPLACE;
	GqlStored stored = replace ? gql_stored_from_map(given) : gql_stored_update(element->stored, given);
	bool disturbed = false;

	for (int i = 0; watched != NULL && i < gql_count(watched); i++)
	{
		const GqlValue *key = gql_map_key(watched, i);

		if (replace || gql_map_find(given, key->payload, gql_payload_size(key)) != NULL)
			disturbed |= gql_order(property(element->stored, key), property(stored, key)) != 0;
	}
	if (disturbed && refuse)
		return true;
	count_properties(&run->counts, element->stored, given, replace);
	gql_pending_change(run->pending, kind, element->id, 0, &stored);
	return disturbed;
}

/* With "refuse", only keys are watched, and a change to one is not made. */
static bool
change_target(GqlRun *run, const GqlChange *change, const GqlValue *target, const GqlValue *watched,
			  bool refuse)
{
	GqlKinds allowed = gql_is_label_change(change) ? GQL_T_VERTEX : GQL_T_ELEMENT;
	GqlKind kind = target->kind;
	const GqlElement *element;
	const GqlValue *given;
	int64 id;

	if (gql_is_null(target))
	{
		run->counts.null_targets++;
		return false;
	}
	if (!(GQL_KIND(kind) & allowed))
		gql_type_error(gql_is_label_change(change) ? "a change of labels" : "a change of properties", allowed,
					   target);
	id = gql_own_id(run, target, 0);
	if (lock_target(run, kind, id) == NULL)
		return false;
	given = evaluate_change(run, change);

	/* A subquery will have stored what was pending. */
	element = lock_target(run, kind, id);
	if (element == NULL)
		return false;
	if (gql_is_label_change(change))
		return change_labels(run, change, element, given) && !refuse;
	return change_properties(run, change, kind, element, given, watched, refuse);
}

/* Resets the scratch memory when it is done. */
static bool
apply_change(GqlRun *run, const GqlChange *change, const GqlValue *watched, bool refuse)
{
	MemoryContext caller = MemoryContextSwitchTo(gql_scratch(run));
	bool disturbed = change_target(run, change, gql_evaluate(run, change->target), watched, refuse);

	MemoryContextSwitchTo(caller);
	MemoryContextReset(gql_scratch(run));
	CHECK_FOR_INTERRUPTS();
	return disturbed;
}

bool
gql_apply_change(GqlRun *run, const GqlChange *change, const GqlValue *watched)
{
	return apply_change(run, change, watched, false);
}

bool
gql_try_change(GqlRun *run, const GqlChange *change, const GqlValue *watched)
{
	return !apply_change(run, change, watched, true);
}

void
gql_set_step(GqlRun *run, const GqlStep *step, GqlRows *input, GqlRows *output)
{
	int count = list_length(step->changes);

	for (int64 row = 0; gql_next_claimed_row(run, step, input); row++)
	{
		int first = row < input->rows_done ? count : row == input->rows_done ? input->changes_done : 0;

		run->counts.rows++;
		for (int i = first; i < count; i++)
			gql_apply_change(run, list_nth(step->changes, i), NULL);
		gql_pending_end_row(run->pending);
		gql_emit_row(run, output);
	}
}
