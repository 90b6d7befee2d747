/*
 * cast.c
 *	  CAST(value AS type).
 *
 * The static functions give NULL for a cast that cannot be done, so that a union can try its next member.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "functions/builtin.h"
#include "value/decimal.h"
#include "value/temporal/temporal.h"
#include "value/type.h"
#include "value/unicode.h"

static const GqlValue *try_cast(const GqlValue *value, const GqlType *type);

static const GqlValue *
cast_list(const GqlValue *value, const GqlType *type)
{
	const GqlReference *path = value->kind == GQL_PATH ? gql_as_reference(value) : NULL;
	GqlBuilder items;

	if (value->kind != GQL_LIST && path == NULL)
		return NULL;
	gql_builder_init(&items);
	for (int i = 0; i < (path != NULL ? path->count : gql_count(value)); i++)
	{
		const GqlValue *item =
			path != NULL ? gql_element(i % 2 == 0 ? GQL_VERTEX : GQL_EDGE, path->graph, path->ids[i])
						 : gql_list_item(value, i);

		if (type->item != NULL)
			item = try_cast(item, type->item);
		if (item == NULL)
			return NULL;
		gql_list_add(&items, item);
	}
	return gql_list_finish(&items);
}

/* Fields that the type lacks are dropped. */
static const GqlValue *
cast_record(const GqlValue *value, const GqlType *type)
{
	GqlBuilder fields;

	if (value->kind != GQL_MAP)
		return NULL;
	if (!type->closed)
		return value;
	gql_builder_init(&fields);
	for (int i = 0; i < list_length(type->field_names); i++)
	{
		const char *name = list_nth(type->field_names, i);
		const GqlValue *field = gql_map_find(value, name, (int) strlen(name));

		field = try_cast(field != NULL ? field : gql_null(), list_nth(type->field_types, i));
		if (field == NULL)
			return NULL;
		gql_map_add(&fields, name, (int) strlen(name), field);
	}
	return gql_map_finish(&fields);
}

static const GqlValue *
pad(const GqlValue *value, int count, char filler)
{
	int size = gql_payload_size(value);
	GqlValue *padded;

	if (count <= 0)
		return value;
	padded = gql_value_alloc(value->kind, (Size) size + count);
	memcpy(padded->payload, value->payload, size);
	memset(padded->payload + size, filler, count);
	return padded;
}

/* As in SQL, a string that is too long is cut, but the text of another value is not. */
static const GqlValue *
cast_string(const GqlValue *value, const GqlType *type)
{
	const GqlValue *string = gql_try_convert(value, GQL_STRING);
	GqlUtf8 text;

	if (string == NULL || (type->min_length == 0 && type->max_length == 0))
		return string;
	text = gql_utf8(string);
	if (value->kind == GQL_STRING && type->max_length > 0)
		text.size = gql_utf8_offset(text, type->max_length);
	return pad(gql_utf8_to_string(text), type->min_length - gql_utf8_length(text), ' ');
}

static const GqlValue *
cast_bytes(const GqlValue *value, const GqlType *type)
{
	if (value->kind != GQL_BYTES)
		return NULL;
	if (type->max_length > 0 && gql_payload_size(value) > type->max_length)
		return gql_bytes(value->payload, type->max_length);
	return pad(value, type->min_length - gql_payload_size(value), '\0');
}

static const GqlValue *
cast_float(const GqlValue *value, const GqlType *type)
{
	const GqlValue *number = gql_try_convert(value, GQL_FLOAT);

	if (number == NULL || type->bits == 0 || fabs(gql_as_float(number)) > FLT_MAX)
		return number;
	return gql_float((float) gql_as_float(number));
}

static const GqlValue *
cast_decimal(const GqlValue *value, const GqlType *type)
{
	const GqlValue *number = gql_try_convert(value, GQL_DECIMAL);

	return number == NULL || type->precision == 0 ? number
												  : gql_decimal_round(number, type->scale, GQL_ROUND_HALF_UP);
}

static const GqlValue *
cast_to_kind(const GqlValue *value, GqlKind kind, const GqlType *type)
{
	switch (kind)
	{
		case GQL_LIST:
			return cast_list(value, type);
		case GQL_MAP:
			return cast_record(value, type);
		case GQL_STRING:
			return cast_string(value, type);
		case GQL_BYTES:
			return cast_bytes(value, type);
		case GQL_FLOAT:
			return cast_float(value, type);
		case GQL_DECIMAL:
			return cast_decimal(value, type);
		default:
			break;
	}
	if (value->kind == kind || (GQL_KIND(kind) & GQL_T_TEMPORAL) == 0)
		return gql_try_convert(value, kind);
	if (value->kind == GQL_STRING)
		return gql_temporal_parse(kind, value->payload, gql_payload_size(value), false);
	return gql_is_temporal(value) ? gql_temporal_cast(value, kind) : NULL;
}

static const GqlValue *
try_cast(const GqlValue *value, const GqlType *type)
{
	bool one_kind = type->members == NIL && pg_popcount32(type->kinds) == 1;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (gql_is_null(value))
		return gql_has_type(value, type) ? value : NULL;
	if (!one_kind && gql_has_type(value, type))
		return value;
	foreach_ptr(GqlType, member, type->members)
	{
		const GqlValue *result = try_cast(value, member);

		if (result != NULL)
			return result;
	}
	for (GqlKind kind = 0; type->members == NIL && kind < GQL_KIND_COUNT; kind++)
	{
		const GqlValue *result = (type->kinds & GQL_KIND(kind)) ? cast_to_kind(value, kind, type) : NULL;

		if (result != NULL && gql_has_type(result, type))
			return result;
	}
	return NULL;
}

static int
failure_code(const GqlValue *value, const GqlType *type)
{
	if (gql_is_null(value))
		return ERRCODE_NULL_VALUE_NOT_ALLOWED;
	if ((type->kinds & GQL_T_NUMBER) != 0 && gql_try_convert(value, GQL_FLOAT) != NULL)
		return ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE;
	return value->kind == GQL_STRING ? ERRCODE_INVALID_CHARACTER_VALUE_FOR_CAST : ERRCODE_DATA_EXCEPTION;
}

const GqlValue *
gql_cast(const GqlValue *value, const GqlType *type)
{
	const GqlValue *result = try_cast(value, type);

	if (result != NULL)
		return result;
	ereport(ERROR, errcode(failure_code(value, type)),
			errmsg("cannot cast %s to %s", gql_describe_value(value), gql_type_name(type)));
}
