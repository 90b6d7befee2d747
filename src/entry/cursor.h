/*
 * cursor.h
 *	  Cursors: positions in a query's result, as tokens.
 */
#ifndef GQL_CURSOR_H
#define GQL_CURSOR_H

#include "planner/planner.h"

/* Of what decides the result: the text, the graph and the parameters that are used. */
extern uint64 gql_query_fingerprint(const GqlPrepared *prepared, Jsonb *params);

extern char *gql_encode_cursor(const GqlPosition *position, uint64 fingerprint);
extern GqlPosition gql_decode_cursor(const char *token, uint64 fingerprint); /* else 22023 */
extern void gql_reject_cursor(void) pg_attribute_noreturn();

#endif /* GQL_CURSOR_H */
