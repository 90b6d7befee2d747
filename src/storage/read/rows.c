/*
 * rows.c
 *	  The arrays of ids that pass between a reader and its providers.
 */
#include "postgres.h"

#include "storage/read/provider.h"

#define FIRST_CAPACITY 64

/* How far past the ids already taken an id is looked for among the wishes. */
#define WISH_WINDOW 1024

static int64 *
resize(MemoryContext context, int64 *array, int count, int64 capacity)
{
	int64 *larger = gql_alloc_large(context, (Size) capacity * sizeof(int64));

	if (count > 0)
		memcpy(larger, array, count * sizeof(int64));
	gql_free_large(array);
	return larger;
}

void
gql_rows_grow(GqlRows *rows, int64 more)
{
	int64 needed = rows->count + more;
	int64 capacity = Max(needed, Max(FIRST_CAPACITY, (int64) rows->capacity * 2));

	if (needed <= rows->capacity)
		return;
	if (needed > PG_INT32_MAX)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("cannot read more than %d edges at once", PG_INT32_MAX));
	capacity = Min(capacity, PG_INT32_MAX);
	if (rows->with_from)
		rows->from = resize(rows->context, rows->from, rows->count, capacity);
	if (rows->with_to)
		rows->to = resize(rows->context, rows->to, rows->count, capacity);
	rows->ids = resize(rows->context, rows->ids, rows->count, capacity);
	rows->capacity = (int) capacity;
}

void
gql_rows_free(GqlRows *rows)
{
	gql_free_large(rows->from);
	gql_free_large(rows->to);
	gql_free_large(rows->ids);
	*rows = (GqlRows){.context = rows->context, .with_from = rows->with_from, .with_to = rows->with_to};
}

void
gql_set_wishes(GqlWishes *wishes, MemoryContext context, const int64 *ids, int count)
{
	wishes->ids = resize(context, wishes->ids, 0, count);
	memcpy(wishes->ids, ids, count * sizeof(int64));
	wishes->count = count;
	wishes->next = 0;
}

/* Takes up to "limit" wishes that include an id.  0 if that is not among the next ones. */
int
gql_take_wishes(GqlWishes *wishes, int64 id, int limit, const int64 **ids)
{
	int window = Min(wishes->count - wishes->next, Max(WISH_WINDOW, limit));

	for (int i = 0; i < window; i++)
	{
		if (wishes->ids[wishes->next + i] == id)
		{
			int start = wishes->next + (i < limit ? 0 : i);
			int count = Min(limit, wishes->count - start);

			*ids = wishes->ids + start;
			wishes->next = start + count;
			return count;
		}
	}
	return 0;
}

int
gql_compare_ids(const void *a, const void *b)
{
	return (*(const int64 *) a > *(const int64 *) b) - (*(const int64 *) a < *(const int64 *) b);
}
