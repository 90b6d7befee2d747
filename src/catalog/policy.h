/*
 * policy.h
 *	  Row-level security as a test of single rows.
 *
 * PostgreSQL's rewriter says which conditions hold for the current user, and its executor evaluates them.  So
 * code that finds rows by itself can keep to the policies, provided that it tests each row before anything of
 * the user's sees it.
 */
#ifndef GQL_POLICY_H
#define GQL_POLICY_H

#include "access/htup.h"
#include "executor/tuptable.h"
#include "utils/snapshot.h"

#include "catalog/parts.h"

/* What is done with a row.  A change to one that exists has read it first. */
typedef enum GqlPolicyUse
{
	GQL_TO_SEE,
	GQL_TO_UPDATE,
	GQL_TO_DELETE,
	GQL_AS_INSERTED, /* this and the next: WITH CHECK */
	GQL_AS_UPDATED,
	GQL_POLICY_USES
} GqlPolicyUse;

typedef struct GqlPolicy GqlPolicy;

/*
 * The current user's, who stays the one that they are for.  NULL if row-level security does not apply.  It
 * lives in the current memory context, and needs gql_policy_rest() at its end, though not after an error.
 */
extern GqlPolicy *gql_policy(const GqlTable *table, GqlPolicyUse use);

/* False if only a scan of the table can evaluate it, as one that names a system column. */
extern bool gql_policy_can_test(const GqlPolicy *policy);

/* What holds of the current user's policies for all uses together. */
typedef struct GqlPolicyTraits
{
	bool testable;
	bool reads_tables;  /* or may, so that their answers depend on the snapshot */
	bool parallel_safe; /* only of those for reading */
} GqlPolicyTraits;

/*
 * False if row-level security does not apply.  This plans nothing, and so needs no right to what they name.
 */
extern bool gql_policy_traits(const GqlTable *table, GqlPolicyTraits *traits);

/* Opens the tables and indexes of its subqueries now, so that they count as in use until it rests. */
extern void gql_policy_wake(GqlPolicy *policy);

/*
 * Forgets all that it has worked out, and closes what it has open.  The next test takes the active snapshot.
 */
extern void gql_policy_rest(GqlPolicy *policy);

/*
 * A test has two halves, as no policy may run while a page is locked.  The first copies what it needs of a
 * row.  It returns true if that is the same as last time, so that the second has nothing to run.  "columns",
 * if not NULL, are the row's by GqlColumn.
 */
extern bool gql_policy_take(GqlPolicy *policy, const GqlPart *part, HeapTuple row, const Datum *columns);
extern bool gql_policy_passes(GqlPolicy *policy);

/* The second half, with the tables that the policy reads as an earlier snapshot saw them. */
extern bool gql_policy_passed(GqlPolicy *policy, Snapshot snapshot);

/* Both halves, for a row in the layout of "part". */
extern bool gql_policy_allows(GqlPolicy *policy, const GqlPart *part, TupleTableSlot *row);

/* The same for a new row, whose failure is 42501. */
extern void gql_policy_check(GqlPolicy *policy, const GqlPart *part, TupleTableSlot *row);

/* Whether a parallel worker would read a table as the current user's own backend does. */
extern bool gql_workers_may_read(const GqlTable *table);

#endif /* GQL_POLICY_H */
