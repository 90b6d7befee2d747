/*
 * type.h
 *	  Value types as a query writes them: in CAST, type tests, graph types and declared parameters.
 */
#ifndef GQL_TYPE_H
#define GQL_TYPE_H

#include "value/value.h"

typedef struct GqlType
{
	GqlKinds kinds; /* one kind, or GQL_T_ANY and the like; for a union, those of all its members */
	bool not_null;
	int bits; /* of an integer or float type that is narrower than 64; else 0 */
	bool is_unsigned;
	int precision; /* of a decimal; 0: any, and any scale */
	int scale;
	int min_length;       /* of a string, bytes or a list */
	int max_length;       /* 0: no bound */
	struct GqlType *item; /* of a list; NULL for any */
	List *members;        /* GqlType: the members of a union */
	bool closed;          /* a record with just these fields: */
	List *field_names;    /* char * */
	List *field_types;    /* GqlType */
} GqlType;

/* A type travels in a plan as a value.  Decoding checks its input. */
extern const GqlValue *gql_type_encode(const GqlType *type);
extern GqlType *gql_type_decode(const GqlValue *encoded);
extern char *gql_type_name(const GqlType *type); /* "LIST<INT> NOT NULL"; parses back to the same type */
extern char *gql_type_name_of_value(const GqlValue *value); /* as valueType() gives it */
extern bool gql_has_type(const GqlValue *value, const GqlType *type);
extern const GqlValue *gql_cast(const GqlValue *value, const GqlType *type);

#endif /* GQL_TYPE_H */
