/*
 * predicate.c
 *	  The operators that give a truth value, but for regular expressions.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "value/value.h"

#define PG_RETURN_TRUTH(truth) return return_truth(fcinfo, (truth))

/* The long list that a call site of gql.in_list() saw last.  It is hashed when it comes again. */
typedef struct ListIndex
{
	uint64 fingerprint;
	int count;
	uint32 mask;
	int32 *buckets; /* an item's index plus 1, or 0; NULL until it is hashed */
	bool has_null;
	bool has_nested_unknown; /* a list or a map with a null or a NaN inside */
} ListIndex;

static inline Datum
return_truth(FunctionCallInfo fcinfo, GqlTruth truth)
{
	fcinfo->isnull = truth == GQL_UNKNOWN;
	return BoolGetDatum(truth == GQL_TRUE);
}

PG_FUNCTION_INFO_V1(gql_sql_equals);
Datum
gql_sql_equals(PG_FUNCTION_ARGS)
{
	PG_RETURN_TRUTH(gql_equals(PG_GETARG_GQL(0), PG_GETARG_GQL(1)));
}

PG_FUNCTION_INFO_V1(gql_sql_less);
Datum
gql_sql_less(PG_FUNCTION_ARGS)
{
	PG_RETURN_TRUTH(gql_less(PG_GETARG_GQL(0), PG_GETARG_GQL(1), false));
}

PG_FUNCTION_INFO_V1(gql_sql_less_equal);
Datum
gql_sql_less_equal(PG_FUNCTION_ARGS)
{
	PG_RETURN_TRUTH(gql_less(PG_GETARG_GQL(0), PG_GETARG_GQL(1), true));
}

PG_FUNCTION_INFO_V1(gql_sql_greater);
Datum
gql_sql_greater(PG_FUNCTION_ARGS)
{
	PG_RETURN_TRUTH(gql_less(PG_GETARG_GQL(1), PG_GETARG_GQL(0), false));
}

PG_FUNCTION_INFO_V1(gql_sql_greater_equal);
Datum
gql_sql_greater_equal(PG_FUNCTION_ARGS)
{
	PG_RETURN_TRUTH(gql_less(PG_GETARG_GQL(1), PG_GETARG_GQL(0), true));
}

PG_FUNCTION_INFO_V1(gql_sql_equals_itself);
Datum
gql_sql_equals_itself(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(gql_equals_itself(PG_GETARG_GQL(0)));
}

/* In the multibyte encodings other than UTF-8, the end of one character can look like another. */
static bool
starts_character(const GqlValue *string, int offset)
{
	return GetDatabaseEncoding() == PG_UTF8 ||
		   pg_mbcliplen(string->payload, gql_payload_size(string), offset) == offset;
}

static GqlTruth
occurs_at_end(const GqlValue *string, const GqlValue *part, bool at_start)
{
	int spare = gql_payload_size(string) - gql_payload_size(part);
	int offset = at_start ? 0 : spare;

	if (string->kind != GQL_STRING || part->kind != GQL_STRING)
		return GQL_UNKNOWN;
	if (spare < 0 || memcmp(string->payload + offset, part->payload, gql_payload_size(part)) != 0)
		return GQL_FALSE;
	return starts_character(string, offset) ? GQL_TRUE : GQL_FALSE;
}

PG_FUNCTION_INFO_V1(gql_sql_starts_with);
Datum
gql_sql_starts_with(PG_FUNCTION_ARGS)
{
	PG_RETURN_TRUTH(occurs_at_end(PG_GETARG_GQL(0), PG_GETARG_GQL(1), true));
}

PG_FUNCTION_INFO_V1(gql_sql_ends_with);
Datum
gql_sql_ends_with(PG_FUNCTION_ARGS)
{
	PG_RETURN_TRUTH(occurs_at_end(PG_GETARG_GQL(0), PG_GETARG_GQL(1), false));
}

PG_FUNCTION_INFO_V1(gql_sql_contains);
Datum
gql_sql_contains(PG_FUNCTION_ARGS)
{
	const GqlValue *string = PG_GETARG_GQL(0);
	const GqlValue *part = PG_GETARG_GQL(1);
	const char *end = string->payload + gql_payload_size(string);
	const char *found = string->payload;

	if (string->kind != GQL_STRING || part->kind != GQL_STRING)
		PG_RETURN_NULL();
	for (; (found = memmem(found, end - found, part->payload, gql_payload_size(part))) != NULL; found++)
	{
		if (starts_character(string, (int) (found - string->payload)))
			PG_RETURN_BOOL(true);
		CHECK_FOR_INTERRUPTS();
	}
	PG_RETURN_BOOL(false);
}

static GqlTruth
scan_list(const GqlValue *value, const GqlValue *list)
{
	GqlTruth result = GQL_FALSE;
	int count = gql_count(list);

	for (int i = 0; i < count; i++)
	{
		GqlTruth truth = gql_equals(value, gql_list_item(list, i));

		CHECK_FOR_INTERRUPTS();
		if (truth == GQL_TRUE)
			return GQL_TRUE;
		if (truth == GQL_UNKNOWN)
			result = GQL_UNKNOWN;
	}
	return result;
}

/* The bucket of an equal item, or else the empty one where it would go. */
static int32 *
find_bucket(const ListIndex *index, const GqlValue *list, const GqlValue *value)
{
	uint32 i = (uint32) gql_hash(value, 0) & index->mask;

	while (index->buckets[i] != 0 && gql_order(value, gql_list_item(list, index->buckets[i] - 1)) != 0)
		i = (i + 1) & index->mask;
	return &index->buckets[i];
}

static void
hash_list(ListIndex *index, const GqlValue *list, MemoryContext context)
{
	ListIndex built = *index;

	built.mask = pg_nextpower2_32(2 * built.count) - 1;
	built.buckets = MemoryContextAllocExtended(context, ((Size) built.mask + 1) * sizeof(int32),
											   MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
	for (int i = 0; i < built.count; i++)
	{
		const GqlValue *item = gql_list_item(list, i);

		CHECK_FOR_INTERRUPTS();
		if (gql_equals_itself(item))
			*find_bucket(&built, list, item) = i + 1;
		else if (gql_is_null(item))
			built.has_null = true;
		else if (item->kind != GQL_FLOAT)
			built.has_nested_unknown = true;
	}
	*index = built;
}

/* NULL if the list is not worth hashing yet. */
static const ListIndex *
index_of_list(FmgrInfo *site, const GqlValue *list)
{
	ListIndex *index = site->fn_extra;

	if (gql_count(list) < GQL_LONG_LIST)
		return NULL;
	if (index == NULL)
		site->fn_extra = index = MemoryContextAllocZero(site->fn_mcxt, sizeof(ListIndex));
	if (index->fingerprint != gql_list_fingerprint(list) || index->count != gql_count(list))
	{
		if (index->buckets != NULL)
			pfree(index->buckets);
		*index = (ListIndex){.fingerprint = gql_list_fingerprint(list), .count = gql_count(list)};
		return NULL;
	}
	if (index->buckets == NULL)
		hash_list(index, list, site->fn_mcxt);
	return index;
}

PG_FUNCTION_INFO_V1(gql_sql_in_list);
Datum
gql_sql_in_list(PG_FUNCTION_ARGS)
{
	const GqlValue *value = PG_GETARG_GQL_OR_NULL(0);
	const GqlValue *list = PG_GETARG_GQL_OR_NULL(1);
	const ListIndex *index;

	if (gql_is_null(list))
		PG_RETURN_NULL();
	if (list->kind != GQL_LIST)
		gql_type_error("IN", GQL_T_LIST, list);
	if (gql_is_null(value))
		PG_RETURN_TRUTH(gql_count(list) == 0 ? GQL_FALSE : GQL_UNKNOWN);
	index = index_of_list(fcinfo->flinfo, list);
	if (index == NULL)
		PG_RETURN_TRUTH(scan_list(value, list));
	if (*find_bucket(index, list, value) != 0)
		PG_RETURN_BOOL(true);
	if ((value->kind == GQL_LIST || value->kind == GQL_MAP) &&
		(index->has_nested_unknown || !gql_equals_itself(value)))
		PG_RETURN_TRUTH(scan_list(value, list));
	PG_RETURN_TRUTH(index->has_null ? GQL_UNKNOWN : GQL_FALSE);
}
