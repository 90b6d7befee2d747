/*
 * param.h
 *	  A query's parameters.
 *
 * "params" is a JSON object in the tagged form (else 22023), or NULL, which stands for the empty one.
 */
#ifndef GQL_PARAM_H
#define GQL_PARAM_H

#include "utils/jsonb.h"

#include "value/value.h"

/* Class 42 if it is missing, class 54 if it is too large or too deep. */
extern const GqlValue *gql_param(Jsonb *params, const char *name, int name_length);

/* The same, but that a JSON number is a decimal, in lists too. */
extern const GqlValue *gql_exact_param(Jsonb *params, const char *name, int name_length);

/* Raises the error for the first of a list of names that is missing. */
extern void gql_require_params(Jsonb *params, const GqlValue *names);

#endif /* GQL_PARAM_H */
