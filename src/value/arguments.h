/*
 * arguments.h
 *	  The arguments of SQL functions that take values in bulk.
 */
#ifndef GQL_ARGUMENTS_H
#define GQL_ARGUMENTS_H

#include "utils/array.h"

#include "value/value.h"

/* The VARIADIC "any" arguments of a call site: gql.value, bigint, float8, boolean or text. */
typedef struct GqlArguments
{
	int first; /* the position of the first among all arguments */
	int count;
	Oid *types; /* InvalidOid for gql.value */
	const GqlValue **values;
} GqlArguments;

/* Looks the types up, allocating in the call site's context.  Another type is a class 42 error. */
extern void gql_arguments_init(GqlArguments *arguments, FunctionCallInfo fcinfo, int first);

/* Boxes the arguments of this call.  The next call overwrites the array. */
extern const GqlValue **gql_arguments_read(GqlArguments *arguments, FunctionCallInfo fcinfo);

/* The items of a gql.value[], which point into it. */
extern const GqlValue **gql_array_items(ArrayType *array, int *count);

/* Whether an argument is a constant of the expression, so that what is made of it can be kept. */
extern bool gql_argument_is_constant(FunctionCallInfo fcinfo, int index);

/* A class 22 error, in which "what" needs them, unless "names" is a list of strings. */
extern void gql_check_names(const char *what, const GqlValue *names);

#endif /* GQL_ARGUMENTS_H */
