/*
 * fetch.c
 *	  Elements by id.
 */
#include "postgres.h"

#include "storage/read/mapped/mapped.h"
#include "storage/read/provider.h"

static Snapshot fallback;
static GqlOverlayFunction overlay;
static void *overlay_state;

Snapshot
gql_set_fallback_snapshot(Snapshot first)
{
	Snapshot earlier = fallback;

	fallback = first;
	return earlier;
}

void
gql_set_fetch_overlay(GqlOverlayFunction function, void *state)
{
	overlay = function;
	overlay_state = state;
}

bool
gql_overlay_is_set(void)
{
	return overlay != NULL;
}

bool
gql_statement_has_written(void)
{
	return overlay != NULL || (fallback != NULL && fallback->curcid != GetActiveSnapshot()->curcid);
}

int
gql_columns_of_parts(GqlKind kind, int parts)
{
	int columns = GQL_COLUMN(GQL_COL_ID);

	if (parts & GQL_FETCH_SHAPE)
		columns |= kind == GQL_VERTEX ? GQL_COLUMN(GQL_COL_LABELS)
									  : GQL_ADJACENCY_COLUMNS | GQL_COLUMN(GQL_COL_TYPE);
	if (parts & GQL_FETCH_PROPERTIES)
		columns |= GQL_COLUMN(GQL_COL_PROPERTIES) | GQL_COLUMN(GQL_COL_VECTORS);
	return columns;
}

static inline Size
space_for(Datum value)
{
	return value == 0 ? 0 : MAXALIGN(VARSIZE_ANY(DatumGetPointer(value)) + VARHDRSZ);
}

/*
 * A short header becomes a long one, so that no reader of the value has to copy it again to align it.  A
 * memcpy() of its own for that case would be compiled to an instruction that is slow to start.
 */
static inline Datum
keep(char **space, Datum datum)
{
	const char *value = DatumGetPointer(datum);
	char *copy = *space;
	Size skipped = 0;
	Size added = 0;
	Size size;

	if (value == NULL)
		return 0;
	*space += space_for(datum);
	size = VARSIZE_ANY(value);
	if (VARATT_IS_SHORT(value) && !VARATT_IS_EXTERNAL(value))
	{
		SET_VARSIZE(copy, size - VARHDRSZ_SHORT + VARHDRSZ);
		skipped = VARHDRSZ_SHORT;
		added = VARHDRSZ;
	}
	memcpy(copy + added, value + skipped, size - skipped);
	return PointerGetDatum(copy);
}

GqlElement
gql_element_of(GqlKind kind, const Datum *columns, int parts)
{
	GqlElement element = {.id = DatumGetInt64(columns[GQL_COL_ID])};

	if (parts & GQL_FETCH_PROPERTIES)
		element.stored = (GqlStored){columns[GQL_COL_PROPERTIES], columns[GQL_COL_VECTORS]};
	if ((parts & GQL_FETCH_SHAPE) && kind == GQL_VERTEX)
		element.labels = columns[GQL_COL_LABELS];
	else if (parts & GQL_FETCH_SHAPE)
	{
		element.type = columns[GQL_COL_TYPE];
		element.source = DatumGetInt64(columns[GQL_COL_SOURCE]);
		element.target = DatumGetInt64(columns[GQL_COL_TARGET]);
		element.directed = DatumGetBool(columns[GQL_COL_DIRECTED]);
	}
	return element;
}

/* Copies some parts of a row, whose page may be locked: what is toasted stays so. */
void
gql_fill_slot(GqlReader *reader, GqlSlot *slot, GqlKind kind, const Datum *columns, int parts)
{
	GqlElement *element = &slot->element;
	Datum *name = kind == GQL_VERTEX ? &element->labels : &element->type;
	Size size;
	char *space;

	*element = gql_element_of(kind, columns, parts);
	size = space_for(*name) + space_for(element->stored.properties) + space_for(element->stored.vectors);
	if (size > slot->capacity)
	{
		Size capacity = size + Min(size, BLCKSZ);

		space = MemoryContextAllocHuge(reader->context, capacity);
		if (slot->space != NULL)
			pfree(slot->space);
		slot->space = space;
		slot->capacity = capacity;
	}
	space = slot->space;
	element->stored.properties = keep(&space, element->stored.properties);
	element->stored.vectors = keep(&space, element->stored.vectors);
	*name = keep(&space, *name);
	slot->parts = parts;
}

static bool
fetch_row(GqlReader *reader, GqlKind kind, int64 id, int parts, Snapshot snapshot, GqlSlot *slot)
{
	if (gql_reads_mapped(reader))
		return gql_mapped_fetch(reader, kind, id, parts, snapshot, slot);
	if (gql_reader_table(reader, kind)->planned)
		return gql_query_fetch(reader, kind, id, parts, snapshot, slot);
	return gql_direct_fetch(reader, kind, id, snapshot, slot);
}

static bool
end_is_shown(GqlReader *reader, int64 id, Snapshot snapshot)
{
	if (snapshot == GetActiveSnapshot())
		return gql_vertex_is_shown(reader, id);
	gql_require_columns(reader, GQL_VERTEX, GQL_COLUMN(GQL_COL_ID));
	return fetch_row(reader, GQL_VERTEX, id, 0, snapshot, NULL);
}

static bool
fetch_into(GqlReader *reader, GqlKind kind, int64 id, int parts, Snapshot snapshot, GqlSlot *slot)
{
	if (kind == GQL_VERTEX || !reader->vertices.hides)
		return fetch_row(reader, kind, id, parts, snapshot, slot);
	if (!fetch_row(reader, kind, id, parts | GQL_FETCH_SHAPE, snapshot, slot))
		return false;

	/* Should a test fail with an error, the slot must not serve. */
	parts = slot->parts;
	slot->parts = 0;
	if (!end_is_shown(reader, slot->element.source, snapshot) ||
		!end_is_shown(reader, slot->element.target, snapshot))
		return false;
	slot->parts = parts;
	return true;
}

static bool
has_ids_in_heaps(const GqlParts *parts)
{
	for (int i = 0; i < parts->count; i++)
	{
		if (!OidIsValid(parts->items[i].table.indexes[GQL_BY_ID]))
			return false;
	}
	return parts->count > 0;
}

/*
 * Looks for an element that the active snapshot does not see.  Only a heap can tell who deleted a row, and
 * has the rows that the statement both made and deleted.  Elsewhere the statement is taken to have done it.
 */
static bool
fetch_vanished(GqlReader *reader, GqlKind kind, int64 id, int parts, GqlSlot *slot)
{
	bool can_tell = has_ids_in_heaps(&gql_reader_table(reader, kind)->parts);
	bool deleted = can_tell && gql_direct_fetch_deleted(reader, kind, id, fallback->curcid, slot);

	if (!deleted && !fetch_into(reader, kind, id, parts, fallback, slot))
		return false;
	slot->parts = 0;
	if (deleted || !can_tell)
	{
		slot->element.deleted = true;
		slot->element.labels = 0;
		slot->element.stored = (GqlStored){0};
	}
	return true;
}

static inline GqlSlot *
take_slot(GqlReaderTable *table)
{
	GqlSlot *slot = &table->slots[table->next_slot];

	table->next_slot = (table->next_slot + 1) % GQL_SLOTS;
	slot->parts = 0;
	slot->fetches = NULL;
	return slot;
}

bool
gql_element_is_shown(GqlReader *reader, GqlKind kind, int64 id)
{
	gql_reader_refresh(reader);
	gql_require_columns(reader, kind, gql_columns_of_parts(kind, 0));
	return fetch_into(reader, kind, id, 0, GetActiveSnapshot(), take_slot(gql_reader_table(reader, kind)));
}

bool
gql_end_is_shown(GqlReader *reader, int64 id)
{
	gql_reader_refresh(reader);
	if (gql_reads_mapped(reader))
		return gql_mapped_exists(reader, id);
	return !gql_reader_table(reader, GQL_VERTEX)->hides || gql_vertex_is_shown(reader, id);
}

void
gql_vouch_for_vertex(GqlReader *reader, int64 id)
{
	if (!reader->vertices.hides)
		return;
	gql_reader_refresh(reader);
	gql_note_shown(reader, id, true);
}

const GqlElement *
gql_fetch(GqlReader *reader, GqlKind kind, int64 id, int parts)
{
	GqlReaderTable *table = gql_reader_table(reader, kind);
	const GqlElement *unstored;
	GqlSlot *slot;

	gql_reader_refresh(reader);
	gql_require_columns(reader, kind, gql_columns_of_parts(kind, parts));
	if (overlay != NULL && (unstored = overlay(overlay_state, reader->graph.schema, kind, id, parts)) != NULL)
		return unstored;
	for (slot = table->slots; slot < table->slots + GQL_SLOTS; slot++)
	{
		if (slot->element.id != id || slot->parts == 0 || (parts & ~slot->parts) != 0)
			continue;
		if (slot->fetches != NULL && (parts & GQL_FETCH_PROPERTIES))
		{
			--*slot->fetches;
			slot->fetches = NULL;
		}
		return &slot->element;
	}

	slot = take_slot(table);
	if (fetch_into(reader, kind, id, parts, GetActiveSnapshot(), slot) ||
		(fallback != NULL && fetch_vanished(reader, kind, id, parts, slot)))
		return &slot->element;
	return NULL;
}

void
gql_prefetch(GqlReader *reader, GqlKind kind, const int64 *ids, int count, int parts)
{
	gql_reader_refresh(reader);
	gql_require_columns(reader, kind, gql_columns_of_parts(kind, parts));
	if (gql_reader_table(reader, kind)->planned && reader->bound && count > 1 && !gql_reads_mapped(reader))
		gql_query_prefetch(reader, kind, ids, count, parts);
}

void
gql_may_fetch_edges(GqlReader *reader)
{
	if (reader->edges.sightings == NULL)
		reader->edges.sightings =
			MemoryContextAllocZero(reader->context, GQL_SIGHTINGS * sizeof(GqlSighting));
}
