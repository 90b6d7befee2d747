/*
 * aggregate.c
 *	  The aggregates whose state has a fixed size: sums, averages, extremes and deviations.
 */
#include "postgres.h"

#include <math.h>

#include "common/int.h"

#include "functions/aggregate.h"
#include "value/decimal.h"

#define T_OTHERS (GQL_T_DECIMAL | GQL_T_DURATION)
#define others_of(sum) ((const GqlValue *) (sum)->others)

/* Integers add up exactly, so that only the total can overflow, whatever the order of the rows. */
typedef struct Sum
{
	int32 vl_len_;
	GqlKinds kinds; /* of the values seen */
	int64 count;
	int128 integers;
	double floats;
	char others[FLEXIBLE_ARRAY_MEMBER]; /* a GqlValue, if "kinds" has decimals or durations */
} Sum;

/* Welford's running variance. */
typedef struct Moments
{
	int32 vl_len_;
	double count;
	double mean;
	double squares; /* the sum of squared differences from the mean */
} Moments;

void *
gql_aggregate_new_state(FunctionCallInfo fcinfo, Size size)
{
	MemoryContext context;
	void *state;

	if (!AggCheckCallContext(fcinfo, &context))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("this function can only be called as part of an aggregate"));
	state = MemoryContextAllocZero(context, size);
	SET_VARSIZE(state, size);
	return state;
}

PG_FUNCTION_INFO_V1(gql_sql_copy_state);
Datum
gql_sql_copy_state(PG_FUNCTION_ARGS)
{
	PG_RETURN_BYTEA_P(PG_GETARG_BYTEA_P_COPY(0));
}

static void
check_overflow(bool overflow)
{
	if (unlikely(overflow))
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE), errmsg("integer out of range"));
}

/* A mix of decimals and durations is left for total() to refuse. */
static Sum *
add_other(Sum *sum, const GqlValue *value)
{
	Size size;

	if ((sum->kinds & T_OTHERS) && others_of(sum)->kind == value->kind)
		value = gql_arithmetic('+', others_of(sum), value);
	size = offsetof(Sum, others) + VARSIZE(value);
	if (size > VARSIZE(sum))
	{
		sum = repalloc(sum, size);
		SET_VARSIZE(sum, size);
	}
	memcpy(sum->others, value, VARSIZE(value));
	return sum;
}

/* With a third argument, the value counts that many times. */
PG_FUNCTION_INFO_V1(gql_sql_sum_step);
Datum
gql_sql_sum_step(PG_FUNCTION_ARGS)
{
	Sum *sum = gql_aggregate_state(fcinfo, sizeof(Sum));
	int64 weight = PG_NARGS() < 3 ? 1 : PG_ARGISNULL(2) ? 0 : PG_GETARG_INT64(2);
	const GqlValue *value;

	if (PG_ARGISNULL(1) || weight <= 0)
		PG_RETURN_POINTER(sum);
	value = PG_GETARG_GQL(1);

	/* While the count fits in 63 bits, the sum fits in 127. */
	check_overflow(pg_add_s64_overflow(sum->count, weight, &sum->count));
	if (value->kind == GQL_INT)
		sum->integers += (int128) gql_as_int(value) * weight;
	else if (value->kind == GQL_FLOAT)
		sum->floats += gql_as_float(value) * (double) weight;
	else if (GQL_KIND(value->kind) & T_OTHERS)
		sum = add_other(sum, weight == 1 ? value : gql_arithmetic('*', value, gql_int(weight)));
	else
		gql_type_error("a sum or an average", GQL_T_NUMBER | GQL_T_DURATION, value);
	sum->kinds |= GQL_KIND(value->kind);
	PG_RETURN_POINTER(sum);
}

PG_FUNCTION_INFO_V1(gql_sql_sum_combine);
Datum
gql_sql_sum_combine(PG_FUNCTION_ARGS)
{
	Sum *sum = gql_aggregate_state(fcinfo, sizeof(Sum));
	const Sum *other = GQL_GETARG_STATE(1);

	if (other == NULL)
		PG_RETURN_POINTER(sum);
	check_overflow(pg_add_s64_overflow(sum->count, other->count, &sum->count));
	sum->integers += other->integers;
	sum->floats += other->floats;
	if (other->kinds & T_OTHERS)
		sum = add_other(sum, others_of(other));
	sum->kinds |= other->kinds;
	PG_RETURN_POINTER(sum);
}

static const GqlValue *
decimal_of(int128 integer)
{
	const int64 base = PG_INT64_MAX;
	const GqlValue *low = gql_number_to_decimal(gql_int((int64) (integer % base)));

	if (integer / base == 0)
		return low;
	return gql_decimal_arithmetic('+', low,
								  gql_decimal_arithmetic('*', decimal_of(integer / base), gql_int(base)));
}

static const GqlValue *
total(const Sum *sum)
{
	if (sum->count == 0)
		return gql_null();
	if (sum->kinds == GQL_T_DURATION)
		return gql_value_copy(others_of(sum));
	if (sum->kinds & GQL_T_DURATION)
		ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION),
				errmsg("a sum or an average cannot mix numbers and durations"));
	if (sum->kinds & GQL_T_DECIMAL)
	{
		const GqlValue *exact = gql_decimal_arithmetic('+', others_of(sum), decimal_of(sum->integers));

		return (sum->kinds & GQL_T_FLOAT) ? gql_float(gql_as_number(exact) + sum->floats) : exact;
	}
	if (sum->kinds & GQL_T_FLOAT)
		return gql_float((double) sum->integers + sum->floats);
	check_overflow(sum->integers < PG_INT64_MIN || sum->integers > PG_INT64_MAX);
	return gql_int((int64) sum->integers);
}

PG_FUNCTION_INFO_V1(gql_sql_sum_final);
Datum
gql_sql_sum_final(PG_FUNCTION_ARGS)
{
	PG_RETURN_GQL(total((const Sum *) PG_GETARG_POINTER(0)));
}

PG_FUNCTION_INFO_V1(gql_sql_avg_final);
Datum
gql_sql_avg_final(PG_FUNCTION_ARGS)
{
	const Sum *sum = (const Sum *) PG_GETARG_POINTER(0);

	if (sum->count == 0)
		PG_RETURN_NULL();
	if (sum->kinds & T_OTHERS)
		PG_RETURN_GQL(gql_arithmetic('/', total(sum), gql_int(sum->count)));
	PG_RETURN_GQL(gql_float(((double) sum->integers + sum->floats) / (double) sum->count));
}

static inline bool
precedes(const GqlValue *a, const GqlValue *b)
{
	return a->kind == GQL_INT && b->kind == GQL_INT ? gql_as_int(a) < gql_as_int(b) : gql_order(a, b) < 0;
}

PG_FUNCTION_INFO_V1(gql_sql_smaller);
Datum
gql_sql_smaller(PG_FUNCTION_ARGS)
{
	return PG_GETARG_DATUM(precedes(PG_GETARG_GQL(1), PG_GETARG_GQL(0)) ? 1 : 0);
}

PG_FUNCTION_INFO_V1(gql_sql_larger);
Datum
gql_sql_larger(PG_FUNCTION_ARGS)
{
	return PG_GETARG_DATUM(precedes(PG_GETARG_GQL(0), PG_GETARG_GQL(1)) ? 1 : 0);
}

static void
add_moments(Moments *moments, double count, double mean, double squares)
{
	double difference = mean - moments->mean;
	double share = count / (moments->count + count);

	moments->squares += squares + difference * (moments->count * share) * difference;
	moments->mean += difference * share;
	moments->count += count;
}

PG_FUNCTION_INFO_V1(gql_sql_stdev_step);
Datum
gql_sql_stdev_step(PG_FUNCTION_ARGS)
{
	Moments *moments = gql_aggregate_state(fcinfo, sizeof(Moments));
	const GqlValue *value = PG_GETARG_GQL_OR_NULL(1);

	if (GQL_KIND(value->kind) & GQL_T_NUMBER)
		add_moments(moments, 1, gql_as_number(value), 0);
	else if (!gql_is_null(value))
		gql_type_error("a standard deviation", GQL_T_NUMBER, value);
	PG_RETURN_POINTER(moments);
}

PG_FUNCTION_INFO_V1(gql_sql_stdev_combine);
Datum
gql_sql_stdev_combine(PG_FUNCTION_ARGS)
{
	Moments *moments = gql_aggregate_state(fcinfo, sizeof(Moments));
	const Moments *other = GQL_GETARG_STATE(1);

	if (other != NULL && other->count > 0)
		add_moments(moments, other->count, other->mean, other->squares);
	PG_RETURN_POINTER(moments);
}

static const GqlValue *
deviation(const Moments *moments, bool of_sample)
{
	double freedom = moments->count - (of_sample ? 1 : 0);

	return freedom > 0 ? gql_float(sqrt(moments->squares / freedom)) : gql_null();
}

PG_FUNCTION_INFO_V1(gql_sql_stdev_final);
Datum
gql_sql_stdev_final(PG_FUNCTION_ARGS)
{
	PG_RETURN_GQL(deviation((const Moments *) PG_GETARG_POINTER(0), true));
}

PG_FUNCTION_INFO_V1(gql_sql_stdevp_final);
Datum
gql_sql_stdevp_final(PG_FUNCTION_ARGS)
{
	PG_RETURN_GQL(deviation((const Moments *) PG_GETARG_POINTER(0), false));
}
