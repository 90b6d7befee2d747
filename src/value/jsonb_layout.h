/*
 * jsonb_layout.h
 *	  Reads and writes the bytes of jsonb, as utils/jsonb.h describes them.
 *
 * PostgreSQL's own functions build a tree before they write, and read only aligned data, which for a row with
 * a short header means a copy.  These do neither.
 */
#ifndef GQL_JSONB_LAYOUT_H
#define GQL_JSONB_LAYOUT_H

#include "value/json.h"

/* A JSON value inside a jsonb datum.  The data is not aligned. */
typedef struct GqlJson
{
	JEntry type; /* JENTRY_ISSTRING and so on */
	int length;
	const char *data;
} GqlJson;

/* Steps through the items of an array, or the keys or the values of an object. */
typedef struct GqlJsonCursor
{
	const char *entry;
	const char *data;
	uint32 offset;
} GqlJsonCursor;

static inline uint32
gql_json_word(const char *at)
{
	uint32 word;

	memcpy(&word, at, sizeof(word));
	return word;
}

#define gql_json_count(container) ((int) (gql_json_word((container).data) & JB_CMASK))
#define gql_json_is_object(json)                                                                             \
	((json).type == JENTRY_ISCONTAINER && (gql_json_word((json).data) & JB_FOBJECT))

/* The outermost container.  The datum is copied only if it is compressed or out of line. */
static inline GqlJson
gql_json_root(Datum datum)
{
	struct varlena *jsonb = (struct varlena *) DatumGetPointer(datum);

	if (VARATT_IS_COMPRESSED(jsonb) || VARATT_IS_EXTERNAL(jsonb))
		jsonb = pg_detoast_datum_packed(jsonb);
	return (GqlJson){JENTRY_ISCONTAINER, (int) VARSIZE_ANY_EXHDR(jsonb), VARDATA_ANY(jsonb)};
}

/* The order of an object's keys. */
static inline int
gql_json_compare_keys(const char *a, int a_length, const char *b, int b_length)
{
	return a_length != b_length ? a_length - b_length : memcmp(a, b, a_length);
}

/* An object's values follow all its keys, so the first is at the index gql_json_count(). */
extern GqlJsonCursor gql_json_cursor(GqlJson container, int index);

static inline GqlJson
gql_json_next(GqlJsonCursor *cursor)
{
	JEntry entry = gql_json_word(cursor->entry);
	JEntry type = entry & JENTRY_TYPEMASK;
	uint32 start =
		type == JENTRY_ISNUMERIC || type == JENTRY_ISCONTAINER ? INTALIGN(cursor->offset) : cursor->offset;

	JBE_ADVANCE_OFFSET(cursor->offset, entry);
	cursor->entry += sizeof(JEntry);
	return (GqlJson){type, (int) (cursor->offset - start), cursor->data + start};
}

/* False too if "object" is not one. */
extern bool gql_json_find(GqlJson object, const char *key, int key_length, GqlJson *found);

/* The same in a datum that is compressed or out of line, of which it reads no more than it has to. */
extern bool gql_json_find_toasted(Datum datum, const char *key, int key_length, GqlJson *found);

/* An array or an object that is being written.  Positions are within the output. */
typedef struct GqlJsonContainer
{
	int entries;
	int data;
	int item; /* where the next item starts */
	int index;
} GqlJsonContainer;

extern void gql_json_start(StringInfo out);
extern Jsonb *gql_json_finish(StringInfo out);

/* "header" is the count with JB_FARRAY or JB_FOBJECT.  Then write each item, and end it. */
extern GqlJsonContainer gql_json_open(StringInfo out, uint32 header);
extern void gql_json_too_large(void) pg_attribute_noreturn();

static inline void
gql_json_end_item(StringInfo out, GqlJsonContainer *container, JEntry type)
{
	uint32 offset = out->len - container->data;

	if (unlikely(out->len > JENTRY_OFFLENMASK))
		gql_json_too_large();
	((JEntry *) (out->data + container->entries))[container->index] =
		type | (container->index % JB_OFFSET_STRIDE == 0 ? JENTRY_HAS_OFF | offset
														 : (uint32) (out->len - container->item));
	container->index++;
	container->item = out->len;
}

/* Makes room for "size" more bytes, and returns where they go. */
static inline char *
gql_json_reserve(StringInfo out, int size)
{
	if (unlikely(size >= out->maxlen - out->len))
		enlargeStringInfo(out, size);
	return out->data + out->len;
}

/* The same for a number or a container, which are aligned. */
static inline char *
gql_json_reserve_aligned(StringInfo out, int size)
{
	memset(gql_json_reserve(out, size + ALIGNOF_INT), 0, ALIGNOF_INT);
	out->len = INTALIGN(out->len);
	return out->data + out->len;
}

/* These write an item, and return its type. */
static inline JEntry
gql_json_put_string(StringInfo out, const char *data, int length)
{
	memcpy(gql_json_reserve(out, length), data, length);
	out->len += length;
	return JENTRY_ISSTRING;
}

extern JEntry gql_json_put_copy(StringInfo out, GqlJson json);

#endif /* GQL_JSONB_LAYOUT_H */
