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

#include "storage/write/key.h"

typedef struct GqlProbe GqlProbe;

/* What has the key, but is hidden from the active snapshot. */
typedef struct GqlUnseen
{
	bool own;              /* a row of this transaction */
	bool committed;        /* a row of one that has since committed */
	TransactionId running; /* one that has not ended yet, if any */
	bool unknown;          /* there may be more of the last two: not all partitions were searched */
} GqlUnseen;

/* NULL for a table whose rows are not all in local heaps. */
extern GqlProbe *gql_probe_open(GqlWriter *writer, GqlKind kind);
extern void gql_probe_close(GqlProbe *probe);

/*
 * Appends to "ids", if given, the int64 of each element that the snapshot sees; one that others are deleting
 * counts as unseen instead.  That heeds no privilege or
 * policy, and takes no predicate lock.  A thorough one leaves nothing unknown.
 */
extern GqlUnseen gql_probe(GqlProbe *probe, const GqlKey *key, StringInfo ids, bool thorough);

/* Whether the index of a unique constraint finds the vertices with this key. */
extern bool gql_probe_has_constraint(GqlProbe *probe, const GqlKey *key);

/* Whether the key of an edge takes more than a few index entries to probe. */
extern bool gql_probe_is_long(GqlProbe *probe, const GqlKey *key);

#endif /* GQL_PROBE_H */
