/*
 * declaration.h
 *	  The typed parameters of a declared query.
 */
#ifndef GQL_DECLARATION_H
#define GQL_DECLARATION_H

#include "utils/jsonb.h"

#include "value/type.h"

/* A parameter is optional if its type allows null.  "spelling" is the type as the query wrote it. */
extern const GqlValue *gql_declaration(const GqlType *type, const char *spelling);
extern bool gql_declaration_is_optional(const GqlValue *declaration);

/*
 * "declarations" maps names to declarations.  Returns just those parameters, converted to their types, with
 * null for an optional one that is absent.  Class 42 if another is missing, class 22 if one does not fit.
 */
extern Jsonb *gql_apply_declarations(Jsonb *params, const GqlValue *declarations);

#endif /* GQL_DECLARATION_H */
