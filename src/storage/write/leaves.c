/*
 * leaves.c
 *	  Inserts sorted entries into a B-tree, a leaf at a time.
 *
 * The access method descends, locks and logs once for each entry.  It also splits a leaf in the middle, so
 * that a run of entries anywhere but at the tree's end leaves half-empty pages behind.  Knowing all entries
 * that are bound for a leaf, we can do the first once, and split where the pages come out full.
 *
 * Others go on reading and writing, by the rules of access/nbtree/README.  A split here is nbtree's: items
 * only move to a new right sibling, pages are locked from left to right, and one WAL record covers the three
 * pages and leaves the split marked as incomplete.  nbtree itself then adds the downlink, as it would after a
 * crash.  It also gets every entry that is not plain: a possible duplicate, one that falls inside a posting
 * list, a large one, or one that would split the root or a leaf with dead items.
 *
 * While no one else has the index open, neighbouring leaves that would be split go to packing.c together.
 */
#include "postgres.h"

#include "access/generic_xlog.h"
#include "access/nbtree.h"
#include "access/nbtxlog.h"
#include "access/xlog.h"
#include "access/xloginsert.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "storage/predicate.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "storage/read/btree.h"
#include "storage/write/leaves.h"
#include "storage/write/packing.h"

#define LARGEST_ITEM (BLCKSZ / 10)

/* How far to look ahead, in bytes.  The last pages of a run share its items evenly. */
#define HORIZON (3 * GQL_PAGE_ROOM)
#define MOST_ADDITIONS (HORIZON / (int) (sizeof(ItemIdData) + sizeof(IndexTupleData)))

/* For fewer entries it is nbtree that makes room, as it may find a way without a split. */
#define WORTH_A_SPLIT 4

/* Fewer entries are not worth the lock, nor fewer for each leaf of a run its rewriting. */
#define WORTH_THE_LOCK 256
#define WORTH_PACKING 2

/* A run ends before this many leaves in a row that get no entry. */
#define IDLE_LEAVES 5

/* A WAL record takes about as long as this many more bytes in one. */
#define RECORD_COST 150

typedef struct LeafItem
{
	IndexTuple tuple;
	int entries;        /* how many of the new ones it holds; 0 for an old item */
	OffsetNumber place; /* of a new item: the old one that it goes before */
} LeafItem;

typedef struct Leaf
{
	Relation index;
	Relation heap;
	bool unique;
	bool alone; /* no one else can use the index */
	BTScanInsert key;
	BTStack parents;
	Buffer buffer;
	Page page;
	LeafItem *additions;
	int count;
	int entries; /* these two: of all additions together */
	int bytes;
} Leaf;

/* Compares an entry's key with that of an item or a pivot.  A null sorts last, and a lost column first. */
static int
compare_keys(Relation index, IndexTuple entry, IndexTuple item)
{
	int columns = IndexRelationGetNumberOfKeyAttributes(index);
	int kept = BTreeTupleGetNAtts(item, index);
	const char *ours = gql_entry_data(entry);
	const char *theirs = (const char *) item + IndexInfoFindDataOffset(item->t_info);

	for (int i = 0; i < columns; i++)
	{
		int order = 0;

		if (i == kept)
			return 1;
		if (IndexTupleHasNulls(item) && att_isnull(i, (const bits8 *) item + sizeof(IndexTupleData)))
			return -1;
		if (index->rd_opcintype[i] == INT8OID)
		{
			if (*(const int64 *) ours != *(const int64 *) theirs)
				return *(const int64 *) ours < *(const int64 *) theirs ? -1 : 1;
			ours += sizeof(int64);
			theirs += sizeof(int64);
			continue;
		}
		if (!gql_same_name(ours, theirs))
			order = DatumGetInt32(
				FunctionCall2Coll(index_getprocinfo(index, (AttrNumber) (i + 1), BTORDER_PROC),
								  C_COLLATION_OID, PointerGetDatum(ours), PointerGetDatum(theirs)));
		if (order != 0)
			return order;
		if (i + 1 < kept && i + 1 < columns && index->rd_opcintype[i + 1] == BOOLOID &&
			!IndexTupleHasNulls(item))
			return gql_flag_after_name(ours) - gql_flag_after_name(theirs);
		ours = (const char *) gql_after_name(ours);
		theirs = (const char *) gql_after_name(theirs);
	}
	return 0;
}

bool
gql_entry_follows(Relation index, IndexTuple entry, IndexTuple previous)
{
	int order = compare_keys(index, entry, previous);

	return order != 0 ? order > 0 : ItemPointerCompare(&entry->t_tid, &previous->t_tid) > 0;
}

/* In a unique index, an entry comes after all that have its key, wherever their rows are. */
static bool
comes_after(const Leaf *leaf, IndexTuple entry, IndexTuple item)
{
	int order = compare_keys(leaf->index, entry, item);
	ItemPointer row;

	if (order != 0)
		return order > 0;
	row = BTreeTupleGetHeapTID(item);
	return leaf->unique || row == NULL || ItemPointerCompare(&entry->t_tid, row) > 0;
}

static int
count_below_high_key(const Leaf *leaf, IndexTuple *entries, int count)
{
	int low = 0;

	if (P_RIGHTMOST(BTPageGetOpaque(leaf->page)))
		return count;
	while (low < count)
	{
		int middle = (low + count) / 2;

		if (comes_after(leaf, entries[middle], gql_page_tuple(leaf->page, P_HIKEY)))
			count = middle;
		else
			low = middle + 1;
	}
	return low;
}

/* The first item from "low" on that an entry goes before.  That is mostly a near one. */
static OffsetNumber
find_place(const Leaf *leaf, IndexTuple entry, int low)
{
	int high = (int) PageGetMaxOffsetNumber(leaf->page) + 1;

	for (int step = 1; low < high; step *= 2)
	{
		int probe = Min(low + step - 1, (low + high) / 2);

		if (comes_after(leaf, entry, gql_page_tuple(leaf->page, probe)))
			low = probe + 1;
		else
			high = probe;
	}
	return (OffsetNumber) low;
}

/* Whether an entry can simply follow an item that it comes after. */
static bool
can_follow(const Leaf *leaf, IndexTuple entry, IndexTuple item)
{
	if (!leaf->unique && !BTreeTupleIsPosting(item))
		return true;
	return compare_keys(leaf->index, entry, item) != 0 ||
		   (!leaf->unique && ItemPointerCompare(&entry->t_tid, BTreeTupleGetMaxHeapTID(item)) > 0);
}

/* Makes an addition a posting list, if entries with its key follow it.  It is the first of them. */
static void
gather_equals(const Leaf *leaf, LeafItem *addition, IndexTuple *entries, int count)
{
	ItemPointerData rows[LARGEST_ITEM / sizeof(ItemPointerData)];
	int most = (int) ((LARGEST_ITEM - IndexTupleSize(entries[0])) / sizeof(ItemPointerData));
	int taken = 1;

	rows[0] = entries[0]->t_tid;
	for (; taken < Min(count, most) && compare_keys(leaf->index, entries[taken], entries[0]) == 0 &&
		   find_place(leaf, entries[taken], addition->place) == addition->place;
		 taken++)
		rows[taken] = entries[taken]->t_tid;
	if (taken > 1)
		addition->tuple = _bt_form_posting(entries[0], rows, taken);
	addition->entries = taken;
}

/* Takes entries up to the first that belongs on another leaf or is not plain. */
static void
find_additions(Leaf *leaf, IndexTuple *entries, int count)
{
	bool gather = leaf->key->allequalimage && BTGetDeduplicateItems(leaf->index) && !leaf->unique;
	OffsetNumber first = P_FIRSTDATAKEY(BTPageGetOpaque(leaf->page));
	OffsetNumber place = first;

	count = count_below_high_key(leaf, entries, count);
	leaf->count = leaf->entries = leaf->bytes = 0;
	while (leaf->entries < count && leaf->bytes < HORIZON)
	{
		IndexTuple *next = entries + leaf->entries;
		LeafItem *addition = &leaf->additions[leaf->count];

		gql_prefetch_line(entries[Min(leaf->entries + GQL_ENTRIES_AHEAD, count - 1)]);
		place = find_place(leaf, *next, place);
		if (IndexTupleSize(*next) > LARGEST_ITEM ||
			(place > first && !can_follow(leaf, *next, gql_page_tuple(leaf->page, place - 1))) ||
			(next > entries && !can_follow(leaf, *next, next[-1])))
			break;
		*addition = (LeafItem){*next, 1, place};
		if (gather)
			gather_equals(leaf, addition, next, count - leaf->entries);
		leaf->count++;
		leaf->entries += addition->entries;
		leaf->bytes += gql_room_for(addition->tuple);
	}
}

static void
put_and_log_item(const Leaf *leaf, IndexTuple item, OffsetNumber place)
{
	xl_btree_insert record = {place};

	START_CRIT_SECTION();
	gql_put_item(leaf->page, item, place);
	MarkBufferDirty(leaf->buffer);
	if (RelationNeedsWAL(leaf->index))
	{
		XLogRecPtr position;

		XLogBeginInsert();
		XLogRegisterData((char *) &record, SizeOfBtreeInsert);
		XLogRegisterBuffer(0, leaf->buffer, REGBUF_STANDARD);
		XLogRegisterBufData(0, (char *) item, IndexTupleSize(item));
		position = XLogInsert(RM_BTREE_ID, XLOG_BTREE_INSERT_LEAF);
		PageSetLSN(leaf->page, position);
	}
	END_CRIT_SECTION();
}

/* The additions fit.  Logs each of them, or the whole page if that is cheaper. */
static void
add_in_place(const Leaf *leaf)
{
	GenericXLogState *log;
	Page copy;

	if (leaf->count * RECORD_COST < BLCKSZ - (int) PageGetExactFreeSpace(leaf->page))
	{
		for (int i = 0; i < leaf->count; i++)
			put_and_log_item(leaf, leaf->additions[i].tuple, leaf->additions[i].place + i);
		return;
	}
	log = GenericXLogStart(leaf->index);
	copy = GenericXLogRegisterBuffer(log, leaf->buffer, GENERIC_XLOG_FULL_IMAGE);
	for (int i = 0; i < leaf->count; i++)
		gql_put_item(copy, leaf->additions[i].tuple, leaf->additions[i].place + i);
	GenericXLogFinish(log);
}

static bool
can_rewrite(const Leaf *leaf)
{
	BTPageOpaque opaque = BTPageGetOpaque(leaf->page);

	for (int i = FirstOffsetNumber; i <= (int) PageGetMaxOffsetNumber(leaf->page); i++)
	{
		if (ItemIdIsDead(PageGetItemId(leaf->page, i)))
			return false;
	}
	return leaf->parents != NULL && !P_IGNORE(opaque) && !P_INCOMPLETE_SPLIT(opaque);
}

/* The old items and the additions, in order. */
static LeafItem *
merge_items(const Leaf *leaf, int *count)
{
	OffsetNumber last = PageGetMaxOffsetNumber(leaf->page);
	OffsetNumber old = P_FIRSTDATAKEY(BTPageGetOpaque(leaf->page));
	LeafItem *items = palloc_array(LeafItem, last + leaf->count);
	int added = 0;

	for (*count = 0; old <= last || added < leaf->count; (*count)++)
	{
		if (added < leaf->count && leaf->additions[added].place == old)
			items[*count] = leaf->additions[added++];
		else
		{
			items[*count] = (LeafItem){gql_page_tuple(leaf->page, old)};
			old++;
		}
	}
	return items;
}

/* How many items stay on the left page.  Its high key is at most the next item and a row's position. */
static int
choose_split(const Leaf *leaf, const LeafItem *items, int count, int bytes)
{
	int goal = GQL_PAGE_ROOM * BTGetFillFactor(leaf->index) / 100;
	int used = gql_room_for(items[0].tuple);
	int kept = 1;

	if (leaf->bytes < HORIZON && !P_RIGHTMOST(BTPageGetOpaque(leaf->page)))
		goal = bytes / (bytes / GQL_PAGE_ROOM + 1);
	while (kept < count - 1 && used < goal &&
		   used + gql_room_for(items[kept].tuple) + gql_room_for(items[kept + 1].tuple) +
				   (int) MAXALIGN(sizeof(ItemPointerData)) <=
			   GQL_PAGE_ROOM)
		used += gql_room_for(items[kept++].tuple);
	return kept;
}

/*
 * A leaf with the links of the old one.  Adds the number of its new entries to "inserted", if that is given.
 */
static Page
make_half(const Leaf *leaf, IndexTuple high_key, const LeafItem *items, int count, int *inserted)
{
	Page page = palloc(BLCKSZ);

	_bt_pageinit(page, BLCKSZ);
	*BTPageGetOpaque(page) = *BTPageGetOpaque(leaf->page);
	BTPageGetOpaque(page)->btpo_flags = BTP_LEAF;
	if (high_key != NULL)
		gql_put_item(page, high_key, InvalidOffsetNumber);
	for (int i = 0; i < count; i++)
	{
		if (items[i].entries == 0 || inserted != NULL)
			gql_put_item(page, items[i].tuple, InvalidOffsetNumber);
		if (inserted != NULL)
			*inserted += items[i].entries;
	}
	return page;
}

/* InvalidBuffer at the tree's end. */
static Buffer
lock_right_sibling(const Leaf *leaf)
{
	BTPageOpaque links = BTPageGetOpaque(leaf->page);
	Buffer sibling = P_RIGHTMOST(links) ? InvalidBuffer : _bt_getbuf(leaf->index, links->btpo_next, BT_WRITE);

	if (BufferIsValid(sibling) &&
		BTPageGetOpaque(BufferGetPage(sibling))->btpo_prev != BufferGetBlockNumber(leaf->buffer))
		ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
				errmsg("block %u of index \"%s\" does not link back to its left sibling", links->btpo_next,
					   RelationGetRelationName(leaf->index)));
	return sibling;
}

/* Puts two pages in the place of the leaf, and lets go of it. */
static void
replace_leaf(const Leaf *leaf, Page left, Page right)
{
	GenericXLogState *log = GenericXLogStart(leaf->index);
	BTPageOpaque left_links = BTPageGetOpaque(left);
	BTPageOpaque right_links = BTPageGetOpaque(right);
	Buffer sibling = lock_right_sibling(leaf);
	Buffer added = gql_btree_new_page(leaf->index, leaf->heap); /* an error from here on would lose it */

	/*
	 * A vacuum that is under way finds the items that moved by these marks.  Both halves must be locked by
	 * now.
	 */
	left_links->btpo_cycleid = right_links->btpo_cycleid = _bt_vacuum_cycleid(leaf->index);
	if (BufferIsValid(sibling) &&
		BTPageGetOpaque(BufferGetPage(sibling))->btpo_cycleid != right_links->btpo_cycleid)
		right_links->btpo_flags |= BTP_SPLIT_END;
	left_links->btpo_flags |= BTP_INCOMPLETE_SPLIT;
	left_links->btpo_next = BufferGetBlockNumber(added);
	right_links->btpo_prev = BufferGetBlockNumber(leaf->buffer);
	PageSetLSN(left, PageGetLSN(leaf->page));

	memcpy(GenericXLogRegisterBuffer(log, leaf->buffer, GENERIC_XLOG_FULL_IMAGE), left, BLCKSZ);
	memcpy(GenericXLogRegisterBuffer(log, added, GENERIC_XLOG_FULL_IMAGE), right, BLCKSZ);
	if (BufferIsValid(sibling))
	{
		/* The check of a generic record does not allow for nbtree's hints, which a standby may lack. */
		int flags = wal_consistency_checking[RM_GENERIC_ID] ? GENERIC_XLOG_FULL_IMAGE : 0;
		Page copy = GenericXLogRegisterBuffer(log, sibling, flags);

		BTPageGetOpaque(copy)->btpo_prev = left_links->btpo_next;
	}
	GenericXLogFinish(log);

	if (BufferIsValid(sibling))
		UnlockReleaseBuffer(sibling);
	PredicateLockPageSplit(leaf->index, right_links->btpo_prev, left_links->btpo_next);
	UnlockReleaseBuffer(added);
	gql_btree_finish_split(leaf->index, leaf->heap, leaf->buffer, leaf->parents);
}

/* The right page gets its additions only if they all fit.  Returns the number of entries inserted. */
static int
split(const Leaf *leaf)
{
	IndexTuple high_key =
		P_RIGHTMOST(BTPageGetOpaque(leaf->page)) ? NULL : gql_page_tuple(leaf->page, P_HIKEY);
	int bytes = GQL_PAGE_ROOM - (int) PageGetExactFreeSpace(leaf->page) + leaf->bytes;
	int count;
	const LeafItem *items = merge_items(leaf, &count);
	int kept = choose_split(leaf, items, count, bytes);
	IndexTuple pivot = _bt_truncate(leaf->index, items[kept - 1].tuple, items[kept].tuple, leaf->key);
	int inserted = 0;
	Page left = make_half(leaf, pivot, items, kept, &inserted);

	for (int i = 0; i < kept; i++)
		bytes -= gql_room_for(items[i].tuple);
	replace_leaf(
		leaf, left,
		make_half(leaf, high_key, items + kept, count - kept, bytes <= GQL_PAGE_ROOM ? &inserted : NULL));
	return inserted;
}

/* Returns the bytes of its items. */
static int
add_to_run(GqlLeafRun *run, const Leaf *leaf)
{
	int count;
	const LeafItem *items = merge_items(leaf, &count);
	List *tuples = NIL;

	for (int i = 0; i < count; i++)
		tuples = lappend(tuples, items[i].tuple);
	run->leaves[run->count] = leaf->buffer;
	run->items[run->count++] = tuples;
	return GQL_PAGE_ROOM - (int) PageGetExactFreeSpace(leaf->page) + leaf->bytes;
}

/*
 * Goes on to the right sibling, if the next entry lies beyond this leaf and the sibling can join a run.  The
 * leaf stays locked.
 */
static bool
step_right(Leaf *leaf, IndexTuple *entries, int count)
{
	if (count == 0 || count_below_high_key(leaf, entries, 1) > 0)
		return false;
	leaf->buffer = lock_right_sibling(leaf);
	leaf->page = BufferGetPage(leaf->buffer);
	find_additions(leaf, entries, count);
	if (leaf->bytes < HORIZON && can_rewrite(leaf))
		return true;
	UnlockReleaseBuffer(leaf->buffer);
	return false;
}

/* How many leaves, from this one on, have its parent. */
static int
count_under_parent(const Leaf *leaf)
{
	Buffer parent = _bt_getbuf(leaf->index, leaf->parents->bts_blkno, BT_READ);
	int count = (int) PageGetMaxOffsetNumber(BufferGetPage(parent)) - leaf->parents->bts_offset + 1;

	UnlockReleaseBuffer(parent);
	return count;
}

/*
 * Packs a leaf with those that follow it.  Returns the number of entries inserted; with 0, it is as it was.
 */
static int
pack(const Leaf *first, IndexTuple *entries, int count)
{
	GqlLeafRun run = {first->index, first->heap, first->key, first->parents};
	int most = Min(count_under_parent(first), GQL_MOST_PACKED_LEAVES);
	int bytes = add_to_run(&run, first);
	int taken = first->entries;
	int wanted = 1;
	Leaf leaf = *first;

	leaf.additions = palloc_array(LeafItem, MOST_ADDITIONS);
	while (run.count < Min(most, wanted + IDLE_LEAVES) && bytes < GQL_MOST_PACKED_LEAVES * GQL_PAGE_ROOM &&
		   step_right(&leaf, entries + taken, count - taken))
	{
		bytes += add_to_run(&run, &leaf);
		taken += leaf.entries;
		if (leaf.entries == 0)
			continue;
		CheckForSerializableConflictIn(leaf.index, NULL, BufferGetBlockNumber(leaf.buffer));
		wanted = run.count;
	}
	while (run.count > wanted)
		UnlockReleaseBuffer(run.leaves[--run.count]);
	if (run.count > 1 && taken >= run.count * WORTH_PACKING && gql_pack_leaves(&run))
		return taken;
	while (run.count > 1)
		UnlockReleaseBuffer(run.leaves[--run.count]);
	return 0;
}

static void
insert_by_nbtree(const Leaf *leaf, IndexInfo *info, IndexTuple entry)
{
	Datum values[INDEX_MAX_KEYS];
	bool nulls[INDEX_MAX_KEYS];

	index_deform_tuple(entry, RelationGetDescr(leaf->index), values, nulls);
	index_insert(leaf->index, values, nulls, &entry->t_tid, leaf->heap,
				 leaf->unique ? UNIQUE_CHECK_YES : UNIQUE_CHECK_NO, false, info);
}

/* Visits the leaf of the first entry.  Returns how many entries are in, which after a split may be none. */
static int
visit_leaf(Leaf *leaf, IndexInfo *info, IndexTuple *entries, int count)
{
	leaf->key = _bt_mkscankey(leaf->index, entries[0]);

	/* Those who insert one key into a unique index take turns at the first leaf that it could be on. */
	if (leaf->unique)
		leaf->key->scantid = NULL;
	leaf->parents = gql_btree_search_to_write(leaf->index, leaf->heap, leaf->key, &leaf->buffer);
	leaf->page = BufferGetPage(leaf->buffer);
	CheckForSerializableConflictIn(leaf->index, NULL, BufferGetBlockNumber(leaf->buffer));
	find_additions(leaf, entries, count);

	if (leaf->bytes > (int) PageGetExactFreeSpace(leaf->page) && can_rewrite(leaf))
	{
		int packed = leaf->alone && leaf->bytes < HORIZON ? pack(leaf, entries, count) : 0;

		if (packed > 0)
			return packed;
		if (leaf->entries >= WORTH_A_SPLIT)
			return split(leaf);
	}
	while (leaf->bytes > (int) PageGetExactFreeSpace(leaf->page))
	{
		leaf->count--;
		leaf->entries -= leaf->additions[leaf->count].entries;
		leaf->bytes -= gql_room_for(leaf->additions[leaf->count].tuple);
	}
	add_in_place(leaf);
	UnlockReleaseBuffer(leaf->buffer);
	if (leaf->entries > 0)
		return leaf->entries;
	insert_by_nbtree(leaf, info, entries[0]);
	return 1;
}

void
gql_insert_sorted(Relation index, IndexInfo *info, Relation heap, IndexTuple *entries, int count,
				  bool scattered)
{
	Leaf leaf = {index, heap, info->ii_Unique,
				 scattered && count >= WORTH_THE_LOCK && gql_try_to_have_index(index),
				 .additions = palloc_array(LeafItem, Min(count, MOST_ADDITIONS))};
	MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "gql leaf", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);

	for (int done = 0; done < count;)
	{
		CHECK_FOR_INTERRUPTS();
		done += visit_leaf(&leaf, info, entries + done, count - done);
		MemoryContextReset(scratch);
		leaf.alone = leaf.alone && gql_keep_index(index);
	}
	if (leaf.alone)
		gql_release_index(index);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
	pfree(leaf.additions);
}
