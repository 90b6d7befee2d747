/*
 * subtransaction.h
 *	  Runs code whose error the caller wants to look at.
 */
#ifndef GQL_SUBTRANSACTION_H
#define GQL_SUBTRANSACTION_H

/* Returns NULL, or the error, with all that the action did undone.  The caller must throw a cancel again. */
extern ErrorData *gql_try(void (*action)(void *context), void *context);

#endif /* GQL_SUBTRANSACTION_H */
