/*
 * merge.c
 *	  MERGE: for each row, uses the matches of the pattern or else creates it.
 *
 * A SET of the merged element often follows, which would give every new row a second version.  So where no
 * one can tell, we make those changes at once.  For that, our own expressions go on seeing the graph as it
 * was when the step began, and we leave the rest to the SET as soon as a change would alter the key that
 * later rows look for.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "catalog/mapping/mapping.h"
#include "executor/steps/merge.h"

/* So many new vertices in one step suggest that more will follow. */
#define BULK_THRESHOLD 64

static GqlMerge *
prepare_merge(GqlRun *run, const GqlStep *step)
{
	void **place = gql_prepared_state(run, step);
	MemoryContext caller;
	GqlMerge *merge;

	if (*place != NULL)
		return *place;
	caller = MemoryContextSwitchTo(run->context);
	merge = *place = palloc0_object(GqlMerge);
	merge->run = run;
	merge->step = step;
	merge->count = list_length(step->elements);
	merge->keys = palloc0_array(GqlKey, merge->count);
	merge->may_skip_plan = !IsolationIsSerializable() && gql_writer_is_direct(run->writer);
	merge->probe_matches = merge->may_skip_plan && merge->count == 1;
	if (merge->probe_matches)
		gql_writer_check_readable(run->writer, gql_merged_element(merge, 0)->kind);
	run->merges = lappend(run->merges, merge);
	MemoryContextSwitchTo(caller);
	return merge;
}

static void
close_merge(GqlMerge *merge)
{
	if (merge->query != NULL)
		gql_end_plan(merge->run, merge->query);
	merge->query = NULL;
	for (int i = 0; i < (int) lengthof(merge->probes); i++)
	{
		if (merge->probes[i] != NULL)
			gql_probe_close(merge->probes[i]);
		merge->probes[i] = NULL;
	}
}

void
gql_close_merges(GqlRun *run)
{
	foreach_ptr(GqlMerge, merge, run->merges)
		close_merge(merge);
	run->merges = NIL;
}

/* GQL_NO_ID for a vertex that is itself part of the pattern to be merged. */
static int64
bound_end(const GqlMerge *merge, int number)
{
	foreach_ptr(GqlNewElement, element, merge->step->elements)
	{
		if (element->target_register == number)
			return GQL_NO_ID;
	}
	return gql_end_of_edge(merge->run, number);
}

static void
evaluate_key(GqlMerge *merge, const GqlNewElement *element, GqlKey *key)
{
	key->kind = element->kind;
	key->labels = gql_new_labels(merge->run, element);
	key->properties = gql_value_copy(gql_evaluate_properties(merge->run, element->properties, "MERGE"));
	for (int i = 0; i < gql_count(key->properties); i++)
	{
		if (gql_is_null(gql_map_item(key->properties, i)))
			ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
					errmsg("cannot merge on the null property \"%s\"",
						   gql_as_cstring(gql_map_key(key->properties, i))),
					errhint("Filter out such rows, or set the property with SET or ON CREATE SET."));
	}
	if (element->kind == GQL_VERTEX)
		return;

	key->from = bound_end(merge, element->source);
	key->to = bound_end(merge, element->target);
	key->directions = element->any_direction ? GQL_DIR_ANY : GQL_DIR_OUT;
	if (key->from == GQL_NO_ID)
	{
		key->from = key->to;
		key->to = GQL_NO_ID;
		key->directions = element->any_direction ? GQL_DIR_ANY : GQL_DIR_IN;
	}
	if (!element->directed)
		key->directions = GQL_DIR_UNDIRECTED;
}

static void
evaluate_pattern(GqlMerge *merge)
{
	GqlRun *run = merge->run;

	foreach_ptr(GqlAssignment, assignment, merge->step->assignments)
	{
		const GqlValue *value = gql_value_copy(gql_evaluate(run, assignment->value));

		gql_set_register(run, assignment->target_register, PointerGetDatum(value), gql_is_null(value));
	}
	merge->anchor = &merge->keys[0];
	merge->hash = 0;
	for (int i = 0; i < merge->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		evaluate_key(merge, gql_merged_element(merge, i), &merge->keys[i]);
		merge->hash += gql_key_hash(&merge->keys[i]);
		if (gql_rank_as_anchor(&merge->keys[i]) > gql_rank_as_anchor(merge->anchor))
			merge->anchor = &merge->keys[i];
	}
	initStringInfo(&merge->matches);
}

/* Whether a change is to the pattern, whose elements are stored together, and cannot look for others. */
static bool
is_local_change(const GqlMerge *merge, const GqlChange *change)
{
	bool is_own = false;

	foreach_ptr(GqlNewElement, element,
				merge->count == 1 || gql_is_mapped(merge->run->graph) ? merge->step->elements : NIL)
		is_own |= change->target->variable == element->target_register;
	return is_own && !gql_has_subquery(change->key) && !gql_has_subquery(change->value);
}

/* Whether the pattern is one element, and probes are all that looks for elements in this step. */
static bool
only_probes(const GqlMerge *merge)
{
	const GqlNewElement *element = gql_merged_element(merge, 0);
	bool only =
		merge->probe_matches && !gql_has_subquery(element->labels) && !gql_has_subquery(element->properties);

	foreach_ptr(GqlAssignment, assignment, merge->step->assignments)
		only &= !gql_has_subquery(assignment->value);
	foreach_ptr(GqlChange, change, merge->step->on_create)
		only &= is_local_change(merge, change);
	foreach_ptr(GqlChange, change, merge->step->changes)
		only &= is_local_change(merge, change);
	return only;
}

static bool
can_do_next_step(const GqlMerge *merge, const GqlRows *output)
{
	const GqlStep *step = merge->step;
	const GqlNewElement *element = gql_merged_element(merge, 0);
	bool fixed_labels = element->labels == NULL || element->labels->constant != NULL;
	bool can = true;

	if (output == NULL || output->taker == NULL || output->taker->kind != GQL_STEP_SET ||
		!only_probes(merge) || step->changes != NIL || gql_writer_is_observed(merge->run->writer))
		return false;

	foreach_ptr(GqlChange, change, output->taker->changes)
		can &= is_local_change(merge, change) && change->kind != GQL_CHANGE_REMOVE_LABELS &&
			   (change->kind != GQL_CHANGE_ADD_LABELS || fixed_labels);
	return can;
}

/*
 * Does the next step's work for the row that is about to be emitted, unless an earlier row has had to stop.
 */
static void
do_next_step(GqlMerge *merge, GqlRows *output)
{
	if (merge->start == NULL || output->rows_done < tuplestore_tuple_count(output->store))
		return;
	foreach_ptr(GqlChange, change, output->taker->changes)
	{
		if (!gql_try_change(merge->run, change, merge->anchor->properties))
			return;
		output->changes_done++;
	}
	output->changes_done = 0;
	output->rows_done++;
}

/* Makes the leading changes of ON CREATE to such a pattern before it is stored.  Returns their number. */
static int
change_before_storing(GqlMerge *merge)
{
	int done = 0;

	merge->run->earlier = merge->start;
	foreach_ptr(GqlChange, change, merge->step->on_create)
	{
		if (!is_local_change(merge, change))
			break;
		gql_apply_change(merge->run, change, NULL);
		done++;
	}
	merge->run->earlier = NULL;
	return done;
}

static void
finish_row(GqlMerge *merge, List *changes, int first, GqlRows *output)
{
	bool disturbed = false;

	for (int i = first; i < list_length(changes); i++)
		disturbed |= gql_apply_change(merge->run, list_nth(changes, i), merge->anchor->properties);

	/* The next row's probe must not be misled by a key that is yet to be stored. */
	if (disturbed)
		gql_pending_sync(merge->run->pending);
	gql_pending_end_row(merge->run->pending);
	gql_emit_row(merge->run, output);
}

static void
set_before_storing(GqlMerge *merge, GqlRows *output)
{
	const GqlValue **keys = palloc_array(const GqlValue *, merge->count);

	for (int i = 0; i < merge->count; i++)
		keys[i] = merge->keys[i].properties;
	gql_set_before_storing(merge->run, merge->step, output, keys);
	pfree(keys);
}

static void
create_pattern(GqlMerge *merge, GqlRows *output)
{
	int done = 0;

	for (int i = 0; i < merge->count; i++)
	{
		gql_create_element(merge->run, gql_merged_element(merge, i), merge->keys[i].labels,
						   merge->keys[i].properties);
		if (gql_is_mapped(merge->run->graph) && i + 1 < merge->count)
			continue;
		done = change_before_storing(merge);
		if (gql_is_mapped(merge->run->graph) && done == list_length(merge->step->on_create) &&
			merge->step->changes == NIL)
			set_before_storing(merge, output);
		do_next_step(merge, output);
		gql_store_element(merge->run, gql_merged_element(merge, i));
	}
	gql_unlock_pattern(merge);
	merge->created++;
	finish_row(merge, merge->step->on_create, done, output);
}

static void
use_matches(GqlMerge *merge, GqlRows *output)
{
	const int64 *ids = (const int64 *) merge->matches.data;
	const int64 *end = ids + merge->matches.len / sizeof(int64);

	gql_unlock_pattern(merge);
	while (ids < end)
	{
		CHECK_FOR_INTERRUPTS();
		foreach_ptr(GqlNewElement, element, merge->step->elements)
			gql_set_register(merge->run, element->target_register, Int64GetDatum(*ids++), false);
		do_next_step(merge, output);
		finish_row(merge, merge->step->changes, 0, output);
	}
}

static void
end_bulk(GqlMerge *merge)
{
	if (merge->in_bulk)
		gql_writer_end_bulk(merge->run->writer, GQL_VERTEX);
	merge->in_bulk = false;
}

/*
 * While the keys are those of a constraint, no probe needs the GIN index, in this transaction or in one that
 * merges the same keys.  So its entries, which are half the cost of a vertex, can wait to go in together.
 */
static void
consider_bulk(GqlMerge *merge)
{
	if (merge->created != BULK_THRESHOLD && !merge->in_bulk)
		return;
	if (merge->anchor->kind != GQL_VERTEX ||
		!gql_probe_has_constraint(gql_merge_probe(merge, GQL_VERTEX), merge->anchor))
		end_bulk(merge);
	else if (!merge->in_bulk && only_probes(merge))
	{
		gql_writer_expect_bulk(merge->run->writer, GQL_VERTEX, 0);
		merge->in_bulk = true;
	}
}

void
gql_merge_step(GqlRun *run, const GqlStep *step, GqlRows *input, GqlRows *output)
{
	GqlMerge *merge = prepare_merge(run, step);

	gql_pending_sync(run->pending);
	merge->start = can_do_next_step(merge, output) ? RegisterSnapshot(GetActiveSnapshot()) : NULL;
	merge->created = 0;
	while (gql_next_claimed_row(run, step, input))
	{
		run->counts.rows++;
		run->earlier = merge->start;
		evaluate_pattern(merge);
		run->earlier = NULL;
		if (merge->probe_matches)
			consider_bulk(merge);
		if (!gql_find_and_hold(merge))
			gql_pending_end_row(run->pending);
		else if (merge->matches.len > 0)
			use_matches(merge, output);
		else
			create_pattern(merge, output);
		foreach_ptr(GqlAssignment, assignment, step->assignments)
			gql_set_register(run, assignment->target_register, 0, true);
	}
	end_bulk(merge);
	UnregisterSnapshot(merge->start);
}
