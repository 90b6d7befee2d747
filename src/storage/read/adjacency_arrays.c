/*
 * adjacency_arrays.c
 *	  Sorts edges into arrays by the vertex that they leave.
 *
 * The sort is by counting, first on the neighbour where that pays, then on the vertex.  It moves the numbers
 * of the rows and not the rows, and the result takes the place of the input: touching fresh memory costs as
 * much as the sort itself.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "storage/read/provider.h"

/* An offset for every id in a range is allowed to take as much room as the edges do. */
#define SLOTS_PER_EDGE 4
#define SPARE_SLOTS 1024

#define INSERTION_SORT_LIMIT 24
#define PRESORT_DEGREE 6

#define check_now_and_then(counter)                                                                          \
	do                                                                                                       \
	{                                                                                                        \
		if (((counter) &0xFFFF) == 0)                                                                        \
			CHECK_FOR_INTERRUPTS();                                                                          \
	} while (0)

typedef struct Neighbour
{
	int64 to;
	int64 id;
} Neighbour;

#define ST_SORT sort_neighbours
#define ST_ELEMENT_TYPE Neighbour
#define ST_COMPARE(a, b) (((a)->to > (b)->to) - ((a)->to < (b)->to))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

#define ST_SORT sort_ids
#define ST_ELEMENT_TYPE int64
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

typedef struct Range
{
	int64 min;
	int64 max;
	bool ascending;
} Range;

static Range
range_of(const int64 *ids, int count)
{
	Range range = {ids[0], ids[0], true};

	for (int i = 1; i < count; i++)
	{
		range.ascending &= ids[i] >= range.max;
		range.min = Min(range.min, ids[i]);
		range.max = Max(range.max, ids[i]);
	}
	CHECK_FOR_INTERRUPTS();
	return range;
}

static bool
is_dense(Range range, int count)
{
	return (uint64) range.max - (uint64) range.min < (uint64) count * SLOTS_PER_EDGE + SPARE_SLOTS;
}

/* Fills the hash table from the list of vertices.  It is at most half full. */
static void
hash_vertices(GqlAdjacencyArrays *arrays, MemoryContext context)
{
	uint64 mask;

	arrays->bucket_bits = (int) pg_ceil_log2_64(arrays->slots) + 1;
	mask = (UINT64CONST(1) << arrays->bucket_bits) - 1;
	arrays->buckets = gql_alloc_large_zero(context, (mask + 1) * sizeof(uint32));
	for (int64 slot = 0; slot < arrays->slots; slot++)
	{
		uint64 index = gql_hash_id(arrays->vertices[slot], arrays->bucket_bits);

		check_now_and_then(slot);
		while (arrays->buckets[index] != 0)
			index = (index + 1) & mask;
		arrays->buckets[index] = (uint32) slot + 1;
	}
}

/* Gives scattered vertices their slots, and puts each row's slot in the place of its vertex. */
static void
assign_sparse_slots(GqlAdjacencyArrays *arrays, GqlRows *rows)
{
	int64 *vertices = gql_alloc_large(rows->context, rows->count * sizeof(int64));
	int64 runs = 0;

	for (int i = 0; i < rows->count; i++)
	{
		if (i == 0 || rows->from[i] != rows->from[i - 1])
			vertices[runs++] = rows->from[i];
	}
	sort_ids(vertices, runs);
	for (int64 i = 0; i < runs; i++)
	{
		if (i == 0 || vertices[i] != vertices[arrays->slots - 1])
			vertices[arrays->slots++] = vertices[i];
	}
	arrays->vertices = gql_alloc_large(rows->context, arrays->slots * sizeof(int64));
	memcpy(arrays->vertices, vertices, arrays->slots * sizeof(int64));
	gql_free_large(vertices);
	hash_vertices(arrays, rows->context);
	for (int i = 0; i < rows->count; i++)
	{
		check_now_and_then(i);
		rows->from[i] = gql_vertex_slot(arrays, rows->from[i]);
	}
	arrays->size += arrays->slots * sizeof(int64) + (sizeof(uint32) << arrays->bucket_bits);
}

/* Where each of "width" keys, from "base" on, starts in sorted order; the last entry is the count. */
static uint32 *
count_keys(MemoryContext context, const int64 *keys, int count, int64 base, int64 width)
{
	uint32 *offsets = gql_alloc_large_zero(context, (width + 1) * sizeof(uint32));

	for (int i = 0; i < count; i++)
	{
		check_now_and_then(i);
		offsets[keys[i] - base + 1]++;
	}
	for (int64 key = 0; key < width; key++)
		offsets[key + 1] += offsets[key];
	return offsets;
}

/* The rows' numbers by key, and within a key in the order of "earlier", which is freed, if there is one. */
static uint32 *
order_by(MemoryContext context, const int64 *keys, int count, int64 base, int64 width, uint32 *offsets,
		 uint32 *earlier)
{
	uint32 *order = gql_alloc_large(context, count * sizeof(uint32));

	for (int i = 0; i < count; i++)
	{
		uint32 row = earlier != NULL ? earlier[i] : (uint32) i;

		check_now_and_then(i);
		order[offsets[keys[row] - base]++] = row;
	}
	memmove(offsets + 1, offsets, width * sizeof(uint32));
	offsets[0] = 0;
	gql_free_large(earlier);
	return order;
}

static uint32 *
order_by_neighbour(const GqlRows *rows, Range range)
{
	int64 width = range.max - range.min + 1;
	uint32 *offsets = count_keys(rows->context, rows->to, rows->count, range.min, width);
	uint32 *order = order_by(rows->context, rows->to, rows->count, range.min, width, offsets, NULL);

	gql_free_large(offsets);
	return order;
}

static void
gather(int64 *result, const int64 *values, const uint32 *order, int count)
{
	for (int i = 0; i < count; i++)
	{
		check_now_and_then(i);
		result[i] = values[order[i]];
	}
}

static void
sort_slot(MemoryContext context, int64 *to, int64 *ids, int64 count)
{
	Neighbour *neighbours;
	int64 sorted = 1;

	while (sorted < count && to[sorted - 1] <= to[sorted])
		sorted++;
	if (sorted >= count)
		return;
	if (count <= INSERTION_SORT_LIMIT)
	{
		for (; sorted < count; sorted++)
		{
			Neighbour moved = {to[sorted], ids[sorted]};
			int64 place = sorted;

			for (; place > 0 && to[place - 1] > moved.to; place--)
			{
				to[place] = to[place - 1];
				ids[place] = ids[place - 1];
			}
			to[place] = moved.to;
			ids[place] = moved.id;
		}
		return;
	}

	neighbours = gql_alloc_large(context, count * sizeof(Neighbour));
	for (int64 i = 0; i < count; i++)
		neighbours[i] = (Neighbour){to[i], ids[i]};
	sort_neighbours(neighbours, count);
	for (int64 i = 0; i < count; i++)
	{
		to[i] = neighbours[i].to;
		ids[i] = neighbours[i].id;
	}
	gql_free_large(neighbours);
}

/* Whether the rows are already in the order of the result, as those of an import often are. */
static bool
is_sorted(const GqlRows *rows)
{
	for (int i = 1; i < rows->count; i++)
	{
		if (rows->from[i] < rows->from[i - 1] ||
			(rows->from[i] == rows->from[i - 1] && rows->to[i] < rows->to[i - 1]))
			return false;
	}
	return true;
}

/* Leaves the rows' "to" and "ids" in their final order.  "from" holds slots, from "base" on. */
static void
sort_rows(GqlAdjacencyArrays *arrays, GqlRows *rows, int64 base, Range from, Range to)
{
	bool presort =
		!to.ascending && rows->count >= arrays->slots * PRESORT_DEGREE && is_dense(to, rows->count);

	if (presort || !from.ascending)
	{
		uint32 *order = presort ? order_by_neighbour(rows, to) : NULL;
		int64 *spare = rows->from;

		order = order_by(rows->context, rows->from, rows->count, base, arrays->slots, arrays->offsets, order);
		gather(spare, rows->to, order, rows->count);
		gather(rows->to, rows->ids, order, rows->count);
		gql_free_large(order);
		rows->from = rows->ids;
		rows->ids = rows->to;
		rows->to = spare;
	}
	for (int64 slot = 0; slot < arrays->slots && !presort && !to.ascending; slot++)
	{
		uint32 start = arrays->offsets[slot];

		check_now_and_then(slot);
		if (arrays->offsets[slot + 1] - start > 1)
			sort_slot(rows->context, rows->to + start, rows->ids + start, arrays->offsets[slot + 1] - start);
	}
}

void
gql_build_arrays(GqlAdjacencyArrays *arrays, GqlRows *rows)
{
	Range from;
	Range to;
	int64 base = 0;

	*arrays = (GqlAdjacencyArrays){.edges = rows->count};
	if (rows->count == 0)
	{
		arrays->offsets = gql_alloc_large_zero(rows->context, sizeof(uint32));
		gql_rows_free(rows);
		return;
	}

	from = range_of(rows->from, rows->count);
	to = range_of(rows->to, rows->count);
	arrays->first = from.min;
	arrays->min_to = to.min;
	arrays->max_to = to.max;
	if (is_dense(from, rows->count))
	{
		base = from.min;
		arrays->slots = from.max - from.min + 1;
	}
	else
		assign_sparse_slots(arrays, rows);

	arrays->offsets = count_keys(rows->context, rows->from, rows->count, base, arrays->slots);
	if (!from.ascending || !is_sorted(rows))
		sort_rows(arrays, rows, base, from, to);

	arrays->to = rows->to;
	arrays->ids = rows->ids;
	arrays->size += (Size) rows->count * 2 * sizeof(int64) + arrays->slots * sizeof(uint32);
	rows->to = NULL;
	rows->ids = NULL;
	gql_rows_free(rows);
}

void
gql_free_arrays(GqlAdjacencyArrays *arrays)
{
	gql_free_large(arrays->vertices);
	gql_free_large(arrays->offsets);
	gql_free_large(arrays->to);
	gql_free_large(arrays->ids);
	gql_free_large(arrays->buckets);
	*arrays = (GqlAdjacencyArrays){0};
}
