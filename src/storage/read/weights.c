/*
 * weights.c
 *	  Caches a numeric property of edges, in runs of consecutive ids.
 *
 * Edges with neighbouring ids mostly share index and heap pages, so a whole run costs about as much as a
 * dozen single fetches.  A run is read once several of its edges have been asked for, which keeps a search
 * that is short, or scattered, from paying for much that it will not use.  A full cache is emptied.
 */
#include "postgres.h"

#include <math.h>

#include "utils/memutils.h"

#include "storage/read/mapped/mapped.h"
#include "storage/read/provider.h"
#include "storage/read/traversal.h"
#include "storage/read/weights.h"

#define RUN_BITS 8
#define RUN_LENGTH (1 << RUN_BITS)
#define MISSES_BEFORE_READING 6
#define RUN_OVERHEAD 64 /* bytes, roughly, for knowing of one */

typedef struct Run
{
	int misses;
	double *weights; /* or NULL */
} Run;

struct GqlWeights
{
	GqlReader *reader;
	MemoryContext context; /* holds the rest */
	GqlStamp stamp;
	const GqlValue *key;
	GqlIdMap *numbers; /* by id >> RUN_BITS */
	GQL_ARRAY(Run) runs;
	int64 size;
};

GqlWeights *
gql_weights(GqlReader *reader)
{
	GqlWeights *weights = palloc0_object(GqlWeights);

	weights->reader = reader;
	weights->context = AllocSetContextCreate(CurrentMemoryContext, "gql weights", ALLOCSET_DEFAULT_SIZES);
	return weights;
}

static void
start_over(GqlWeights *weights, const GqlValue *key)
{
	MemoryContext caller = CurrentMemoryContext;

	key = gql_value_copy(key);
	MemoryContextReset(weights->context);
	MemoryContextSwitchTo(weights->context);
	weights->key = gql_value_copy(key);
	weights->numbers = gql_id_map();
	gql_array_init(weights->runs);
	weights->size = 0;
	MemoryContextSwitchTo(caller);
}

void
gql_weights_begin(GqlWeights *weights, const GqlValue *key)
{
	if (weights->key != NULL && gql_stamp_holds(&weights->stamp) && gql_order(weights->key, key) == 0)
		return;
	gql_reader_refresh(weights->reader);
	weights->stamp = weights->reader->stamp;
	start_over(weights, key);
}

static double
weight_in(const GqlWeights *weights, Datum properties)
{
	const GqlValue *value = gql_stored_property((GqlStored){properties, 0}, weights->key->payload,
												gql_payload_size(weights->key));

	return gql_is_number(value) ? gql_as_number(value) : NAN;
}

typedef struct Reading
{
	const GqlWeights *weights;
	double *run;
} Reading;

/* The page is locked, so what lies out of line is left to a single fetch. */
static void
take_weight(void *context, int64 id, GqlStored stored)
{
	Reading *reading = context;

	if (!VARATT_IS_EXTERNAL(DatumGetPointer(stored.properties)))
		reading->run[id & (RUN_LENGTH - 1)] = weight_in(reading->weights, stored.properties);
}

/* Gives up on a run with many gaps, since each costs a query of its own. */
static void
read_by_query(GqlWeights *weights, int64 first, double *run)
{
	int64 ids[RUN_LENGTH];
	int gaps = 0;

	for (int i = 0; i < RUN_LENGTH; i++)
		ids[i] = first + i;
	gql_prefetch(weights->reader, GQL_EDGE, ids, RUN_LENGTH, GQL_FETCH_PROPERTIES);
	for (int i = 0; i < RUN_LENGTH && gaps < MISSES_BEFORE_READING; i++)
	{
		const GqlElement *edge = gql_fetch(weights->reader, GQL_EDGE, ids[i], GQL_FETCH_PROPERTIES);

		if (edge != NULL && !edge->deleted)
			run[i] = weight_in(weights, edge->stored.properties);
		else
			gaps++;
	}
}

static double *
read_run(GqlWeights *weights, int64 first)
{
	GqlReader *reader = weights->reader;
	double *run = MemoryContextAlloc(weights->context, sizeof(double) * RUN_LENGTH);

	for (int i = 0; i < RUN_LENGTH; i++)
		run[i] = NAN;
	gql_reader_refresh(reader);
	gql_require_columns(reader, GQL_EDGE, gql_columns_of_parts(GQL_EDGE, GQL_FETCH_PROPERTIES));
	if (reader->edges.planned)
		read_by_query(weights, first, run);
	else
		gql_direct_fetch_run(reader, GQL_EDGE, first, RUN_LENGTH, take_weight, &(Reading){weights, run});
	weights->size += (int64) sizeof(double) * RUN_LENGTH;
	return run;
}

double
gql_cached_weight(GqlWeights *weights, int64 edge)
{
	int64 offset = edge & (RUN_LENGTH - 1);
	int *number;
	Run *run;

	if (gql_reads_mapped(weights->reader))
	{
		const GqlValue *weight = gql_mapped_property(weights->reader, GQL_EDGE, edge, weights->key->payload,
													 gql_payload_size(weights->key));

		return weight != NULL && gql_is_number(weight) ? gql_as_number(weight) : NAN;
	}
	if (weights->size > (int64) work_mem * 1024)
		start_over(weights, weights->key);
	number = gql_id_map_place(weights->numbers, edge >> RUN_BITS);
	if (*number == GQL_ID_ABSENT)
	{
		*number = weights->runs.count;
		gql_array_add(weights->runs, (Run){0, NULL});
		weights->size += RUN_OVERHEAD;
	}
	run = &weights->runs.items[*number];
	if (run->weights == NULL && ++run->misses > MISSES_BEFORE_READING)
		run->weights = read_run(weights, edge - offset);
	return run->weights != NULL ? run->weights[offset] : NAN;
}
