/*
 * shown.c
 *	  Remembers which vertices a reader may see.
 *
 * Every edge that is followed needs both of its ends tested, and a traversal meets the same ones again and
 * again.  Two bits say of a vertex whether it has been looked for, and whether it was found.  Neighbouring
 * ids mostly share their pages, so once some of a block's were asked for, the rest are tested in one go.
 */
#include "postgres.h"

#include "access/xact.h"
#include "port/pg_bitutils.h"

#include "storage/read/provider.h"
#include "storage/read/traversal.h"

#define BLOCK_BITS 6
#define BLOCK_IDS (1 << BLOCK_BITS)
#define BYTES_PER_BLOCK 64 /* roughly, with its place in the map */
#define LEAST_ROOM 65536

/* A block costs about as much as this many single vertices.  One who scans will want the rest anyway. */
#define TESTS_BEFORE_BLOCK 8
#define TESTS_BEFORE_BLOCK_IN_SCAN 1

#define bit_of(id) (UINT64CONST(1) << ((id) & (BLOCK_IDS - 1)))

typedef struct IdBlock
{
	uint64 known;
	uint64 shown;
} IdBlock;

typedef struct GqlShown
{
	GqlIdMap *numbers; /* of blocks, by id >> BLOCK_BITS */
	GQL_ARRAY(IdBlock) blocks;
	int64 last_key; /* and its block's number */
	int last;
} Shown;

void
gql_forget_shown(GqlReader *reader)
{
	Shown *shown = reader->shown;

	if (shown == NULL || shown->blocks.count == 0)
		return;
	reader->reserved -= (Size) shown->blocks.count * BYTES_PER_BLOCK;
	gql_id_map_clear(shown->numbers);
	shown->blocks.count = 0;
	shown->last = GQL_ID_ABSENT;
}

static pg_noinline IdBlock *
find_block(GqlReader *reader, int64 key)
{
	Shown *shown = reader->shown;
	int *number;

	if (unlikely(shown == NULL))
	{
		MemoryContext caller = MemoryContextSwitchTo(reader->context);

		shown = palloc0_object(Shown);
		shown->numbers = gql_id_map();
		gql_array_init(shown->blocks);
		reader->shown = shown;
		MemoryContextSwitchTo(caller);
	}
	number = gql_id_map_place(shown->numbers, key);
	if (*number == GQL_ID_ABSENT)
	{
		gql_array_add(shown->blocks, (IdBlock){0, 0});
		*number = shown->blocks.count - 1;
		reader->reserved += BYTES_PER_BLOCK;
	}
	shown->last_key = key;
	shown->last = *number;
	return &shown->blocks.items[*number];
}

/* Valid until the next call. */
static inline IdBlock *
block_of(GqlReader *reader, int64 id)
{
	Shown *shown = reader->shown;

	if (shown != NULL && shown->last_key == id >> BLOCK_BITS && shown->last != GQL_ID_ABSENT)
		return &shown->blocks.items[shown->last];
	return find_block(reader, id >> BLOCK_BITS);
}

GqlTruth
gql_recall_shown(GqlReader *reader, int64 id)
{
	const IdBlock *block = block_of(reader, id);

	if (!(block->known & bit_of(id)))
		return GQL_UNKNOWN;
	return block->shown & bit_of(id) ? GQL_TRUE : GQL_FALSE;
}

void
gql_note_shown(GqlReader *reader, int64 id, bool shown)
{
	IdBlock *block = block_of(reader, id);

	block->known |= bit_of(id);
	block->shown |= shown ? bit_of(id) : 0;
}

static void
note_found(const Datum *columns, void *reader)
{
	gql_note_shown(reader, DatumGetInt64(columns[GQL_COL_ID]), true);
}

static void
note_in_run(void *reader, int64 id, GqlStored stored)
{
	gql_note_shown(reader, id, true);
}

static bool
look_for(GqlReader *reader, int64 id, int patience)
{
	if (reader->vertices.planned)
	{
		gql_query_visit(reader, GQL_VERTEX, GQL_COLUMN(GQL_COL_ID), &id, 1, note_found, reader);
		block_of(reader, id)->known |= bit_of(id);
	}
	else if (pg_popcount64(block_of(reader, id)->known) < patience || IsolationIsSerializable())
		gql_note_shown(reader, id, gql_direct_fetch(reader, GQL_VERTEX, id, GetActiveSnapshot(), NULL));
	else
	{
		gql_direct_fetch_run(reader, GQL_VERTEX, id & ~(int64) (BLOCK_IDS - 1), BLOCK_IDS, note_in_run,
							 reader);
		block_of(reader, id)->known = PG_UINT64_MAX;
	}
	return (block_of(reader, id)->shown & bit_of(id)) != 0;
}

static inline bool
is_shown(GqlReader *reader, int64 id, int patience)
{
	const IdBlock *block = block_of(reader, id);

	return block->known & bit_of(id) ? (block->shown & bit_of(id)) != 0 : look_for(reader, id, patience);
}

static inline void
begin_testing(GqlReader *reader)
{
	gql_require_columns(reader, GQL_VERTEX, GQL_COLUMN(GQL_COL_ID));
	if (reader->shown != NULL && (Size) reader->shown->blocks.count * BYTES_PER_BLOCK > LEAST_ROOM &&
		gql_reader_room(reader) == 0)
		gql_forget_shown(reader);
}

bool
gql_vertex_is_shown(GqlReader *reader, int64 id)
{
	const IdBlock *block = block_of(reader, id);

	if (block->known & bit_of(id))
		return (block->shown & bit_of(id)) != 0;
	begin_testing(reader);
	return look_for(reader, id, TESTS_BEFORE_BLOCK);
}

/* One query looks for all ends that are not known.  Until it has found them, they count as hidden. */
static void
look_for_ends(GqlReader *reader, const GqlRows *rows, int start)
{
	GqlIds ids;

	gql_array_init(ids);
	for (int i = start; i < rows->count; i++)
	{
		int64 ends[] = {rows->to[i], rows->with_from ? rows->from[i] : rows->to[i]};

		for (int end = 0; end < 2; end++)
		{
			if (gql_recall_shown(reader, ends[end]) != GQL_UNKNOWN)
				continue;
			gql_note_shown(reader, ends[end], false);
			gql_array_add(ids, ends[end]);
		}
	}
	if (ids.count > 0)
		gql_query_visit(reader, GQL_VERTEX, GQL_COLUMN(GQL_COL_ID), ids.items, ids.count, note_found, reader);
	pfree(ids.items);
}

void
gql_drop_hidden(GqlReader *reader, GqlRows *rows, int start)
{
	int patience = rows->with_to && !rows->with_from ? TESTS_BEFORE_BLOCK : TESTS_BEFORE_BLOCK_IN_SCAN;
	int kept = start;

	begin_testing(reader);
	if (reader->vertices.planned && rows->with_to)
		look_for_ends(reader, rows, start);
	for (int i = start; i < rows->count; i++)
	{
		if (!is_shown(reader, rows->with_to ? rows->to[i] : rows->ids[i], patience) ||
			(rows->with_from && !is_shown(reader, rows->from[i], patience)))
			continue;
		if (rows->with_from)
			rows->from[kept] = rows->from[i];
		if (rows->with_to)
			rows->to[kept] = rows->to[i];
		rows->ids[kept++] = rows->ids[i];
	}
	rows->count = kept;
}
