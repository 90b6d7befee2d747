/*
 * jsonb_layout.c
 *	  Reads and writes the bytes of jsonb.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/heaptoast.h"
#include "access/toast_compression.h"
#include "utils/memutils.h"

#include "value/jsonb_layout.h"
#include "value/slices.h"

/* Enough for the keys of most objects. */
#define HEAD_BYTES 256

/* Below a few rows of TOAST, a second slice of what is compressed costs more than the rest of the value. */
#define LEAST_SLICED_COMPRESSED (4 * TOAST_MAX_CHUNK_SIZE)

static inline Size
entry_count(uint32 header)
{
	return (Size) (header & JB_CMASK) * ((header & JB_FOBJECT) ? 2 : 1);
}

/* Most entries hold a length.  Now and then one holds the offset of its end instead. */
static inline GqlJsonCursor
cursor_at(GqlJson container, int index)
{
	const char *entries = container.data + sizeof(uint32);
	GqlJsonCursor cursor = {entries + index * sizeof(JEntry),
							entries + entry_count(gql_json_word(container.data)) * sizeof(JEntry), 0};

	for (int i = index - 1; i >= 0; i--)
	{
		JEntry entry = gql_json_word(entries + i * sizeof(JEntry));

		cursor.offset += JBE_OFFLENFLD(entry);
		if (JBE_HAS_OFF(entry))
			break;
	}
	return cursor;
}

GqlJsonCursor
gql_json_cursor(GqlJson container, int index)
{
	return cursor_at(container, index);
}

/* The index of a key, or -1.  Bisects down to a run that is quicker to step through than to jump into. */
static inline int
find_key(GqlJson object, const char *key, int key_length)
{
	int low = 0;
	int high = gql_json_count(object);
	GqlJsonCursor cursor;

	while (high - low > JB_OFFSET_STRIDE)
	{
		int middle = low + (high - low) / 2;
		GqlJson other;

		cursor = cursor_at(object, middle);
		other = gql_json_next(&cursor);
		if (gql_json_compare_keys(key, key_length, other.data, other.length) < 0)
			high = middle;
		else
			low = middle;
	}
	cursor = cursor_at(object, low);
	for (int i = low; i < high; i++)
	{
		const char *other = cursor.data + cursor.offset;

		JBE_ADVANCE_OFFSET(cursor.offset, gql_json_word(cursor.entry));
		cursor.entry += sizeof(JEntry);
		if (cursor.data + cursor.offset - other == key_length &&
			(key_length == 0 || (other[0] == key[0] && memcmp(other, key, key_length) == 0)))
			return i;
	}
	return -1;
}

/* For short keys this is quicker than a call. */
static inline bool
same_bytes(const char *a, const char *b, int length)
{
	int i = 0;

	while (i < length && a[i] == b[i])
		i++;
	return i == length;
}

/* Steps once through the entries, up to the value's. */
static inline bool
find_in_few(GqlJson object, int count, const char *key, int key_length, GqlJson *found)
{
	GqlJsonCursor cursor = cursor_at(object, 0);
	int index = 0;

	for (;; index++)
	{
		uint32 start = cursor.offset;

		if (index == count)
			return false;
		JBE_ADVANCE_OFFSET(cursor.offset, gql_json_word(cursor.entry));
		cursor.entry += sizeof(JEntry);
		if (cursor.offset - start == (uint32) key_length && same_bytes(cursor.data + start, key, key_length))
			break;
	}
	for (int i = 1; i < count; i++, cursor.entry += sizeof(JEntry))
		JBE_ADVANCE_OFFSET(cursor.offset, gql_json_word(cursor.entry));
	*found = gql_json_next(&cursor);
	return true;
}

bool
gql_json_find(GqlJson object, const char *key, int key_length, GqlJson *found)
{
	GqlJsonCursor cursor;
	int index;

	if (!gql_json_is_object(object))
		return false;
	if (gql_json_count(object) <= JB_OFFSET_STRIDE)
		return find_in_few(object, gql_json_count(object), key, key_length, found);
	index = find_key(object, key, key_length);
	if (index < 0)
		return false;
	cursor = cursor_at(object, gql_json_count(object) + index);
	*found = gql_json_next(&cursor);
	return true;
}

/* How many of an object's first bytes hold its entries, or if the head has those, its keys too. */
static int
size_of_head(GqlJson head)
{
	Size entries = (entry_count(gql_json_word(head.data)) + 1) * sizeof(JEntry);
	GqlJsonCursor values;

	if (entries > (Size) head.length)
		return (int) Min(entries, MaxAllocSize);
	values = cursor_at(head, gql_json_count(head));
	return (int) (entries + values.offset);
}

static bool
find_in_slices(GqlSlices *slices, const char *key, int key_length, GqlJson *found)
{
	GqlJson head = {JENTRY_ISCONTAINER, HEAD_BYTES, gql_read_slice(slices, 0, HEAD_BYTES)};
	int start;

	while (gql_json_is_object(head) && size_of_head(head) > head.length)
	{
		head.length = size_of_head(head);
		head.data = gql_read_slice(slices, 0, head.length);
	}
	if (!gql_json_find(head, key, key_length, found))
		return false;
	start = (int) (found->data - head.data);
	if (found->length == 0)
		found->data = head.data;
	else if (start + found->length > head.length)
		found->data = gql_read_slice(slices, start, found->length);
	return true;
}

/*
 * Reads the head, and then the value, unless that is in the head too.  What is compressed has to be expanded
 * from its start up to the value.
 */
bool
gql_json_find_toasted(Datum datum, const char *key, int key_length, GqlJson *found)
{
	struct varlena *jsonb = (struct varlena *) DatumGetPointer(datum);
	bool compressed = toast_get_compression_id(jsonb) != TOAST_INVALID_COMPRESSION_ID;
	GqlSlices slices;
	bool is_there;

	if (toast_raw_datum_size(datum) < (compressed ? LEAST_SLICED_COMPRESSED : VARHDRSZ + HEAD_BYTES))
		return gql_json_find(gql_json_root(datum), key, key_length, found);
	gql_open_slices(&slices, jsonb);
	is_there = find_in_slices(&slices, key, key_length, found);
	gql_close_slices(&slices);
	return is_there;
}

void
gql_json_start(StringInfo out)
{
	initStringInfo(out);
	out->len = VARHDRSZ;
}

Jsonb *
gql_json_finish(StringInfo out)
{
	SET_VARSIZE(out->data, out->len);
	return (Jsonb *) out->data;
}

void
gql_json_too_large(void)
{
	ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED), errmsg("value is too large for jsonb"),
					errdetail("A row of results, or the properties of one element, can take up to 256 MB.")));
}

GqlJsonContainer
gql_json_open(StringInfo out, uint32 header)
{
	Size size = sizeof(header) + entry_count(header) * sizeof(JEntry);
	GqlJsonContainer container;

	if (size > JENTRY_OFFLENMASK)
		gql_json_too_large();
	memcpy(gql_json_reserve_aligned(out, (int) size), &header, sizeof(header));
	container.entries = out->len + (int) sizeof(header);
	out->len += (int) size;
	container.data = container.item = out->len;
	container.index = 0;
	return container;
}

JEntry
gql_json_put_copy(StringInfo out, GqlJson json)
{
	if (json.type == JENTRY_ISNUMERIC || json.type == JENTRY_ISCONTAINER)
		gql_json_reserve_aligned(out, json.length);
	gql_json_put_string(out, json.data, json.length);
	return json.type;
}
