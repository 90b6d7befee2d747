/*
 * property.c
 *	  The SQL functions that read a property, a field or an item.
 *
 * A traversal reaches the same vertices again and again.  So a call site that has been called often remembers
 * the values that it has read, for as long as enough of them are asked for a second time.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "graph/element.h"
#include "graph/provider.h"

#define CALLS_BEFORE_MEMO 256
#define FIRST_MEMO_BITS 10
#define CHUNK_OVERHEAD 24

/* A memo this large, or a full one, is given up if it has this many misses for each hit. */
#define MEMO_TRIAL 32768
#define MISSES_PER_HIT 16

typedef struct MemoEntry
{
	int64 id;
	const GqlValue *value; /* NULL in an empty entry */
} MemoEntry;

typedef struct Memo
{
	MemoryContext context;
	GqlStamp stamp;
	text *key;
	MemoEntry *entries;
	int bits;
	int64 count;
	int64 hits;
	int64 misses;
	Size size;
} Memo;

typedef struct PropertySite
{
	GqlReader *reader;
	int64 calls; /* since the last memo ended */
	int64 patience;
	Memo *memo;
} PropertySite;

static void
end_memo(PropertySite *site)
{
	site->reader->reserved -= site->memo->size;
	MemoryContextDelete(site->memo->context);
	site->memo = NULL;
	site->calls = 0;
	site->patience *= 64;
}

static void
start_memo(PropertySite *site, const text *key)
{
	MemoryContext context =
		AllocSetContextCreate(site->reader->context, "gql properties", ALLOCSET_DEFAULT_SIZES);
	MemoryContext old = MemoryContextSwitchTo(context);
	Memo *memo = palloc0_object(Memo);

	memo->context = context;
	memo->stamp = site->reader->stamp;
	memo->key = memcpy(palloc(VARSIZE_ANY(key)), key, VARSIZE_ANY(key));
	memo->bits = FIRST_MEMO_BITS;
	memo->entries = gql_alloc_large_zero(context, sizeof(MemoEntry) << memo->bits);
	MemoryContextSwitchTo(old);
	site->memo = memo;
}

static inline MemoEntry *
find_entry(MemoEntry *entries, int bits, int64 id)
{
	uint64 index = gql_hash_id(id, bits);

	while (entries[index].value != NULL && entries[index].id != id)
		index = (index + 1) & ((UINT64CONST(1) << bits) - 1);
	return &entries[index];
}

static void
grow_memo(Memo *memo)
{
	MemoEntry *entries = gql_alloc_large_zero(memo->context, sizeof(MemoEntry) << (memo->bits + 1));

	for (int64 i = 0; i < INT64CONST(1) << memo->bits; i++)
	{
		if (memo->entries[i].value != NULL)
			*find_entry(entries, memo->bits + 1, memo->entries[i].id) = memo->entries[i];
	}
	gql_free_large(memo->entries);
	memo->entries = entries;
	memo->bits++;
}

/* A memo takes at most half of what the reader has left, so that it leaves room for adjacency arrays. */
static void
remember(PropertySite *site, int64 id, const GqlValue *value)
{
	Memo *memo = site->memo;
	bool crowded = memo->count >= INT64CONST(1) << (memo->bits - 1);
	Size size = CHUNK_OVERHEAD + VARSIZE(value) + (crowded ? sizeof(MemoEntry) << memo->bits : 0);
	bool full = 2 * (memo->size + size) > gql_reader_room(site->reader);
	GqlValue *copy;

	if ((full || memo->count >= MEMO_TRIAL) && memo->misses > memo->hits * MISSES_PER_HIT)
		end_memo(site);
	if (full || site->memo == NULL)
		return;
	if (crowded)
		grow_memo(memo);
	copy = memcpy(MemoryContextAlloc(memo->context, VARSIZE(value)), value, VARSIZE(value));
	*find_entry(memo->entries, memo->bits, id) = (MemoEntry){id, copy};
	memo->count++;
	memo->size += size;
	site->reader->reserved += size;
}

static inline bool
same_key(const text *a, const text *b)
{
	return VARSIZE_ANY(a) == VARSIZE_ANY(b) && memcmp(a, b, VARSIZE_ANY(a)) == 0;
}

static PropertySite *
property_site(FunctionCallInfo fcinfo, Oid graph, const text *key)
{
	PropertySite *site = fcinfo->flinfo->fn_extra;

	if (site == NULL)
	{
		site = MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof(PropertySite));
		site->patience = 1;
		fcinfo->flinfo->fn_extra = site;
	}
	if (site->memo != NULL && (site->reader->graph.schema != graph || !same_key(site->memo->key, key) ||
							   !gql_stamp_holds(&site->memo->stamp) || gql_overlay_is_set()))
		end_memo(site);
	if (site->reader == NULL || site->reader->graph.schema != graph)
		site->reader = gql_reader(fcinfo->flinfo->fn_mcxt, graph);
	return site;
}

static Datum
element_property(FunctionCallInfo fcinfo, GqlKind kind)
{
	int64 id = PG_GETARG_INT64(1);
	const text *key = PG_GETARG_TEXT_PP(2);
	PropertySite *site = property_site(fcinfo, PG_GETARG_OID(0), key);
	const GqlValue *value;

	if (site->memo != NULL)
	{
		value = find_entry(site->memo->entries, site->memo->bits, id)->value;
		if (value != NULL)
		{
			/* The memo may end while the caller still has the value. */
			site->memo->hits++;
			PG_RETURN_GQL(gql_value_copy(value));
		}
		site->memo->misses++;
	}
	value = gql_stored_property(gql_fetch_required(site->reader, kind, id, GQL_FETCH_PROPERTIES)->stored,
								VARDATA_ANY(key), (int) VARSIZE_ANY_EXHDR(key));
	if (site->memo != NULL)
		remember(site, id, value);
	else if (++site->calls / site->patience >= CALLS_BEFORE_MEMO && !gql_overlay_is_set())
		start_memo(site, key);
	PG_RETURN_GQL(value);
}

PG_FUNCTION_INFO_V1(gql_sql_vertex_property);
Datum
gql_sql_vertex_property(PG_FUNCTION_ARGS)
{
	return element_property(fcinfo, GQL_VERTEX);
}

PG_FUNCTION_INFO_V1(gql_sql_edge_property);
Datum
gql_sql_edge_property(PG_FUNCTION_ARGS)
{
	return element_property(fcinfo, GQL_EDGE);
}

PG_FUNCTION_INFO_V1(gql_sql_field);
Datum
gql_sql_field(PG_FUNCTION_ARGS)
{
	const text *key = PG_GETARG_TEXT_PP(1);

	PG_RETURN_GQL(
		gql_field(fcinfo->flinfo->fn_mcxt, PG_GETARG_GQL(0), VARDATA_ANY(key), (int) VARSIZE_ANY_EXHDR(key)));
}

/* A negative index counts from the end. */
static const GqlValue *
list_item(const GqlValue *list, const GqlValue *index)
{
	int64 position;

	if (index->kind != GQL_INT)
		gql_type_error("list subscript", GQL_T_INT, index);
	position = gql_as_int(index) < 0 ? gql_as_int(index) + gql_count(list) : gql_as_int(index);
	return position >= 0 && position < gql_count(list) ? gql_list_item(list, (int) position) : gql_null();
}

PG_FUNCTION_INFO_V1(gql_sql_subscript);
Datum
gql_sql_subscript(PG_FUNCTION_ARGS)
{
	const GqlKinds keyed = GQL_T_MAP | GQL_T_ELEMENT;
	const GqlValue *subject = PG_GETARG_GQL(0);
	const GqlValue *index = PG_GETARG_GQL(1);

	if (subject->kind == GQL_LIST)
		PG_RETURN_GQL(list_item(subject, index));
	if (!(GQL_KIND(subject->kind) & (keyed | GQL_T_PATH | GQL_T_TEMPORAL)))
		gql_type_error("subscripting", GQL_T_LIST | keyed, subject);
	if (index->kind != GQL_STRING)
		gql_type_error(psprintf("%s subscript", gql_kind_name(subject->kind)), GQL_T_STRING, index);
	PG_RETURN_GQL(gql_field(fcinfo->flinfo->fn_mcxt, subject, index->payload, gql_payload_size(index)));
}
