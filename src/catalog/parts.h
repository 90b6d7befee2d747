/*
 * parts.h
 *	  An element table, opened as the heaps that hold its rows: itself, or its partitions.
 */
#ifndef GQL_PARTS_H
#define GQL_PARTS_H

#include "access/attmap.h"
#include "storage/lockdefs.h"

#include "catalog/table.h"

typedef struct GqlPart
{
	GqlTable table;
	Relation relation;
	AttrMap *map;                      /* its attribute for each of the whole table's; NULL if they agree */
	Relation indexes[GQL_INDEX_ROLES]; /* those that have been opened */
} GqlPart;

typedef struct GqlParts
{
	Relation relation; /* the whole table */
	int count;         /* 0 unless all rows are in heaps that can be read here */
	GqlPart *items;
	bool by_id;               /* an id tells the part */
	struct GqlRouter *router; /* of a partitioned table */
	List *opened;             /* Relation: all below the whole table */
} GqlParts;

/*
 * The locks last until the transaction ends.  A partition is locked only for reading and locking its rows:
 * whoever changes one first locks it again.  After an error nothing needs closing.
 */
extern void gql_open_parts(GqlParts *parts, const GqlTable *table, LOCKMODE mode);
extern void gql_close_parts(GqlParts *parts);

/* Whether there are parts, and each has all B-trees of its kind. */
extern bool gql_parts_have_btrees(const GqlParts *parts);

/* Forgets the indexes that this transaction has dropped since, which it can do to those not yet open. */
extern void gql_forget_dropped_indexes(GqlParts *parts);

/* An index that the part has.  It stays open with the parts. */
extern Relation gql_open_part_index(GqlPart *part, GqlIndexRole role);

static inline Relation
gql_part_index(GqlPart *part, GqlIndexRole role)
{
	return likely(part->indexes[role] != NULL) ? part->indexes[role] : gql_open_part_index(part, role);
}

/* The part's share of an index on the whole table; InvalidOid if it has none. */
extern Oid gql_index_of_part(const GqlParts *parts, const GqlPart *part, Oid index);
extern bool gql_is_part_of_index(Oid own, Oid index);

/* The parts that may hold an id, from "first" up to "end". */
typedef struct GqlPartRange
{
	int first;
	int end;
} GqlPartRange;

extern GqlPartRange gql_route_id(const GqlParts *parts, int64 id);

static inline GqlPartRange
gql_parts_of_id(const GqlParts *parts, int64 id)
{
	return parts->router != NULL && parts->by_id ? gql_route_id(parts, id) : (GqlPartRange){0, parts->count};
}

#endif /* GQL_PARTS_H */
