/*
 * collect.c
 *	  The aggregates that keep all their values: lists and percentiles.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "miscadmin.h"
#include "utils/memutils.h"

#include "functions/aggregate.h"

/* Values in the order they came.  It starts small, since there is one for each group. */
typedef struct Bag
{
	int32 vl_len_; /* covers what is used of "values" */
	int count;
	Size capacity;          /* allocated for the whole bag */
	struct seen_hash *seen; /* for collect_distinct */
	bool has_fraction;      /* for percentiles: that of the first row */
	double fraction;
	char values[FLEXIBLE_ARRAY_MEMBER]; /* each at an aligned offset */
} Bag;

#define BAG_START ((uint32) offsetof(Bag, values))
#define BAG_VALUE(bag, offset) ((const GqlValue *) ((const char *) (bag) + (offset)))
#define BAG_FOREACH(offset, bag)                                                                             \
	for (uint32 offset = BAG_START; (offset) < VARSIZE(bag);                                                 \
		 (offset) += DOUBLEALIGN(VARSIZE(BAG_VALUE(bag, offset))))

/* The bag moves as it grows, so the set holds offsets into it. */
typedef struct SeenEntry
{
	uint32 offset;
	uint32 hash;
	char status;
} SeenEntry;

#define SH_PREFIX seen
#define SH_ELEMENT_TYPE SeenEntry
#define SH_KEY_TYPE uint32
#define SH_KEY offset
#define SH_HASH_KEY(table, key) ((uint32) gql_hash(BAG_VALUE((table)->private_data, key), 0))
#define SH_EQUAL(table, a, b)                                                                                \
	(gql_order(BAG_VALUE((table)->private_data, a), BAG_VALUE((table)->private_data, b)) == 0)
#define SH_STORE_HASH
#define SH_GET_HASH(table, entry) ((entry)->hash)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

static Bag *
bag_add(Bag *bag, const GqlValue *value)
{
	Size start = VARSIZE(bag);
	Size end = start + DOUBLEALIGN(VARSIZE(value));

	if (end > bag->capacity)
	{
		if (end > MaxAllocSize)
			ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
					errmsg("the values of an aggregate take more than 1 GB"));
		bag->capacity = Min(pg_nextpower2_size_t(end), MaxAllocSize);
		bag = repalloc(bag, bag->capacity);
	}
	memcpy((char *) bag + start, value, VARSIZE(value));
	SET_VARSIZE(bag, end);
	bag->count++;
	return bag;
}

static Bag *
bag_add_distinct(Bag *bag, const GqlValue *value)
{
	uint32 start = VARSIZE(bag);
	bool found;

	bag = bag_add(bag, value);
	if (bag->seen == NULL)
		bag->seen = seen_create(GetMemoryChunkContext(bag), 4, NULL);
	bag->seen->private_data = bag;
	seen_insert(bag->seen, start, &found);
	if (found)
	{
		SET_VARSIZE(bag, start);
		bag->count--;
	}
	return bag;
}

static Datum
combine_bags(FunctionCallInfo fcinfo, Bag *(*add)(Bag *, const GqlValue *) )
{
	Bag *bag = gql_aggregate_state(fcinfo, BAG_START);
	const Bag *other = GQL_GETARG_STATE(1);

	if (other == NULL)
		PG_RETURN_POINTER(bag);
	if (!bag->has_fraction)
	{
		bag->has_fraction = other->has_fraction;
		bag->fraction = other->fraction;
	}
	BAG_FOREACH(offset, other)
	{
		CHECK_FOR_INTERRUPTS();
		bag = add(bag, BAG_VALUE(other, offset));
	}
	PG_RETURN_POINTER(bag);
}

static const GqlValue **
bag_values(const Bag *bag)
{
	const GqlValue **values = palloc_array(const GqlValue *, bag->count);
	int count = 0;

	BAG_FOREACH(offset, bag)
		values[count++] = BAG_VALUE(bag, offset);
	return values;
}

PG_FUNCTION_INFO_V1(gql_sql_collect_step);
Datum
gql_sql_collect_step(PG_FUNCTION_ARGS)
{
	Bag *bag = gql_aggregate_state(fcinfo, BAG_START);

	PG_RETURN_POINTER(PG_ARGISNULL(1) ? bag : bag_add(bag, PG_GETARG_GQL(1)));
}

PG_FUNCTION_INFO_V1(gql_sql_collect_combine);
Datum
gql_sql_collect_combine(PG_FUNCTION_ARGS)
{
	return combine_bags(fcinfo, bag_add);
}

PG_FUNCTION_INFO_V1(gql_sql_collect_distinct_step);
Datum
gql_sql_collect_distinct_step(PG_FUNCTION_ARGS)
{
	Bag *bag = gql_aggregate_state(fcinfo, BAG_START);

	PG_RETURN_POINTER(PG_ARGISNULL(1) ? bag : bag_add_distinct(bag, PG_GETARG_GQL(1)));
}

PG_FUNCTION_INFO_V1(gql_sql_collect_distinct_combine);
Datum
gql_sql_collect_distinct_combine(PG_FUNCTION_ARGS)
{
	return combine_bags(fcinfo, bag_add_distinct);
}

PG_FUNCTION_INFO_V1(gql_sql_collect_final);
Datum
gql_sql_collect_final(PG_FUNCTION_ARGS)
{
	const Bag *bag = GQL_GETARG_STATE(0);

	PG_RETURN_GQL(bag == NULL ? gql_list(NULL, 0) : gql_list(bag_values(bag), bag->count));
}

static double
checked_fraction(const GqlValue *value)
{
	double fraction;

	if ((GQL_KIND(value->kind) & GQL_T_NUMBER) == 0)
		gql_type_error("the fraction of a percentile", GQL_T_NUMBER, value);
	fraction = gql_as_number(value);
	if (isnan(fraction) || fraction < 0 || fraction > 1)
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
				errmsg("the fraction of a percentile must be between 0 and 1, not %g", fraction));
	return fraction;
}

PG_FUNCTION_INFO_V1(gql_sql_percentile_step);
Datum
gql_sql_percentile_step(PG_FUNCTION_ARGS)
{
	Bag *bag = gql_aggregate_state(fcinfo, BAG_START);
	const GqlValue *value = PG_GETARG_GQL_OR_NULL(1);

	if (!PG_ARGISNULL(2))
	{
		double fraction = checked_fraction(PG_GETARG_GQL(2));

		if (!bag->has_fraction)
			bag->fraction = fraction;
		bag->has_fraction = true;
	}
	if (GQL_KIND(value->kind) & GQL_T_NUMBER)
		bag = bag_add(bag, value);
	else if (!gql_is_null(value))
		gql_type_error("a percentile", GQL_T_NUMBER, value);
	PG_RETURN_POINTER(bag);
}

static int
compare_values(const void *a, const void *b, void *unused)
{
	return gql_order(*(const GqlValue *const *) a, *(const GqlValue *const *) b);
}

/* NULL if there is no percentile to give. */
static const GqlValue **
sorted_values(const Bag *bag)
{
	const GqlValue **values;

	if (bag->count == 0 || !bag->has_fraction)
		return NULL;
	values = bag_values(bag);
	qsort_interruptible(values, bag->count, sizeof(const GqlValue *), compare_values, NULL);
	return values;
}

PG_FUNCTION_INFO_V1(gql_sql_percentile_disc_final);
Datum
gql_sql_percentile_disc_final(PG_FUNCTION_ARGS)
{
	const Bag *bag = (const Bag *) PG_GETARG_POINTER(0);
	const GqlValue **values = sorted_values(bag);

	/* 0.07 * 100 comes out a little above 7, and must still choose the seventh. */
	int rank = (int) ceil(bag->fraction * bag->count * (1 - 2 * DBL_EPSILON));

	if (values == NULL)
		PG_RETURN_NULL();
	PG_RETURN_GQL(gql_value_copy(values[Max(rank, 1) - 1]));
}

PG_FUNCTION_INFO_V1(gql_sql_percentile_cont_final);
Datum
gql_sql_percentile_cont_final(PG_FUNCTION_ARGS)
{
	const Bag *bag = (const Bag *) PG_GETARG_POINTER(0);
	const GqlValue **values = sorted_values(bag);
	double position = bag->fraction * (bag->count - 1);
	double below;
	double above;

	if (values == NULL)
		PG_RETURN_NULL();
	below = gql_as_number(values[(int) floor(position)]);
	above = gql_as_number(values[(int) ceil(position)]);
	PG_RETURN_GQL(gql_float(below == above ? below : below + (position - floor(position)) * (above - below)));
}
