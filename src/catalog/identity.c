/*
 * identity.c
 *	  Acting for the role that started a statement, when another fetches its rows.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "miscadmin.h"
#include "utils/guc.h"

#include "catalog/identity.h"

GqlIdentity
gql_current_identity(MemoryContext context)
{
	return (GqlIdentity){GetUserId(), MemoryContextStrdup(context, namespace_search_path)};
}

GqlResumption
gql_become(const GqlIdentity *identity)
{
	GqlResumption resumption = {0};

	GetUserIdAndSecContext(&resumption.role, &resumption.restrictions);
	if (identity->role == resumption.role)
		return resumption;
	SetUserIdAndSecContext(identity->role, resumption.restrictions | SECURITY_LOCAL_USERID_CHANGE);
	resumption.settings = NewGUCNestLevel();
	set_config_option("search_path", identity->search_path, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true,
					  0, false);
	return resumption;
}

void
gql_resume(GqlResumption resumption)
{
	if (resumption.settings > 0)
		AtEOXact_GUC(true, resumption.settings);
	SetUserIdAndSecContext(resumption.role, resumption.restrictions);
}
