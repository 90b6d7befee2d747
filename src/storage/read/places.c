/*
 * places.c
 *	  Remembers where rows were, for as long as the backend lasts.
 *
 * A place spares a fetch the index, and tells early which page it will need.  Whoever follows one checks the
 * row that is there, so nothing invalidates them.  Rows with neighbouring ids tend to lie near each other,
 * which lets a group of them share a cache line.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "storage/read/large.h"
#include "storage/read/places.h"

#define GROUPS 32768
#define GROUP_IDS 28

/* While there are unused groups, this many to either side are learnt along with one. */
#define NEIGHBOURS 4

/* A place has the distance from the group's base in its high byte, and the offset in its low one. */
#define UNKNOWN 0
#define OUT_OF_REACH 0xFF00
#define BLOCKS_BEFORE 64
#define AFRESH_EVERY 61

#define ENTRIES_PER_LINE 4

typedef struct Group
{
	uint32 tag; /* 0 if it is unused */
	BlockNumber base;
	uint16 places[GROUP_IDS];
} Group;

/* A backend that looks up fewer rows than this in all does without. */
#define LOOKUPS_BEFORE_GROUPS 200

static Group *groups;
static uint32 lookups;

#define group_number(id) ((uint64) (id) / GROUP_IDS)
#define member(id) ((uint64) (id) % GROUP_IDS)

static inline Group *
group_for(Oid heap, int64 id)
{
	return &groups[((heap * 0x9E3779B1U >> 16) + group_number(id)) % GROUPS];
}

static inline uint32
tag_for(Oid heap, int64 id)
{
	return (uint32) ((group_number(id) ^ (uint64) heap << 32) * UINT64CONST(0x9E3779B97F4A7C15) >> 32) | 1;
}

static inline uint16
place_of(Oid heap, int64 id)
{
	const Group *group = groups != NULL ? group_for(heap, id) : NULL;

	return group != NULL && group->tag == tag_for(heap, id) ? group->places[member(id)] : UNKNOWN;
}

bool
gql_guess_place(Oid heap, int64 id, ItemPointer row)
{
	uint16 place = place_of(heap, id);

	if ((place & 0xFF) == InvalidOffsetNumber)
		return false;
	ItemPointerSet(row, group_for(heap, id)->base + (place >> 8), place & 0xFF);
	return true;
}

void
gql_prefetch_place(Oid heap, int64 id)
{
	if (groups != NULL)
		gql_prefetch_line(group_for(heap, id));
}

static inline uint16
encode(const Group *group, ItemPointer row)
{
	BlockNumber distance = ItemPointerGetBlockNumber(row) - group->base;
	OffsetNumber offset = ItemPointerGetOffsetNumber(row);

	return distance <= 0xFF && offset <= 0xFF ? (uint16) (distance << 8 | offset) : OUT_OF_REACH;
}

static inline Group *
claim_group(Oid heap, int64 id, ItemPointer row)
{
	Group *group = group_for(heap, id);

	if (group->tag != tag_for(heap, id))
		*group = (Group){tag_for(heap, id), ItemPointerGetBlockNumber(row) - BLOCKS_BEFORE};
	return group;
}

/* A row out of reach may mean that the table was rewritten, so now and then its group starts afresh. */
void
gql_note_place(Oid heap, int64 id, ItemPointer row)
{
	Group *group;

	lookups++;
	if (groups == NULL && lookups < LOOKUPS_BEFORE_GROUPS)
		return;
	if (groups == NULL)
		groups = gql_alloc_large_zero(TopMemoryContext, GROUPS * sizeof(Group));
	group = claim_group(heap, id, row);
	group->places[member(id)] = encode(group, row);
	if (group->places[member(id)] == OUT_OF_REACH && lookups % AFRESH_EVERY == 0)
		group->tag = 0;
}

void
gql_note_places_around(Oid heap, int64 id, const GqlBtree *tree)
{
	Group *group = NULL;
	uint64 start = 0; /* its first id */
	int reach;
	int first;
	int last;

	if (groups == NULL || tree->next > tree->last || place_of(heap, id) != UNKNOWN ||
		gql_first_column(tree, gql_page_tuple(tree->page, tree->next)) != id)
		return;
	reach = group_for(heap, id)->tag == 0 ? NEIGHBOURS * GROUP_IDS : 0;
	first = Max(tree->next - (int) member(id) - reach, P_FIRSTDATAKEY(BTPageGetOpaque(tree->page)));
	last = Min(tree->next - (int) member(id) + GROUP_IDS - 1 + reach, tree->last);
	for (int offset = first; offset <= last; offset += ENTRIES_PER_LINE)
		gql_prefetch_line(gql_page_tuple(tree->page, offset));
	for (int offset = first; offset <= last; offset++)
	{
		IndexTuple entry = gql_page_tuple(tree->page, offset);
		int64 other = gql_first_column(tree, entry);
		ItemPointer versions;
		int count = gql_entry_rows(entry, &versions);

		if (ItemIdIsDead(PageGetItemId(tree->page, offset)))
			continue;
		if (group == NULL || (uint64) other - start >= GROUP_IDS)
		{
			if (group_number(other) - group_number(id) + NEIGHBOURS > 2 * NEIGHBOURS)
				continue;
			group = claim_group(heap, other, &versions[count - 1]);
			start = (uint64) other - member(other);
		}
		group->places[(uint64) other - start] = encode(group, &versions[count - 1]);
	}
}
