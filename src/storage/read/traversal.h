/*
 * traversal.h
 *	  What all traversals keep their books with: growing arrays, maps of ids, and the caps that users set.
 *
 * The containers stay in the memory context that they were made in, and are meant to be emptied and reused.
 */
#ifndef GQL_TRAVERSAL_H
#define GQL_TRAVERSAL_H

#include "compat.h"
#include "settings.h"

#define GQL_ARRAY(type)                                                                                      \
	struct                                                                                                   \
	{                                                                                                        \
		type *items;                                                                                         \
		int count;                                                                                           \
		int capacity;                                                                                        \
	}

typedef GQL_ARRAY(int64) GqlIds;

#define GQL_ARRAY_START 16

#define gql_array_init(array)                                                                                \
	((array).count = 0, (array).capacity = GQL_ARRAY_START,                                                  \
	 (array).items = palloc(GQL_ARRAY_START * sizeof(*(array).items)))

/* Makes room for "more" items, which may move those that are there. */
#define gql_array_reserve(array, more)                                                                       \
	(unlikely((more) > (array).capacity - (array).count)                                                     \
		 ? (void) ((array).items = gql_array_grow((array).items, sizeof(*(array).items),                     \
												  (int64) (array).count + (more), &(array).capacity))        \
		 : (void) 0)

/* The item is given last, so that it can be a compound literal. */
#define gql_array_add(array, ...)                                                                            \
	do                                                                                                       \
	{                                                                                                        \
		gql_array_reserve(array, 1);                                                                         \
		(array).items[(array).count] = (__VA_ARGS__);                                                        \
		(array).count++;                                                                                     \
	} while (0)

#define gql_array_last(array) ((array).items[(array).count - 1])

extern void *gql_array_grow(void *items, Size item_size, int64 needed, int *capacity);
extern void gql_reverse_ids(int64 *ids, int count);

/* A map from ids to numbers of at least 0. */
typedef struct GqlIdMap GqlIdMap;

#define GQL_ID_ABSENT (-1)

extern GqlIdMap *gql_id_map(void);
extern void gql_id_map_clear(GqlIdMap *map);
extern int gql_id_map_get(GqlIdMap *map, int64 id);
extern void gql_id_map_prefetch(GqlIdMap *map, int64 id);

/* The id's place, valid until the next change.  It holds GQL_ID_ABSENT if the id is new. */
extern int *gql_id_map_place(GqlIdMap *map, int64 id);

/*
 * Multiplies by the golden ratio, which spreads runs of ids, the usual case, more evenly than chance would.
 */
static inline uint32
gql_id_hash(int64 id)
{
	uint64 product = (uint64) id * UINT64CONST(0x9E3779B97F4A7C15);

	return (uint32) (product >> 32) ^ (uint32) (product >> 50);
}

/* Raises the class 54 error for a cap that is passed. */
extern void gql_cap_passed(const char *setting, int cap) pg_attribute_noreturn();

static inline void
gql_check_hops(int64 hops)
{
	if (unlikely(gql_max_path_hops >= 0 && hops > gql_max_path_hops))
		gql_cap_passed("gql.max_path_hops", gql_max_path_hops);
}

static inline void
gql_check_frontier(int64 size)
{
	if (unlikely(gql_max_frontier >= 0 && size > gql_max_frontier))
		gql_cap_passed("gql.max_frontier", gql_max_frontier);
}

#endif /* GQL_TRAVERSAL_H */
