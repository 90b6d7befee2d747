/*
 * declaration.c
 *	  Checks parameters against the types that a declared query gives them.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "value/decimal.h"
#include "value/declaration.h"
#include "value/json.h"
#include "value/param.h"
#include "value/temporal/temporal.h"

/* A declaration is a list of these. */
typedef enum DeclarationPart
{
	PART_TYPE,
	PART_SPELLING,
	PART_COUNT
} DeclarationPart;

const GqlValue *
gql_declaration(const GqlType *type, const char *spelling)
{
	const GqlValue *parts[PART_COUNT] = {
		[PART_TYPE] = gql_type_encode(type), [PART_SPELLING] = gql_cstring(spelling)};

	return gql_list(parts, PART_COUNT);
}

static GqlType *
declared_type(const GqlValue *declaration)
{
	return gql_type_decode(gql_list_item(declaration, PART_TYPE));
}

bool
gql_declaration_is_optional(const GqlValue *declaration)
{
	return !declared_type(declaration)->not_null;
}

/*
 * Makes up for what JSON cannot say: 1 may be meant as a float, and a string as a date.  Else changes
 * nothing.
 */
static const GqlValue *
convert(const GqlValue *value, const GqlType *type)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (gql_is_number(value) && type->kinds == GQL_T_FLOAT)
		return gql_float(gql_as_number(value));
	if (value->kind == GQL_STRING && type->kinds == GQL_T_DECIMAL)
	{
		const GqlValue *parsed = gql_decimal_parse(value->payload, gql_payload_size(value));

		return parsed != NULL ? parsed : value;
	}
	if (value->kind == GQL_LOCALDATETIME && type->kinds == GQL_KIND(GQL_DATETIME))
		return gql_temporal_cast(value, GQL_DATETIME);
	if (value->kind == GQL_STRING && (type->kinds & GQL_T_INSTANT) != 0)
	{
		GqlKind kind = type->kinds == GQL_KIND(GQL_DATE) ? GQL_DATE : GQL_DATETIME;
		const GqlValue *parsed = gql_temporal_parse(kind, value->payload, gql_payload_size(value), false);

		return parsed != NULL ? parsed : value;
	}
	if (value->kind == GQL_LIST && type->item != NULL)
	{
		GqlBuilder items;

		gql_builder_init(&items);
		for (int i = 0; i < gql_count(value); i++)
			gql_list_add(&items, convert(gql_list_item(value, i), type->item));
		return gql_list_finish(&items);
	}
	return value;
}

static int
errdetail_value(const GqlValue *value)
{
	if (value->kind == GQL_LIST)
		return errdetail("It is a list of length %d.", gql_count(value));
	return errdetail("It is %s.", gql_describe_value(value));
}

static bool
has_param(Jsonb *params, const GqlValue *name)
{
	JsonbValue found;

	return params != NULL &&
		   getKeyJsonValueFromContainer(&params->root, name->payload, gql_payload_size(name), &found) != NULL;
}

static bool
holds_decimals(const GqlType *type)
{
	while (type->item != NULL)
		type = type->item;
	return type->kinds == GQL_T_DECIMAL;
}

static const GqlValue *
checked_param(Jsonb *params, const GqlValue *name, const GqlValue *declaration)
{
	const GqlType *type = declared_type(declaration);
	const GqlValue *value;

	/* gql_param() has the error for parameters that are no object. */
	if (!type->not_null && (params == NULL || JB_ROOT_IS_OBJECT(params)) && !has_param(params, name))
		return gql_null();
	value = convert(
		(holds_decimals(type) ? gql_exact_param : gql_param)(params, name->payload, gql_payload_size(name)),
		type);
	if (!gql_has_type(value, type))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("parameter \"$%s\" does not fit its type %s", gql_as_cstring(name),
					   gql_as_cstring(gql_list_item(declaration, PART_SPELLING))),
				errdetail_value(value));
	return value;
}

Jsonb *
gql_apply_declarations(Jsonb *params, const GqlValue *declarations)
{
	JsonbParseState *state = NULL;

	pushJsonbValue(&state, WJB_BEGIN_OBJECT, NULL);
	for (int i = 0; i < gql_count(declarations); i++)
	{
		const GqlValue *name = gql_map_key(declarations, i);
		JsonbValue key = {.type = jbvString, .val.string = {gql_payload_size(name), gql_as_cstring(name)}};
		JsonbValue value;

		JsonbToJsonbValue(gql_to_tagged(checked_param(params, name, gql_map_item(declarations, i))), &value);
		pushJsonbValue(&state, WJB_KEY, &key);
		pushJsonbValue(&state, WJB_VALUE, &value);
	}
	return JsonbValueToJsonb(pushJsonbValue(&state, WJB_END_OBJECT, NULL));
}
