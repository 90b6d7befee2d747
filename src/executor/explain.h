/*
 * explain.h
 *	  EXPLAIN and PROFILE.
 */
#ifndef GQL_EXPLAIN_H
#define GQL_EXPLAIN_H

#include "executor/report.h"

/*
 * explain.c.  The lines, as char *, of the outermost steps from "first" up to "end".  With the report of a
 * profiled run they say what happened; "report" may be NULL.  Nothing runs.
 */
extern List *gql_explain_steps(const GqlProgram *program, const GqlReport *report, int first, int end);

/* describe.c.  What a write step does, as a clause. */
extern char *gql_describe_step(const GqlStep *step);

#endif /* GQL_EXPLAIN_H */
