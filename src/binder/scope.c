/*
 * scope.c
 *	  The names that are visible at a point of a query.
 */
#include "postgres.h"

#include "common/hashfn.h"

#include "binder/binder.h"

/* A scope with more entries than this gets a hash table. */
#define SMALL_SCOPE 16

typedef struct IndexEntry
{
	const char *name;
	GqlScopeEntry *entry;
	char status;
} IndexEntry;

#define SH_PREFIX names
#define SH_ELEMENT_TYPE IndexEntry
#define SH_KEY_TYPE const char *
#define SH_KEY name
#define SH_HASH_KEY(table, key) hash_bytes((const unsigned char *) (key), (int) strlen(key))
#define SH_EQUAL(table, a, b) (strcmp(a, b) == 0)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

GqlScope *
gql_new_scope(GqlScope *parent)
{
	GqlScope *scope = palloc0_object(GqlScope);

	scope->parent = parent;
	return scope;
}

static GqlScopeEntry *
find_own(const GqlScope *scope, const char *name)
{
	if (scope->index != NULL)
	{
		IndexEntry *found = names_lookup(scope->index, name);

		return found ? found->entry : NULL;
	}
	foreach_ptr(GqlScopeEntry, entry, scope->entries)
	{
		if (strcmp(entry->name, name) == 0)
			return entry;
	}
	return NULL;
}

bool
gql_scope_has_own(const GqlScope *scope, const char *name)
{
	return find_own(scope, name) != NULL;
}

static void
add_to_index(GqlScope *scope, GqlScopeEntry *entry)
{
	bool found;

	names_insert(scope->index, entry->name, &found)->entry = entry;
}

void
gql_scope_set(GqlScope *scope, const char *name, GqlExpr *expr)
{
	GqlScopeEntry *entry = find_own(scope, name);

	if (entry == NULL)
	{
		entry = palloc_object(GqlScopeEntry);
		entry->name = name;
		scope->entries = lappend(scope->entries, entry);
		if (scope->index != NULL)
			add_to_index(scope, entry);
		else if (list_length(scope->entries) > SMALL_SCOPE)
		{
			scope->index = names_create(CurrentMemoryContext, 4 * SMALL_SCOPE, NULL);
			foreach_ptr(GqlScopeEntry, earlier, scope->entries)
				add_to_index(scope, earlier);
		}
	}
	entry->expr = expr;
}

/* Gives a copy of the expression's top node, so that the caller can set its location. */
GqlExpr *
gql_scope_find(const GqlScope *scope, const char *name)
{
	for (; scope != NULL; scope = scope->parent)
	{
		GqlScopeEntry *entry = find_own(scope, name);

		if (entry != NULL)
		{
			GqlExpr *copy = palloc_object(GqlExpr);

			*copy = *entry->expr;
			return copy;
		}
	}
	return NULL;
}

List *
gql_scope_names(const GqlScope *scope)
{
	List *names = NIL;

	for (; scope != NULL; scope = scope->parent)
	{
		foreach_ptr(GqlScopeEntry, entry, scope->entries)
			names = lappend(names, unconstify(char *, entry->name));
	}
	return names;
}
