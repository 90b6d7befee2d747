/*
 * key.h
 *	  One element of the pattern that MERGE looks for.
 */
#ifndef GQL_KEY_H
#define GQL_KEY_H

#include "catalog/filter.h"
#include "storage/write/writer.h"

typedef struct GqlKey
{
	GqlKind kind;
	const GqlValue *labels;     /* a list of strings; for an edge its one type */
	const GqlValue *properties; /* a map */
	int64 from;                 /* one end of an edge */
	int64 to;                   /* the other, or GQL_NO_ID for any */
	int directions;             /* as seen from "from" */
} GqlKey;
#include "value/stored.h"

/* The part of a key's properties that containment can look for, in each spelling; or NIL. */
extern List *gql_searchable_properties(const GqlValue *properties, GqlEntryTest test);

extern bool gql_has_properties(GqlStored stored, const GqlValue *properties);
extern bool gql_vertex_has_key(const GqlKey *key, Datum labels, GqlStored stored);
extern uint64 gql_key_hash(const GqlKey *key);
extern void gql_lock_key(Oid graph, uint64 hash);
extern void gql_unlock_key(Oid graph, uint64 hash);

#endif /* GQL_KEY_H */
