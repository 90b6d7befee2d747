/*
 * attempt.h
 *	  Applying a function or an operator to values that it may fail on, without raising the error.
 */
#ifndef GQL_ATTEMPT_H
#define GQL_ATTEMPT_H

#include "value/function.h"

/*
 * "name" is that of a built-in function, or a colon and the SQL function behind an operator.  Returns NULL
 * where the operation would raise an error of class 22.
 */
extern const GqlValue *gql_attempt(const char *name, const GqlValue **args, int nargs);

extern const GqlFunction gql_attempt_functions[];

#endif /* GQL_ATTEMPT_H */
