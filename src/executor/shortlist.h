/*
 * shortlist.h
 *	  A plan node that drops the rows which cannot be among the first of a sort.
 *
 * The first columns of its one child are the leading keys of that sort.  The node gives at least the rows
 * that come first by those, with all that tie.  So the further keys, which its projection computes, are
 * fetched for few rows.  "custom_exprs" has the sort's LIMIT, and its OFFSET if there is one.
 */
#ifndef GQL_SHORTLIST_H
#define GQL_SHORTLIST_H

#include "nodes/extensible.h"

/* The items of its custom_private. */
typedef enum GqlShortlistPrivate
{
	GQL_SHORTLIST_KEYS,   /* a list of SortGroupClause */
	GQL_SHORTLIST_GRAPH,  /* Const; these three tell of the element that is fetched first */
	GQL_SHORTLIST_KIND,   /* Integer */
	GQL_SHORTLIST_ELEMENT /* Integer: the child's column with its id, from 0 */
} GqlShortlistPrivate;

extern const CustomScanMethods gql_shortlist_methods;

#endif /* GQL_SHORTLIST_H */
