/*
 * agtype.h
 *	  Apache AGE's values, read from their text.
 */
#ifndef GQL_AGTYPE_H
#define GQL_AGTYPE_H

#include "value/value.h"

/* Malformed text is a class 22 error. */
extern const GqlValue *gql_parse_agtype(const char *text);

#endif /* GQL_AGTYPE_H */
