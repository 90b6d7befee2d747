/*
 * extremes.c
 *	  Keeps, for each group of a count, the vertices with the least and the greatest values so far.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "executor/count/counter.h"
#include "executor/count/extremes.h"
#include "storage/read/column.h"
#include "storage/read/traversal.h"

typedef struct Holder
{
	int64 vertex;
	const GqlValue *value;
} Holder;

typedef struct Group
{
	int64 vertex;
	int64 weight;
	Holder holders[GQL_COUNT_MAX_EXTREMES];
} Group;

struct GqlExtremes
{
	const GqlCountSpec *spec;
	GqlPropertyColumn *columns[GQL_COUNT_MAX_EXTREMES];
	MemoryContext context; /* holds the rest */
	GqlIdMap *places;
	GQL_ARRAY(Group) groups;
	int next_group; /* to be taken */
	int next_holder;
};

void
gql_extremes_clear(GqlExtremes *extremes)
{
	MemoryContext caller;

	MemoryContextReset(extremes->context);
	caller = MemoryContextSwitchTo(extremes->context);
	extremes->places = gql_id_map();
	gql_array_init(extremes->groups);
	extremes->next_group = extremes->next_holder = 0;
	MemoryContextSwitchTo(caller);
}

GqlExtremes *
gql_extremes(GqlReader *reader, const GqlCountSpec *spec)
{
	GqlExtremes *extremes = palloc0_object(GqlExtremes);

	extremes->spec = spec;
	for (int i = 0; i < spec->nextremes; i++)
		extremes->columns[i] = gql_property_column(reader, GQL_VERTEX, spec->extremes[i].key,
												   (int) strlen(spec->extremes[i].key));
	extremes->context = AllocSetContextCreate(CurrentMemoryContext, "gql extremes", ALLOCSET_DEFAULT_SIZES);
	gql_extremes_clear(extremes);
	return extremes;
}

static inline bool
beats(const GqlValue *value, const GqlValue *best, bool greatest)
{
	if (best == NULL || gql_is_null(best) || gql_is_null(value))
		return best == NULL || !gql_is_null(value);
	return greatest ? gql_order(value, best) > 0 : gql_order(value, best) < 0;
}

bool
gql_extremes_add(GqlExtremes *extremes, const GqlCountRow *row)
{
	const GqlCountSpec *spec = extremes->spec;
	int64 vertex = row->ends[spec->measured_end];
	int *place = gql_id_map_place(extremes->places, row->ends[!spec->measured_end]);
	bool has_grown = *place == GQL_ID_ABSENT;
	Group *group;

	if (has_grown)
	{
		*place = extremes->groups.count;
		gql_array_add(extremes->groups, (Group){row->ends[!spec->measured_end]});
	}
	group = &extremes->groups.items[*place];
	group->weight = gql_add_counts(group->weight, row->weight);
	for (int i = 0; i < spec->nextremes; i++)
	{
		const GqlValue *value = gql_column_value(extremes->columns[i], vertex);
		Holder *holder = &group->holders[i];

		if (!beats(value, holder->value, spec->extremes[i].greatest))
			continue;
		if (holder->value != NULL)
			pfree(unconstify(GqlValue *, holder->value));
		*holder = (Holder){
			vertex, memcpy(MemoryContextAlloc(extremes->context, VARSIZE(value)), value, VARSIZE(value))};
		has_grown = true;
	}
	return !has_grown || MemoryContextMemAllocated(extremes->context, false) <
							 Min((Size) work_mem * 1024, MaxAllocSize / 2);
}

static bool
comes_again(const Group *group, int holder, int count)
{
	for (int later = holder + 1; later < count; later++)
	{
		if (group->holders[later].vertex == group->holders[holder].vertex)
			return true;
	}
	return false;
}

/* Each holder has brought a weight of at least 1, so some is left for the last. */
bool
gql_extremes_take(GqlExtremes *extremes, GqlCountRow *row)
{
	const GqlCountSpec *spec = extremes->spec;
	Group *group = &extremes->groups.items[extremes->next_group];

	if (extremes->next_group == extremes->groups.count)
	{
		gql_extremes_clear(extremes);
		return false;
	}
	while (comes_again(group, extremes->next_holder, spec->nextremes))
		extremes->next_holder++;
	row->ends[spec->measured_end] = group->holders[extremes->next_holder++].vertex;
	row->ends[!spec->measured_end] = group->vertex;
	row->weight = extremes->next_holder == spec->nextremes ? group->weight : 1;
	group->weight -= row->weight;
	if (extremes->next_holder == spec->nextremes)
	{
		extremes->next_group++;
		extremes->next_holder = 0;
	}
	return true;
}
