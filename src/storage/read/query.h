/*
 * query.h
 *	  Running the query provider's statements.
 */
#ifndef GQL_QUERY_H
#define GQL_QUERY_H

#include "utils/snapshot.h"

/* Every statement has these parameters, as $1 and so on, and uses those that it needs. */
typedef struct GqlQueryParameters
{
	const int64 *ids; /* $1, a bigint[] */
	int id_count;
	List *names; /* $2, a text[] from a list of text */
	int64 id;    /* $3 */
	int64 limit; /* $4; a statement that has none is a look-up, and is planned only once */
} GqlQueryParameters;

/* The values last until it returns. */
typedef void (*GqlRowHandler)(const Datum *values, const bool *nulls, void *context);

/* Runs a SELECT as the current user.  Its plan is kept, and found by its text. */
extern void gql_run_select(const char *sql, const GqlQueryParameters *parameters, Snapshot snapshot,
						   GqlRowHandler handler, void *context);

#endif /* GQL_QUERY_H */
