/*
 * slices.c
 *	  Reads slices of a toasted value.
 *
 * For each slice PostgreSQL opens the table and its index, and sets up a scan, which takes several times as
 * long as the reading does.  Here one descent of the index finds the rows of neighbouring chunks.
 *
 * No two values in a table have one id, dead ones included, so a row with the right id and number is the
 * chunk.  Whatever is not found that way is left to PostgreSQL, and so is what is compressed.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/heaptoast.h"
#include "access/nbtree.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/toast_compression.h"
#include "miscadmin.h"
#include "utils/snapmgr.h"

#include "compat.h"
#include "value/slices.h"

#define CHUNK_BYTES ((int) TOAST_MAX_CHUNK_SIZE)

/* How a row of TOAST starts, and an entry of its index. */
typedef struct ChunkKey
{
	Oid id;
	int32 number;
} ChunkKey;

void
gql_open_slices(GqlSlices *slices, struct varlena *value)
{
	struct varatt_external pointer;
	List *indexes;

	slices->value = value;
	slices->table = slices->index = NULL;
	slices->first = slices->count = 0;
	if (!VARATT_IS_EXTERNAL_ONDISK(value))
		return;
	VARATT_EXTERNAL_GET_POINTER(pointer, value);

	/* Each slice of this would fetch all of it. */
	if (toast_get_compression_id(value) == TOAST_LZ4_COMPRESSION_ID)
		slices->value = detoast_external_attr(value);
	if (VARATT_EXTERNAL_IS_COMPRESSED(pointer) || !ActiveSnapshotSet())
		return;
	slices->id = pointer.va_valueid;
	slices->table = table_open(pointer.va_toastrelid, AccessShareLock);

	/* There are two while it is being rebuilt. */
	indexes = RelationGetIndexList(slices->table);
	if (list_length(indexes) == 1 && slices->table->rd_tableam == GetHeapamTableAmRoutine())
		slices->index = index_open(linitial_oid(indexes), AccessShareLock);
	list_free(indexes);
}

/* The locks stay, like those on the value's own table.  Taking them again is then cheap. */
void
gql_close_slices(GqlSlices *slices)
{
	if (slices->index != NULL)
		index_close(slices->index, NoLock);
	if (slices->table != NULL)
		table_close(slices->table, NoLock);
}

static inline IndexTuple
entry_at(Page page, OffsetNumber offset)
{
	return (IndexTuple) PageGetItem(page, PageGetItemId(page, offset));
}

static inline const ChunkKey *
key_of(IndexTuple entry)
{
	return (const ChunkKey *) ((char *) entry + IndexInfoFindDataOffset(entry->t_info));
}

/* A pivot that has lost its number lies before all chunks of its value. */
static inline bool
lies_after(const GqlSlices *slices, IndexTuple entry, int number)
{
	const ChunkKey *key = key_of(entry);

	return key->id != slices->id ? key->id > slices->id
								 : BTreeTupleGetNAtts(entry, slices->index) > 1 && key->number > number;
}

/* The last item that does not lie after a chunk; one before the first if there is none. */
static OffsetNumber
search_page(const GqlSlices *slices, Page page, int number)
{
	int low = P_FIRSTDATAKEY(BTPageGetOpaque(page)) + !P_ISLEAF(BTPageGetOpaque(page));
	int high = PageGetMaxOffsetNumber(page) + 1;

	while (low < high)
	{
		int middle = (low + high) / 2;

		if (lies_after(slices, entry_at(page, middle), number))
			high = middle;
		else
			low = middle + 1;
	}
	return low - 1;
}

/* Finds the rows of a chunk and of the next ones in its leaf.  It finds none if a page has just split. */
static void
find_rows(GqlSlices *slices, int number)
{
	Buffer buffer = gql_btree_root(slices->index);

	slices->first = number;
	slices->count = 0;
	while (BufferIsValid(buffer) && !P_IGNORE(BTPageGetOpaque(BufferGetPage(buffer))))
	{
		Page page = BufferGetPage(buffer);
		OffsetNumber offset = search_page(slices, page, number);

		if (!P_ISLEAF(BTPageGetOpaque(page)))
		{
			buffer = _bt_relandgetbuf(slices->index, buffer, BTreeTupleGetDownLink(entry_at(page, offset)),
									  BT_READ);
			continue;
		}
		for (; offset >= P_FIRSTDATAKEY(BTPageGetOpaque(page)) && offset <= PageGetMaxOffsetNumber(page) &&
			   slices->count < GQL_KNOWN_CHUNKS;
			 offset++)
		{
			IndexTuple entry = entry_at(page, offset);

			if (key_of(entry)->id != slices->id || key_of(entry)->number != number + slices->count ||
				BTreeTupleIsPosting(entry))
				break;
			slices->rows[slices->count++] = entry->t_tid;
		}
		break;
	}
	if (BufferIsValid(buffer))
		_bt_relbuf(slices->index, buffer);
}

/* A chunk's data, if that is what the page has there; else NULL. */
static const struct varlena *
chunk_at(Page page, OffsetNumber offset, ChunkKey wanted)
{
	HeapTupleHeader header;
	const ChunkKey *key;

	if (offset > PageGetMaxOffsetNumber(page) || !ItemIdIsNormal(PageGetItemId(page, offset)))
		return NULL;
	header = (HeapTupleHeader) PageGetItem(page, PageGetItemId(page, offset));
	key = (const ChunkKey *) ((char *) header + header->t_hoff);
	if ((header->t_infomask & HEAP_HASNULL) || key->id != wanted.id || key->number != wanted.number ||
		!VARATT_IS_4B_U(key + 1))
		return NULL;
	return (const struct varlena *) (key + 1);
}

static bool
copy_from_chunk(GqlSlices *slices, int number, int start, int length, char *copy)
{
	const struct varlena *chunk;
	ItemPointer row;
	Buffer buffer;
	bool found;

	if (number < slices->first || number >= slices->first + slices->count)
		find_rows(slices, number);
	if (slices->count == 0)
		return false;
	row = &slices->rows[number - slices->first];
	buffer = ReadBuffer(slices->table, ItemPointerGetBlockNumber(row));
	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	chunk = chunk_at(BufferGetPage(buffer), ItemPointerGetOffsetNumber(row), (ChunkKey){slices->id, number});
	found = chunk != NULL && start + length <= (int) (VARSIZE(chunk) - VARHDRSZ);
	if (found)
		memcpy(copy, VARDATA(chunk) + start, length);
	UnlockReleaseBuffer(buffer);
	return found;
}

static const char *
read_directly(GqlSlices *slices, int start, int length)
{
	char *copy = palloc(length);

	for (int done = 0; done < length;)
	{
		int within = (start + done) % CHUNK_BYTES;
		int part = Min(length - done, CHUNK_BYTES - within);

		CHECK_FOR_INTERRUPTS();
		if (!copy_from_chunk(slices, (start + done) / CHUNK_BYTES, within, part, copy + done))
			return NULL;
		done += part;
	}
	return copy;
}

const char *
gql_read_slice(GqlSlices *slices, int start, int length)
{
	const char *copy = slices->index != NULL ? read_directly(slices, start, length) : NULL;
	struct varlena *slice;

	if (copy != NULL)
		return copy;
	slice = detoast_attr_slice(slices->value, start, length);
	if ((int) VARSIZE_ANY_EXHDR(slice) != length)
		ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED), errmsg("a stored value is shorter than its parts"));
	return VARDATA_ANY(slice);
}
