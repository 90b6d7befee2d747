/*
 * identity.h
 *	  Acting for the role that started a statement, when another fetches its rows.
 */
#ifndef GQL_IDENTITY_H
#define GQL_IDENTITY_H

/* With the search path, or the other role could choose which functions run as this one. */
typedef struct GqlIdentity
{
	Oid role;
	const char *search_path;
} GqlIdentity;

/* What to go back to. */
typedef struct GqlResumption
{
	Oid role;
	int restrictions;
	int settings; /* their nesting level; 0 if nothing has changed */
} GqlResumption;

extern GqlIdentity gql_current_identity(MemoryContext context);

/* Does nothing if that role is the current user.  Else it lasts until gql_resume(), or an error. */
extern GqlResumption gql_become(const GqlIdentity *identity);
extern void gql_resume(GqlResumption resumption);

#endif /* GQL_IDENTITY_H */
