/*
 * slices.h
 *	  Several short slices of one value that is compressed or out of line.
 */
#ifndef GQL_SLICES_H
#define GQL_SLICES_H

#include "storage/itemptr.h"
#include "utils/relcache.h"

#define GQL_KNOWN_CHUNKS 64

typedef struct GqlSlices
{
	struct varlena *value;
	Relation table; /* of TOAST, if its pages are read directly; else NULL */
	Relation index;
	Oid id;
	int first; /* the number of the first chunk whose row is known */
	int count;
	ItemPointerData rows[GQL_KNOWN_CHUNKS];
} GqlSlices;

/* After an error nothing needs closing. */
extern void gql_open_slices(GqlSlices *slices, struct varlena *value);
extern void gql_close_slices(GqlSlices *slices);

/* A copy in the current memory context.  The value must be that long. */
extern const char *gql_read_slice(GqlSlices *slices, int start, int length);

#endif /* GQL_SLICES_H */
