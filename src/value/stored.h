/*
 * stored.h
 *	  An element's properties as its row holds them.
 *
 * The column "properties" is an object whose keys are the property names, unescaped, and whose values are in
 * the tagged form.  A long list of floats is packed into the column "vectors" instead, and leaves a marker in
 * "properties", so that an embedding does not push the other properties out of line.
 */
#ifndef GQL_STORED_H
#define GQL_STORED_H

#include "utils/relcache.h"

#include "nodes/pg_list.h"
#include "utils/jsonb.h"

#include "value/value.h"

/* Either datum may be toasted or have a short header. */
typedef struct GqlStored
{
	Datum properties;
	Datum vectors; /* bytea; 0 for SQL's NULL */
} GqlStored;

extern const GqlValue *gql_stored_property(GqlStored stored, const char *key, int key_length);
extern const GqlValue *gql_stored_to_map(GqlStored stored);

/* Null entries are left out.  A value that cannot be stored is a class 22 error that names its key. */
extern GqlStored gql_stored_from_map(const GqlValue *map);

/*
 * Applies the entries of a map, of which null ones remove.  Other properties keep their very jsonb, and the
 * result has the very datum stored.vectors unless a packed list changes.
 */
extern GqlStored gql_stored_update(GqlStored stored, const GqlValue *changes);

/*
 * Whether "properties @> {key: tagged form}" finds every property that equals the value.  It does not for a
 * list of numbers so long that an equal one may have been packed.
 */
extern bool gql_stored_is_searchable(const GqlValue *value);

/* A stored decimal is sought with each of a few numbers of zeros at its end, and by its trimmed digits. */
#define GQL_DECIMAL_SPELLINGS 6

/* Says of that many entries of jsonb_path_ops whether an index may have them.  Without "find", it may. */
typedef struct GqlEntryTest
{
	void (*find)(Relation index, const uint32 *entries, bool *found);
	Relation index;
} GqlEntryTest;

#define GQL_ANY_ENTRY ((GqlEntryTest){0})

/*
 * Jsonb, of which the column "properties" contains one if it has the map's entries: with times of day as we,
 * SQL and common drivers spell them, and with numbers as decimals too.  Other spellings are for gql.check()
 * to find.  Decimals that fail the test are left out.
 */
extern List *gql_stored_spellings(const GqlValue *map, GqlEntryTest test);

/* The same as a jsonb[], for a property that has a value, one of a list, or one that converts to a text. */
extern Datum gql_probes(const text *key, const GqlValue *value, bool is_list, bool is_spelling,
						GqlEntryTest test);

/*
 * Whether this is the last key for which gql.property() gave a large value.  That is the only clue to the
 * index for which PostgreSQL could not even form an entry.
 */
extern bool gql_is_last_large_key(const char *key);

/* What gql.property() does: gql_stored_property(), and a note for the above. */
extern const GqlValue *gql_property_for_index(GqlStored stored, const char *key, int length);

/* A packed list of floats.  The data is not aligned. */
typedef struct GqlPacked
{
	int count;
	int width; /* sizeof(float4) or sizeof(float8) */
	const char *data;
} GqlPacked;

static inline double
gql_packed_item(const GqlPacked *packed, int index)
{
	float4 narrow;
	float8 wide;

	if (packed->width == sizeof(narrow))
	{
		memcpy(&narrow, packed->data + index * sizeof(narrow), sizeof(narrow));
		return narrow;
	}
	memcpy(&wide, packed->data + index * sizeof(wide), sizeof(wide));
	return wide;
}

/* As gql_stored_property(), but for a packed list it fills in "packed" and gives NULL. */
extern const GqlValue *gql_stored_property_or_packed(GqlStored stored, const char *key, int key_length,
													 GqlPacked *packed);

#endif /* GQL_STORED_H */
