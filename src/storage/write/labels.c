/*
 * labels.c
 *	  Converts between the column "labels" and lists of strings.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"

#include "storage/write/writer.h"

static int
compare_positions(const void *a, const void *b, void *strings)
{
	int first = *(const int *) a;
	int second = *(const int *) b;
	int order = gql_order(gql_list_item(strings, first), gql_list_item(strings, second));

	CHECK_FOR_INTERRUPTS();
	return order != 0 ? order : first - second;
}

/* Marks the items that equal an earlier one. */
static bool *
find_repeats(const GqlValue *strings)
{
	int count = gql_count(strings);
	bool *repeated = palloc0_array(bool, count);
	int *sorted = palloc_array(int, count);

	for (int i = 0; i < count; i++)
		sorted[i] = i;
	qsort_arg(sorted, count, sizeof(int), compare_positions, unconstify(GqlValue *, strings));
	for (int i = 1; i < count; i++)
		repeated[sorted[i]] =
			gql_order(gql_list_item(strings, sorted[i - 1]), gql_list_item(strings, sorted[i])) == 0;
	return repeated;
}

/* Keeps the order in which the labels first occur. */
Datum
gql_labels_from_list(const GqlValue *strings)
{
	bool *repeated = find_repeats(strings);
	Datum *labels = palloc_array(Datum, gql_count(strings));
	int count = 0;

	for (int i = 0; i < gql_count(strings); i++)
	{
		const GqlValue *label = gql_list_item(strings, i);

		if (!repeated[i])
			labels[count++] =
				PointerGetDatum(cstring_to_text_with_len(label->payload, gql_payload_size(label)));
	}
	return PointerGetDatum(construct_array(labels, count, TEXTOID, -1, false, TYPALIGN_INT));
}

const GqlValue *
gql_labels_to_list(Datum labels)
{
	GqlBuilder list;
	Datum *items;
	bool *nulls;
	int count;

	deconstruct_array(DatumGetArrayTypeP(labels), TEXTOID, -1, false, TYPALIGN_INT, &items, &nulls, &count);
	gql_builder_init(&list);
	for (int i = 0; i < count; i++)
	{
		const text *label = (const text *) DatumGetPointer(items[i]);

		if (!nulls[i])
			gql_list_add(&list, gql_string(VARDATA_ANY(label), VARSIZE_ANY_EXHDR(label)));
	}
	return gql_list_finish(&list);
}

int
gql_count_labels(Datum labels)
{
	const ArrayType *array = DatumGetArrayTypeP(labels);

	return ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
}
