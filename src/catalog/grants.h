/*
 * grants.h
 *	  Privileges in plans that use a graph's tables.
 */
#ifndef GQL_GRANTS_H
#define GQL_GRANTS_H

#include "nodes/plannodes.h"

/* A cursor option, far above PostgreSQL's own.  The planner hook passes such plans to gql_waive_vectors(). */
#define GQL_CURSOR_OPT_OWN 0x40000000

/* Lets a privilege on "properties" stand for that on "vectors", which only holds their overflow. */
extern void gql_waive_vectors(PlannedStmt *plan);

/* Raises the error for row_security = off, if the plan was made while it was on. */
extern void gql_check_row_security(const PlannedStmt *plan);

#endif /* GQL_GRANTS_H */
