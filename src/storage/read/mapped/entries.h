/*
 * entries.h
 *	  The entries of a user's B-tree that starts with an integer or a uuid, read a leaf at a time.
 */
#ifndef GQL_ENTRIES_H
#define GQL_ENTRIES_H

#include "storage/read/btree.h"
#include "storage/read/heap.h"
#include "storage/read/traversal.h"

typedef struct GqlEntry
{
	ItemPointerData row;
	bool visible; /* by the visibility map; else the heap must tell */
	int word;     /* where its tuple starts */
} GqlEntry;

/* No page stays pinned between the calls. */
typedef struct GqlEntries
{
	GqlBtree tree;
	GqlHeap *heap;
	GqlBtreeKey end;
	bool more; /* in the leaves to the right */
	int next;
	GQL_ARRAY(GqlEntry) found;
	GQL_ARRAY(uint64) words;
} GqlEntries;

extern void gql_open_entries(GqlEntries *entries, Relation index, GqlFirstColumn type, GqlHeap *heap);

/* To the entries that start with these columns: none, one, or two integers of one type, given as bigints. */
extern void gql_seek_entries(GqlEntries *entries, const Datum *key, int count);

/* Readies the processor's cache for up to GQL_BURST seeks of one column. */
extern void gql_prefetch_entries(const GqlEntries *entries, const Datum *keys, int count);
extern void gql_read_more_entries(GqlEntries *entries);

/* NULL after the last.  It is valid until the next call. */
static inline const GqlEntry *
gql_next_entry(GqlEntries *entries)
{
	while (entries->next == entries->found.count)
	{
		if (!entries->more)
			return NULL;
		gql_read_more_entries(entries);
	}
	return &entries->found.items[entries->next++];
}

#define gql_tuple_of_entry(entries, entry) ((IndexTuple) & (entries)->words.items[(entry)->word])

#endif /* GQL_ENTRIES_H */
