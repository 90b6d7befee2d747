/*
 * gin_row.c
 *	  Puts one row into a graph's own GIN index.
 *
 * A key with up to some thousand rows has them in its entry, as a first row and a run of differences.  GIN
 * unpacks that list and packs it again for each new row, which for a common value takes longer than all else
 * that an insertion does.  We split the one difference that the row falls into, and give GIN the new entry to
 * store and log.  Whatever is unusual is left to GIN altogether.
 */
#include "postgres.h"

#include "access/gin_private.h"
#include "miscadmin.h"
#include "storage/predicate.h"

#include "storage/write/internal.h"

/* On disk a row is one number, and a difference has seven bits to a byte, the lowest first. */
#define OFFSET_BITS 11
#define MORE_BYTES 0x80
#define MOST_BYTES 7

static uint64
row_number(const ItemPointerData *row)
{
	return (uint64) ItemPointerGetBlockNumber(row) << OFFSET_BITS | ItemPointerGetOffsetNumber(row);
}

static void
add_difference(GinPostingList *list, uint64 difference)
{
	for (; difference >= MORE_BYTES; difference >>= 7)
		list->bytes[list->nbytes++] = (uint8) (difference | MORE_BYTES);
	list->bytes[list->nbytes++] = (uint8) difference;
}

static void
add_bytes(GinPostingList *list, const GinPostingList *old, int from, int to)
{
	memcpy(list->bytes + list->nbytes, old->bytes + from, to - from);
	list->nbytes += to - from;
}

/* NULL if the list has the row already. */
static GinPostingList *
list_with(const GinPostingList *old, const ItemPointerData *row)
{
	GinPostingList *list = palloc(SizeOfGinPostingList(old) + 2 * MOST_BYTES + 1);
	uint64 wanted = row_number(row);
	uint64 before = wanted;
	uint64 after = row_number(&old->first);
	int start = 0; /* these two: of the difference between "before" and "after" */
	int end = 0;

	while (after < wanted && end < old->nbytes)
	{
		int shift = 0;

		before = after;
		start = end;
		do
		{
			after += (uint64) (old->bytes[end] & ~MORE_BYTES) << shift;
			shift += 7;
		} while (old->bytes[end++] & MORE_BYTES);
	}
	if (after == wanted)
		return NULL;
	list->first = before == wanted && after > wanted ? *row : old->first;
	list->nbytes = 0;
	if (after < wanted)
	{
		add_bytes(list, old, 0, end);
		add_difference(list, wanted - after);
	}
	else
	{
		add_bytes(list, old, 0, start);
		if (before < wanted)
			add_difference(list, wanted - before);
		add_difference(list, after - wanted);
		add_bytes(list, old, end, old->nbytes);
	}
	list->bytes[list->nbytes] = 0;
	return list;
}

/* NULL if it would be too large, or "old", which may be NULL, is not a plain list. */
static IndexTuple
entry_with(const GinBtreeData *tree, IndexTuple old, ItemPointer row)
{
	GinPostingList *list = &(GinPostingList){.first = *row};
	int count = old != NULL ? GinGetNPosting(old) : 0;

	if (old != NULL && (count == 0 || GinIsPostingTree(old) || !GinItupIsCompressed(old) ||
						(list = list_with((const GinPostingList *) GinGetPosting(old), row)) == NULL))
		return NULL;
	return GinFormTuple(tree->ginstate, tree->entryAttnum, tree->entryKey, tree->entryCategory, (char *) list,
						SizeOfGinPostingList(list), count + 1, false);
}

static void
insert_key(GinState *state, OffsetNumber column, Datum key, GinNullCategory category, ItemPointer row)
{
	GinBtreeData tree;
	GinBtreeStack *leaf;
	IndexTuple old = NULL;
	GinBtreeEntryInsertData change;
	BlockNumber root;

	ginPrepareEntryScan(&tree, column, key, category, state);
	leaf = gql_gin_leaf_to_write(&tree);
	if (tree.findItem(&tree, leaf))
	{
		Page page = BufferGetPage(leaf->buffer);

		old = (IndexTuple) PageGetItem(page, PageGetItemId(page, leaf->off));
	}
	change = (GinBtreeEntryInsertData){entry_with(&tree, old, row), .isDelete = old != NULL};
	if (change.entry != NULL)
	{
		CheckForSerializableConflictIn(state->index, NULL, BufferGetBlockNumber(leaf->buffer));
		ginInsertValue(&tree, leaf, &change, NULL);
		return;
	}
	root = old != NULL && GinIsPostingTree(old) ? GinGetPostingTree(old) : InvalidBlockNumber;
	LockBuffer(leaf->buffer, GIN_UNLOCK);
	freeGinBtreeStack(leaf);
	if (BlockNumberIsValid(root))
		ginInsertItemPointers(state->index, root, row, 1, NULL);
	else
		ginEntryInsert(state, column, key, category, row, 1, NULL);
}

bool
gql_can_insert_into_gin(Relation index, const IndexInfo *info)
{
	return info->ii_ReadyForInserts && !GinGetUseFastUpdate(index);
}

/* The state is kept where GIN itself would keep it. */
void
gql_insert_into_gin(Relation index, IndexInfo *info, TupleTableSlot *row)
{
	if (info->ii_AmCache == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(info->ii_Context);

		info->ii_AmCache = palloc_object(GinState);
		initGinState(info->ii_AmCache, index);
		MemoryContextSwitchTo(caller);
	}
	for (int i = 0; i < info->ii_NumIndexAttrs; i++)
	{
		bool isnull;
		Datum value = slot_getattr(row, info->ii_IndexAttrNumbers[i], &isnull);
		GinNullCategory *categories;
		int32 count;
		Datum *keys = ginExtractEntries(info->ii_AmCache, i + 1, value, isnull, &count, &categories);

		for (int k = 0; k < count; k++)
		{
			CHECK_FOR_INTERRUPTS();
			insert_key(info->ii_AmCache, i + 1, keys[k], categories[k], &row->tts_tid);
		}
	}
}
