/*
 * type.c
 *	  Type tests, with the form in which a type travels in a plan.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "miscadmin.h"
#include "nodes/primnodes.h"

#include "value/decimal.h"
#include "value/type.h"
#include "value/unicode.h"

/* An encoded type is a list of these. */
typedef enum TypePart
{
	PART_KINDS,
	PART_NOT_NULL,
	PART_BITS,
	PART_UNSIGNED,
	PART_MIN_LENGTH,
	PART_MAX_LENGTH,
	PART_ITEM,    /* null for any */
	PART_MEMBERS, /* a list */
	PART_FIELDS,  /* a map, or null unless the type is closed */
	PART_PRECISION,
	PART_SCALE,
	PART_COUNT
} TypePart;

const GqlValue *
gql_type_encode(const GqlType *type)
{
	const GqlValue *parts[PART_COUNT];
	GqlBuilder members;
	GqlBuilder fields;

	check_stack_depth();
	gql_builder_init(&members);
	gql_builder_init(&fields);
	foreach_ptr(GqlType, member, type->members)
		gql_list_add(&members, gql_type_encode(member));
	for (int i = 0; i < list_length(type->field_names); i++)
	{
		const char *name = list_nth(type->field_names, i);

		gql_map_add(&fields, name, (int) strlen(name), gql_type_encode(list_nth(type->field_types, i)));
	}
	parts[PART_KINDS] = gql_int(type->kinds);
	parts[PART_NOT_NULL] = gql_bool(type->not_null);
	parts[PART_BITS] = gql_int(type->bits);
	parts[PART_UNSIGNED] = gql_bool(type->is_unsigned);
	parts[PART_MIN_LENGTH] = gql_int(type->min_length);
	parts[PART_MAX_LENGTH] = gql_int(type->max_length);
	parts[PART_ITEM] = type->item != NULL ? gql_type_encode(type->item) : gql_null();
	parts[PART_MEMBERS] = gql_list_finish(&members);
	parts[PART_FIELDS] = type->closed ? gql_map_finish(&fields) : gql_null();
	parts[PART_PRECISION] = gql_int(type->precision);
	parts[PART_SCALE] = gql_int(type->scale);
	return gql_list(parts, PART_COUNT);
}

static void
check_encoding(bool valid)
{
	if (!valid)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("value does not describe a type"));
}

static const GqlValue *
part_of_kind(const GqlValue *encoded, TypePart part, GqlKind kind)
{
	const GqlValue *value = gql_list_item(encoded, part);

	check_encoding(value->kind == kind);
	return value;
}

static int
integer_part(const GqlValue *encoded, TypePart part, int max)
{
	int64 number = gql_as_int(part_of_kind(encoded, part, GQL_INT));

	check_encoding(number >= 0 && number <= max);
	return (int) number;
}

GqlType *
gql_type_decode(const GqlValue *encoded)
{
	GqlType *type = palloc0_object(GqlType);
	const GqlValue *members;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	check_encoding(encoded->kind == GQL_LIST && gql_count(encoded) == PART_COUNT);
	type->kinds = integer_part(encoded, PART_KINDS, GQL_T_ANY);
	type->not_null = gql_as_bool(part_of_kind(encoded, PART_NOT_NULL, GQL_BOOL));
	type->bits = integer_part(encoded, PART_BITS, 63);
	type->is_unsigned = gql_as_bool(part_of_kind(encoded, PART_UNSIGNED, GQL_BOOL));
	type->precision = integer_part(encoded, PART_PRECISION, GQL_MAX_PRECISION);
	type->scale = integer_part(encoded, PART_SCALE, type->precision);
	type->min_length = integer_part(encoded, PART_MIN_LENGTH, PG_INT32_MAX);
	type->max_length = integer_part(encoded, PART_MAX_LENGTH, PG_INT32_MAX);
	if (!gql_is_null(gql_list_item(encoded, PART_ITEM)))
		type->item = gql_type_decode(gql_list_item(encoded, PART_ITEM));
	members = part_of_kind(encoded, PART_MEMBERS, GQL_LIST);
	for (int i = 0; i < gql_count(members); i++)
		type->members = lappend(type->members, gql_type_decode(gql_list_item(members, i)));
	type->closed = !gql_is_null(gql_list_item(encoded, PART_FIELDS));
	if (type->closed)
	{
		const GqlValue *fields = part_of_kind(encoded, PART_FIELDS, GQL_MAP);

		for (int i = 0; i < gql_count(fields); i++)
		{
			type->field_names = lappend(type->field_names, gql_as_cstring(gql_map_key(fields, i)));
			type->field_types = lappend(type->field_types, gql_type_decode(gql_map_item(fields, i)));
		}
	}
	return type;
}

static bool
length_fits(int length, const GqlType *type)
{
	return length >= type->min_length && (type->max_length == 0 || length <= type->max_length);
}

static bool
integer_fits(int64 number, const GqlType *type)
{
	if (type->is_unsigned)
		return number >= 0 && (type->bits == 0 || number >> type->bits == 0);
	return type->bits == 0 || (number < 0 ? ~number : number) >> (type->bits - 1) == 0;
}

static bool
items_have_type(const GqlValue *container, const GqlType *type)
{
	for (int i = 0; i < gql_count(container); i++)
		if (!gql_has_type(
				container->kind == GQL_LIST ? gql_list_item(container, i) : gql_map_item(container, i), type))
			return false;
	return true;
}

/* A field that is absent counts as null. */
static bool
record_has_type(const GqlValue *map, const GqlType *type)
{
	int present = 0;

	for (int i = 0; i < list_length(type->field_names); i++)
	{
		const char *name = list_nth(type->field_names, i);
		const GqlValue *field = gql_map_find(map, name, (int) strlen(name));

		present += field != NULL;
		if (!gql_has_type(field != NULL ? field : gql_null(), list_nth(type->field_types, i)))
			return false;
	}
	return present == gql_count(map);
}

bool
gql_has_type(const GqlValue *value, const GqlType *type)
{
	static const GqlType storable = {.kinds = GQL_T_STORABLE};

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (gql_is_null(value) && type->not_null)
		return false;
	if (type->members != NIL)
	{
		foreach_ptr(GqlType, member, type->members)
			if (gql_has_type(value, member))
				return true;
		return false;
	}
	if (gql_is_null(value))
		return true;
	if ((GQL_KIND(value->kind) & type->kinds) == 0)
		return false;
	if (type->kinds == GQL_T_STORABLE && (value->kind == GQL_LIST || value->kind == GQL_MAP))
		return items_have_type(value, &storable);
	switch (value->kind)
	{
		case GQL_INT:
			return integer_fits(gql_as_int(value), type);
		case GQL_FLOAT:
			/* Only the range counts, or 0.1 would be no FLOAT32. */
			return type->bits == 0 || !isfinite(gql_as_float(value)) || fabs(gql_as_float(value)) <= FLT_MAX;
		case GQL_DECIMAL:
			return type->precision == 0 || gql_decimal_fits(value, type->precision, type->scale);
		case GQL_STRING:
			return (type->min_length == 0 && type->max_length == 0) ||
				   length_fits(gql_utf8_length(gql_utf8(value)), type);
		case GQL_BYTES:
			return length_fits(gql_payload_size(value), type);
		case GQL_LIST:
			return length_fits(gql_count(value), type) &&
				   (type->item == NULL || items_have_type(value, type->item));
		case GQL_MAP:
			return !type->closed || record_has_type(value, type);
		default:
			return true;
	}
}

/* The type in the second argument, decoded once if it is a constant. */
static const GqlType *
type_argument(FunctionCallInfo fcinfo)
{
	FmgrInfo *function = fcinfo->flinfo;

	if (function->fn_extra == NULL)
	{
		MemoryContext previous;

		if (function->fn_expr == NULL || !IsA(function->fn_expr, FuncExpr) ||
			!IsA(lsecond(((FuncExpr *) function->fn_expr)->args), Const))
			return gql_type_decode(PG_GETARG_GQL_OR_NULL(1));
		previous = MemoryContextSwitchTo(function->fn_mcxt);
		function->fn_extra = gql_type_decode(PG_GETARG_GQL_OR_NULL(1));
		MemoryContextSwitchTo(previous);
	}
	return function->fn_extra;
}

PG_FUNCTION_INFO_V1(gql_sql_has_type);
Datum
gql_sql_has_type(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(gql_has_type(PG_GETARG_GQL_OR_NULL(0), type_argument(fcinfo)));
}

PG_FUNCTION_INFO_V1(gql_sql_cast_to);
Datum
gql_sql_cast_to(PG_FUNCTION_ARGS)
{
	PG_RETURN_GQL(gql_cast(PG_GETARG_GQL_OR_NULL(0), type_argument(fcinfo)));
}
