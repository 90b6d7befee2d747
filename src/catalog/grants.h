/*
 * grants.h
 *	  Privileges in plans that use a graph's tables.
 */
#ifndef GQL_GRANTS_H
#define GQL_GRANTS_H

#include "nodes/plannodes.h"

#include "catalog/table.h"

/* Lets the privilege to write "properties" stand for that on "vectors", which only holds their overflow. */
extern void gql_waive_vectors(PlannedStmt *plan, const GqlTable *table);

/* Raises the error for row_security = off, if the plan was made while it was on. */
extern void gql_check_row_security(const PlannedStmt *plan);

#endif /* GQL_GRANTS_H */
