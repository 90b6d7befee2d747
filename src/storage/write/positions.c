/*
 * positions.c
 *	  Remembers where a statement's queries found elements, which spares its writes the search by id.
 *
 * A position is only a guess.  Its page exists, though: the statement's first snapshot keeps the row that was
 * there from being vacuumed away.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "storage/write/internal.h"

typedef struct Position
{
	int64 id;
	int part;
	ItemPointerData row;
	char status;
} Position;

#define SH_PREFIX positions
#define SH_ELEMENT_TYPE Position
#define SH_KEY_TYPE int64
#define SH_KEY id
#define SH_HASH_KEY(table, key) gql_id_hash(key)
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

/* A larger map would miss the processor's cache as often as the index does. */
#define MOST_POSITIONS 25000

bool
gql_writer_has_part(GqlWriter *writer, Relation relation, GqlKind *kind, int *part)
{
	for (*kind = GQL_VERTEX; writer->direct && *kind <= GQL_EDGE; ++*kind)
	{
		const GqlParts *parts = &gql_write_table(writer, *kind)->parts;

		for (*part = 0; *part < parts->count; ++*part)
		{
			if (parts->items[*part].relation == relation)
				return true;
		}
	}
	return false;
}

void
gql_note_position(GqlWriter *writer, GqlKind kind, int part, TupleTableSlot *row)
{
	GqlWriteTable *table = gql_write_table(writer, kind);
	Position *position;
	bool found;

	/* A bitmap scan of which no column is wanted may give a row of nulls that is nowhere. */
	if (!ItemPointerIsValid(&row->tts_tid))
		return;
	if (table->positions == NULL)
		table->positions = positions_create(writer->context, 8, NULL);
	if (table->positions->members >= MOST_POSITIONS)
		return;
	position = positions_insert(table->positions, gql_slot_id(table, row, GQL_COL_ID), &found);
	position->part = part;
	position->row = row->tts_tid;
}

bool
gql_recall_position(const GqlWriteTable *table, int64 id, int *part, ItemPointer row)
{
	const Position *position = table->positions != NULL ? positions_lookup(table->positions, id) : NULL;

	if (position == NULL)
		return false;
	*part = position->part;
	*row = position->row;
	return true;
}
