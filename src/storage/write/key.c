/*
 * key.c
 *	  What MERGE looks for: its test, its hash and the lock on that.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/lock.h"

#include "storage/write/key.h"

/* SQL's advisory locks have 1 or 2 in the last field of their tag, so ours never meet them. */
#define KEY_LOCK_CLASS 0x6771

bool
gql_has_properties(GqlStored stored, const GqlValue *properties)
{
	for (int i = 0; i < gql_count(properties); i++)
	{
		const GqlValue *name = gql_map_key(properties, i);
		const GqlValue *found = gql_stored_property(stored, name->payload, gql_payload_size(name));

		if (gql_equals(found, gql_map_item(properties, i)) != GQL_TRUE)
			return false;
	}
	return true;
}

bool
gql_vertex_has_key(const GqlKey *key, Datum labels, GqlStored stored)
{
	for (int i = 0; i < gql_count(key->labels); i++)
	{
		if (!gql_labels_pass(gql_list_item(key->labels, i), labels))
			return false;
	}
	return gql_has_properties(stored, key->properties);
}

List *
gql_searchable_properties(const GqlValue *properties, GqlEntryTest test)
{
	GqlBuilder map;
	bool any = false;

	gql_builder_init(&map);
	for (int i = 0; i < gql_count(properties); i++)
	{
		const GqlValue *name = gql_map_key(properties, i);
		const GqlValue *value = gql_map_item(properties, i);

		if (!gql_stored_is_searchable(value))
			continue;
		gql_map_add(&map, name->payload, gql_payload_size(name), value);
		any = true;
	}
	return any ? gql_stored_spellings(gql_map_finish(&map), test) : NIL;
}

/* The same for any order of the labels, and from either end. */
uint64
gql_key_hash(const GqlKey *key)
{
	uint64 hash = gql_hash(key->properties, key->kind);

	for (int i = 0; i < gql_count(key->labels); i++)
		hash += gql_hash(gql_list_item(key->labels, i), 0);
	if (key->kind == GQL_EDGE)
		hash += gql_hash(gql_int(key->from), 0) + gql_hash(gql_int(key->to), 0);
	return hash;
}

static LOCKTAG
key_tag(Oid graph, uint64 hash)
{
	LOCKTAG tag;

	SET_LOCKTAG_ADVISORY(tag, MyDatabaseId, (uint32) (hash >> 32) ^ graph, (uint32) hash, KEY_LOCK_CLASS);
	return tag;
}

void
gql_lock_key(Oid graph, uint64 hash)
{
	LOCKTAG tag = key_tag(graph, hash);

	(void) LockAcquire(&tag, ExclusiveLock, false, false);
}

void
gql_unlock_key(Oid graph, uint64 hash)
{
	LOCKTAG tag = key_tag(graph, hash);

	LockRelease(&tag, ExclusiveLock, false);
}
