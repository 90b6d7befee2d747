/*
 * row_rules.h
 *	  What a table's defaults and constraints come to, where they are those that a graph is created with.
 *
 * PostgreSQL reads and plans their expressions anew in each statement, which takes longer than storing a row.
 */
#ifndef GQL_ROW_RULES_H
#define GQL_ROW_RULES_H

#include "catalog/table.h"

typedef struct GqlRowRules
{
	Oid id_sequence; /* InvalidOid unless "id" is an identity column */

	/* The CHECK constraints ask only that "properties" is an object, and "labels" a list without nulls. */
	bool standard_checks;
} GqlRowRules;

/* Of a table or partition that is locked for writing. */
extern GqlRowRules gql_row_rules(Relation relation, const GqlTable *table);

#endif /* GQL_ROW_RULES_H */
