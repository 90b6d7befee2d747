/*
 * slips.h
 *	  What is valid, but hardly ever does what its writer means.
 */
#ifndef GQL_SLIPS_H
#define GQL_SLIPS_H

#include "nodes/pg_list.h"

typedef enum GqlSlipKind
{
	GQL_SLIP_CONCAT_FOR_OR,
	GQL_SLIP_CONSTANT_SORT_KEY,
	GQL_SLIP_CONSTANT_GROUP_KEY,
	GQL_SLIP_COMPARED_WITH_NULL
} GqlSlipKind;

typedef struct GqlSlip
{
	GqlSlipKind kind;
	int location;
} GqlSlip;

typedef struct GqlSlipText
{
	const char *code; /* for gql.lint() */
	const char *message;
	const char *hint;
} GqlSlipText;

extern const GqlSlipText gql_slip_texts[]; /* by kind */

/* These raise a WARNING for each kind once in a SQL statement.  "text" may be NULL. */
extern void gql_report_slip(GqlSlip slip, const char *text);
extern void gql_report_slips(List *slips, const char *text);

#endif /* GQL_SLIPS_H */
