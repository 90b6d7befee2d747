/*
 * gin_entries.h
 *	  Tells which entries a graph's own GIN index has, so that it need not be searched for the others.
 */
#ifndef GQL_READ_GIN_ENTRIES_H
#define GQL_READ_GIN_ENTRIES_H

#include "value/stored.h"

/*
 * For an open GQL_BY_PROPERTIES index.  An answer is that of a search at the same moment, so it serves only
 * the search that follows at once.  It heeds no policy.
 */
extern GqlEntryTest gql_gin_entry_test(Relation index);

#endif /* GQL_READ_GIN_ENTRIES_H */
