/*
 * declared.h
 *	  What the rules for declared queries share.
 *
 * A declared query becomes the syntax tree of an ordinary one.  "$x" is a parameter if it is declared, and
 * otherwise a variable, whose name keeps the "$" and so never clashes with an alias.  Names with a space in
 * them are of variables that the query does not spell.
 */
#ifndef GQL_DECLARED_H
#define GQL_DECLARED_H

#include "parser/grammar.h"

typedef struct GqlDeclaredParser
{
	GqlParser *p;
	const GqlValue *declarations; /* a map by the parameters' names */
	List *items;                  /* GqlAstItem: those of "return" so far, whose aliases may be used again */
	const struct GqlGraph *graph; /* the current one, or NULL; only for a mutation */
	List *constraints;            /* GqlIndex: its unique ones */
} GqlDeclaredParser;

/* declared_value.c */
extern bool gql_declared_is_variable(const GqlDeclaredParser *d, int ahead);
extern GqlName gql_declared_variable(GqlDeclaredParser *d);
extern GqlAstItem *gql_declared_alias(const GqlDeclaredParser *d); /* what the next word names, or NULL */
extern GqlAstExpr *gql_declared_value(GqlDeclaredParser *d);
extern GqlAstExpr *gql_declared_map(GqlDeclaredParser *d);
extern GqlAstExpr *gql_declared_comparison(GqlDeclaredParser *d, GqlAstExpr *left);
extern bool gql_declared_list_continues(GqlParser *p, int closing);

/* declared_read.c and declared_write.c.  These return clauses. */
extern List *gql_declared_read(GqlDeclaredParser *d);
extern List *gql_declared_mutation(GqlDeclaredParser *d);

#endif /* GQL_DECLARED_H */
