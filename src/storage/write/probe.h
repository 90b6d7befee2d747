/*
 * probe.h
 *	  Looks for the elements that have a key, including those that the active snapshot does not see.
 *
 * This is what keeps MERGE from making duplicates.  Whoever means to create an element holds a lock on the
 * hash of its key from before the probe until the row is in the indexes.  The next one's probe then finds
 * that row, committed or not, and lets go of the lock to wait for its transaction.  So no lock outlives a
 * row, and none is held while waiting for another MERGE.
 */
#ifndef GQL_PROBE_H
#define GQL_PROBE_H

#include "catalog/filter.h"
#include "storage/write/writer.h"

typedef struct GqlProbe GqlProbe;

typedef struct GqlKey
{
	GqlKind kind;
	const GqlValue *labels;     /* a list of strings; for an edge its one type */
	const GqlValue *properties; /* a map */
	int64 from;                 /* one end of an edge */
	int64 to;                   /* the other, or GQL_NO_ID for any */
	int directions;             /* as seen from "from" */
} GqlKey;

/* What has the key, but is hidden from the active snapshot. */
typedef struct GqlUnseen
{
	bool own;              /* a row of this transaction */
	bool committed;        /* a row of one that has since committed */
	TransactionId running; /* one that has not ended yet, if any */
} GqlUnseen;

/* NULL for a table whose rows are not all in local heaps. */
extern GqlProbe *gql_probe_open(const GqlGraph *graph, GqlKind kind);
extern void gql_probe_close(GqlProbe *probe);

/*
 * Appends to "ids", if given, the int64 of each element that the snapshot sees; one that others are deleting
 * counts as unseen instead.  That heeds no privilege or
 * policy, and takes no predicate lock.
 */
extern GqlUnseen gql_probe(GqlProbe *probe, const GqlKey *key, StringInfo ids);

/* Whether the index of a unique constraint finds the vertices with this key. */
extern bool gql_probe_has_constraint(GqlProbe *probe, const GqlKey *key);

/* Whether the key of an edge takes more than a few index entries to probe. */
extern bool gql_probe_is_long(GqlProbe *probe, const GqlKey *key);

extern bool gql_vertex_has_key(const GqlKey *key, Datum labels, GqlStored stored);
extern uint64 gql_key_hash(const GqlKey *key);
extern void gql_lock_key(Oid graph, uint64 hash);
extern void gql_unlock_key(Oid graph, uint64 hash);

#endif /* GQL_PROBE_H */
