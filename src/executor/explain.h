/*
 * explain.h
 *	  EXPLAIN and PROFILE.
 */
#ifndef GQL_EXPLAIN_H
#define GQL_EXPLAIN_H

#include "executor/program.h"

/* The lines of a program's plan, as char *.  With "profile" it runs, and they say what it did. */
extern List *gql_explain_program(const GqlProgram *program, Jsonb *params, bool profile);

#endif /* GQL_EXPLAIN_H */
