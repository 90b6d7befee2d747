/*
 * ranges.c
 *	  Where in a B-tree those values are that convert to a SQL type, and pass a comparison there.
 *
 * Values of several kinds convert to one type: a date may be stored as a string in any spelling, and anything
 * converts to text.  A comparison can be translated only for the kinds whose order the conversion keeps, with
 * bounds that allow for its rounding.  The other kinds are read whole, which is free where there are none.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

#include "planner/index_paths.h"
#include "value/convert.h"
#include "value/temporal/temporal.h"

/* More than any two time zones differ by. */
#define ZONE_SECONDS (2 * SECS_PER_DAY)
#define FAR_SECONDS (PG_INT64_MAX / 2)

/* Up to here a float prints as the whole number that it is. */
#define EXACT_FLOATS (INT64CONST(1) << DBL_MANT_DIG)

/* A uuid is found by this many digits, in either case.  A hyphen can only come after them. */
#define UUID_DIGITS 4

Const *
gql_value_const(const GqlValue *value)
{
	return makeConst(gql_value_type(), -1, InvalidOid, -1, PointerGetDatum(value), false, false);
}

/* The kind whose values are in the order of those that they convert to; GQL_NULL if there is none. */
static GqlKind
kind_for(Oid type)
{
	switch (type)
	{
		case INT2OID:
		case INT4OID:
		case INT8OID:
			return GQL_INT;
		case FLOAT4OID:
		case FLOAT8OID:
		case NUMERICOID:
			return GQL_FLOAT;
		case BOOLOID:
			return GQL_BOOL;
		case TEXTOID:
			return GQL_STRING;
		case DATEOID:
			return GQL_DATE;
		case TIMESTAMPOID:
			return GQL_LOCALDATETIME;
		case TIMESTAMPTZOID:
			return GQL_DATETIME;
		default:
			return GQL_NULL;
	}
}

/* Seconds count from SQL's epoch.  Far ones are brought to just beyond what SQL's types hold. */
static const GqlValue *
moment_at(GqlKind kind, int64 seconds)
{
	int64 end = kind == GQL_DATE ? (int64) (DATE_END_JULIAN - POSTGRES_EPOCH_JDATE) * SECS_PER_DAY
								 : END_TIMESTAMP / USECS_PER_SEC;

	seconds = Max(Min(seconds, end + ZONE_SECONDS), MIN_TIMESTAMP / USECS_PER_SEC - ZONE_SECONDS);
	if (kind == GQL_DATE)
		return gql_temporal_from_sql(DateADTGetDatum((DateADT) floor((double) seconds / SECS_PER_DAY)),
									 DATEOID);
	return gql_temporal_from_sql(TimestampGetDatum(seconds * USECS_PER_SEC),
								 kind == GQL_DATETIME ? TIMESTAMPTZOID : TIMESTAMPOID);
}

static GqlRange *
new_range(GqlRange range)
{
	return memcpy(palloc_object(GqlRange), &range, sizeof(range));
}

static GqlRange *
range_of(GqlKind kind)
{
	if (kind == GQL_INT || kind == GQL_FLOAT)
		return new_range((GqlRange){gql_bool(true), NULL, .after_low = true, .kind = kind});
	if (kind == GQL_BOOL)
		return new_range((GqlRange){gql_bool(false), gql_bool(true), .kind = kind});
	if (kind == GQL_STRING)
		return new_range((GqlRange){gql_cstring(""), gql_bool(false), .before_high = true, .kind = kind});
	return new_range((GqlRange){moment_at(kind, -FAR_SECONDS), moment_at(kind, FAR_SECONDS), .kind = kind});
}

/* Adds all that is before and after a range. */
static List *
with_the_rest(List *ranges, const GqlRange *range)
{
	GqlRange before = {NULL, range->low, .before_high = !range->after_low, .kind = GQL_NULL};
	GqlRange after = {range->high, NULL, .after_low = !range->before_high, .kind = GQL_NULL};

	ranges = lappend(ranges, new_range(before));
	return range->high != NULL ? lappend(ranges, new_range(after)) : ranges;
}

static List *
ranges_of_uuid(const GqlPropertyRef *property)
{
	List *ranges = NIL;

	for (int spelling = 0; spelling < 1 << UUID_DIGITS; spelling++)
		ranges = lappend(ranges, new_range((GqlRange){.kind = GQL_STRING, .spelling = spelling}));
	ranges = lappend(ranges, new_range((GqlRange){gql_cstring("{"), gql_cstring("|"), .kind = GQL_NULL}));
	return property->by_text ? with_the_rest(ranges, range_of(GQL_STRING)) : ranges;
}

List *
gql_ranges_to_search(const GqlPropertyRef *property)
{
	GqlKind kind = kind_for(property->sql_type);
	GqlRange *strings;
	List *ranges;

	if (kind == GQL_NULL)
		return property->sql_type == UUIDOID ? ranges_of_uuid(property) : NIL;
	ranges = list_make1(range_of(kind));
	if (kind == GQL_STRING || property->by_text)
		return with_the_rest(ranges, linitial(ranges));
	if (!(GQL_KIND(kind) & GQL_T_TEMPORAL))
		return ranges;
	for (GqlKind simpler = kind + 1; simpler <= GQL_DATE; simpler++)
		ranges = lappend(ranges, range_of(simpler));
	strings = range_of(GQL_STRING);
	strings->kind = GQL_NULL;
	return lappend(ranges, strings);
}

List *
gql_ranges_to_sort(const GqlPropertyRef *property)
{
	GqlKind kind = kind_for(property->sql_type);
	GqlRange *range;

	if (kind == GQL_NULL)
		return NIL;
	range = property->sql_type == NUMERICOID
				? new_range((GqlRange){gql_int(-EXACT_FLOATS), gql_int(EXACT_FLOATS), .kind = kind})
				: range_of(kind);
	return with_the_rest(list_make1(range), range);
}

static Expr *
call_builtin(const char *name, Expr *value, const GqlValue *second, const GqlValue *third)
{
	Const *spelt = makeConst(TEXTOID, -1, InvalidOid, -1, CStringGetTextDatum(name), false, false);
	List *args = list_make2(spelt, value);

	if (second != NULL)
		args = lappend(args, gql_value_const(second));
	return gql_call_known(GQL_KNOWN_CALL, third != NULL ? lappend(args, gql_value_const(third)) : args);
}

/* What numeric(p, s) may round away. */
static double
rounding_of(const GqlPropertyRef *property)
{
	int scale = (property->typmod - VARHDRSZ) & 0x7ff;

	if (property->sql_type != NUMERICOID || property->typmod < VARHDRSZ)
		return 0;
	return pow(10, scale < 1024 ? -scale : 2048 - scale);
}

/* A bound that is itself in the range.  It is null if nothing in the range can pass. */
Expr *
gql_range_bound(const GqlRange *range, const GqlComparison *comparison, bool upper)
{
	const GqlPropertyRef *property = &comparison->property;
	Oid other = exprType((Node *) comparison->other);
	Expr *value = gql_as_value(comparison);
	int64 sign = upper ? 1 : -1;

	if (property->sql_type == UUIDOID)
		return call_builtin("$uuid_bound", value, gql_int(range->spelling), gql_bool(upper));
	if (range->kind == GQL_FLOAT && (property->sql_type == FLOAT4OID || getBaseType(other) == FLOAT4OID))
		return call_builtin("$number_bound", value, gql_float(sign * 4.0 * FLT_EPSILON), gql_float(FLT_MIN));
	if (range->kind == GQL_FLOAT)
		return call_builtin("$number_bound", value, gql_float(sign * 4.0 * DBL_EPSILON),
							gql_float(rounding_of(property)));
	if (range->kind == GQL_STRING && upper && property->typmod >= VARHDRSZ)
		return call_builtin("$padded_bound", value, gql_int(property->typmod - VARHDRSZ), NULL);
	if (!(GQL_KIND(range->kind) & GQL_T_TEMPORAL))
		return value;
	if (other != property->sql_type || range->kind != kind_for(other))
		return call_builtin("$moment_bound", value, gql_int(range->kind), gql_int(sign * ZONE_SECONDS));
	return call_builtin("$moment_bound", value, gql_int(range->kind),
						gql_int(range->kind == GQL_DATE ? 0 : 2 * sign));
}

static void
add_sought(GqlBuilder *list, const GqlValue *value)
{
	CHECK_FOR_INTERRUPTS();
	check_stack_depth();
	for (int i = 0; value->kind == GQL_LIST && i < gql_count(value); i++)
		add_sought(list, gql_list_item(value, i));
	if (value->kind != GQL_LIST)
		gql_list_add(list, value);
}

/* An array may have several dimensions. */
static const GqlValue *
list_of_sought(const GqlValue *value)
{
	GqlBuilder list;

	gql_builder_init(&list);
	add_sought(&list, value);
	return gql_list_finish(&list);
}

/* gql.from_sql() makes a float of a numeric, so its digits go by way of text. */
static Expr *
as_decimals(const GqlComparison *equality)
{
	CoerceViaIO *digits = makeNode(CoerceViaIO);

	digits->arg = equality->other;
	digits->resulttype = TEXTOID;
	digits->resultcollid = C_COLLATION_OID;
	digits->coerceformat = COERCE_EXPLICIT_CAST;
	digits->location = -1;
	return call_builtin("$decimals", gql_call_known(GQL_KNOWN_FROM_SQL, list_make1(digits)),
						gql_bool(equality->is_list), NULL);
}

/* The stored value that an equality looks for, or the list of them. */
Expr *
gql_sought(const GqlComparison *equality)
{
	Oid type = equality->property.sql_type;
	Expr *value = gql_as_value(equality);

	if (type == NUMERICOID && !IsA(value, Const))
		value = as_decimals(equality);
	if (!equality->is_list || !OidIsValid(type))
		return value;
	return IsA(value, Const)
			   ? (Expr *) gql_value_const(list_of_sought(DatumGetGqlValue(((Const *) value)->constvalue)))
			   : call_builtin("$sought", value, NULL, NULL);
}

static const GqlValue *
sought(GqlCall *call)
{
	return list_of_sought(call->args[0]);
}

/* (the text of a numeric, whether it is an array of them) */
static const GqlValue *
decimals(GqlCall *call)
{
	bool is_array = gql_as_bool(call->args[1]);
	Datum datum = OidInputFunctionCall(is_array ? F_ARRAY_IN : F_NUMERIC_IN, gql_as_cstring(call->args[0]),
									   NUMERICOID, -1);

	return gql_from_sql(gql_exact_converter(is_array ? NUMERICARRAYOID : NUMERICOID, -1), datum);
}

/* The texts, or the list of them, for gql.probes() to find what converts to such a varchar. */
Expr *
gql_unpadded(Expr *value, int32 typmod)
{
	return typmod < VARHDRSZ ? value : call_builtin("$unpadded", value, gql_int(typmod - VARHDRSZ), NULL);
}

/*
 * (number, share, amount): moved by a share of its size, and that way by the amount.  The number may be what
 * became of a numeric beyond the floats, or too small for them.
 */
static const GqlValue *
number_bound(GqlCall *call)
{
	double number = gql_as_number(call->args[0]);
	double share = gql_as_number(call->args[1]);

	if (isinf(number) && (number > 0) != (share > 0))
		number = copysign(DBL_MAX, number);
	if (!isfinite(number))
		return gql_float(number);
	return gql_float(number + fabs(number) * share + copysign(gql_as_number(call->args[2]) + DBL_MIN, share));
}

/* (moment, kind, seconds).  SQL's infinities come as strings. */
static const GqlValue *
moment_bound(GqlCall *call)
{
	const GqlValue *value = call->args[0];
	int64 kind = gql_as_int(call->args[1]);
	int64 seconds = value->kind == GQL_STRING && gql_as_cstring(value)[0] == '-' ? -FAR_SECONDS : FAR_SECONDS;
	Datum datum;

	if (kind < GQL_DATETIME || kind > GQL_DATE)
		return gql_null();
	if (value->kind == GQL_DATE && gql_temporal_to_sql(value, DATEOID, &datum))
		seconds = (int64) DatumGetDateADT(datum) * SECS_PER_DAY;
	else if (value->kind != GQL_STRING &&
			 gql_temporal_to_sql(value, value->kind == GQL_DATETIME ? TIMESTAMPTZOID : TIMESTAMPOID, &datum))
		seconds = DatumGetTimestamp(datum) / USECS_PER_SEC;
	return moment_at((GqlKind) kind, seconds + (int32) gql_as_int(call->args[2]));
}

/* (uuid, spelling, upper): null for a spelling that would have a decimal digit in upper case. */
static const GqlValue *
uuid_bound(GqlCall *call)
{
	char digits[UUID_DIGITS + 1] = {[UUID_DIGITS] = '~'};

	if (gql_payload_size(call->args[0]) < UUID_DIGITS)
		return gql_null();
	for (int i = 0; i < UUID_DIGITS; i++)
	{
		bool capital = (gql_as_int(call->args[1]) >> i) & 1;

		digits[i] = call->args[0]->payload[i];
		if (IS_HIGHBIT_SET(digits[i]) || (capital && digits[i] < 'a'))
			return gql_null();
		if (capital)
			digits[i] = (char) pg_ascii_toupper(digits[i]);
	}
	return gql_string(digits, UUID_DIGITS + gql_as_bool(call->args[2]));
}

/*
 * (text, length): above all that varchar(length) cuts down to the text or less, which it does only to spaces.
 */
static const GqlValue *
padded_bound(GqlCall *call)
{
	const GqlValue *text = call->args[0];
	int size = pg_mbcharcliplen(text->payload, gql_payload_size(text), (int) gql_as_int(call->args[1]));

	return gql_cstring(psprintf("%.*s!", size, text->payload));
}

/* A text of the full length may be stored with any spaces after it.  "{" has gql.probes() find all rows. */
static const GqlValue *
unpadded(GqlCall *call)
{
	const GqlValue *given = call->args[0];
	bool is_list = given->kind == GQL_LIST;

	for (int i = 0; i < (is_list ? gql_count(given) : 1); i++)
	{
		const GqlValue *text = is_list ? gql_list_item(given, i) : given;

		if (text->kind == GQL_STRING &&
			pg_mbstrlen_with_len(text->payload, gql_payload_size(text)) == gql_as_int(call->args[1]))
			return is_list ? gql_list((const GqlValue *[]){gql_cstring("{")}, 1) : gql_cstring("{");
	}
	return given;
}

const GqlFunction gql_range_functions[] = {
	{"$number_bound", number_bound, 3, 3, {GQL_T_NUMBER}, GQL_T_NUMBER},
	{"$moment_bound", moment_bound, 3, 3, {GQL_T_TEMPORAL | GQL_T_STRING, GQL_T_INT}, GQL_T_TEMPORAL},
	{"$uuid_bound", uuid_bound, 3, 3, {GQL_T_STRING, GQL_T_INT, GQL_T_BOOL}, GQL_T_STRING},
	{"$padded_bound", padded_bound, 2, 2, {GQL_T_STRING, GQL_T_INT}, GQL_T_STRING},
	{"$unpadded", unpadded, 2, 2, {GQL_T_STRING | GQL_T_LIST, GQL_T_INT}, GQL_T_STRING | GQL_T_LIST},
	{"$decimals", decimals, 2, 2, {GQL_T_STRING, GQL_T_BOOL}, GQL_T_NUMBER | GQL_T_LIST},
	{"$sought", sought, 1, 1, {GQL_T_NUMBER | GQL_T_LIST}, GQL_T_LIST},
	{NULL},
};
