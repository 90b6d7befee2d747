/*
 * queue.c
 *	  Tells which ids will be asked for next.
 *
 * A plan asks for one element at a time, and each waits for memory several times over.  But the ids come from
 * lists, such as the edges of a vertex.  Whoever makes one announces it, without knowing what will become of
 * it.  Whoever is then asked for an id at its head prefetches for those that follow.
 */
#include "postgres.h"

#include "storage/read/provider.h"

#define MOST_IDS 16384

/* A filter may drop this many ids in a row before the rest are given up. */
#define WINDOW 12

/* A LIMIT may stop at any time, so a list is trusted to go on for only this many times what it has. */
#define FORESIGHT 4

#define HITS_BEFORE_QUERY 3
#define IDS_PER_HIT 12

void
gql_announce(GqlReader *reader, GqlKind kind, const void *announcer, const int64 *ids, int count)
{
	GqlReaderTable *table = gql_reader_table(reader, kind);
	GqlQueue *queue = table->queues;
	int announced = count;

	if (count < 2)
		return;
	while (queue < table->queues + GQL_QUEUES && queue->announcer != announcer)
		queue++;
	if (queue == table->queues + GQL_QUEUES)
	{
		queue = &table->queues[table->next_queue];
		table->next_queue = (table->next_queue + 1) % GQL_QUEUES;
	}
	count = Min(count, MOST_IDS);
	if (count > queue->capacity)
	{
		int64 *larger = MemoryContextAlloc(reader->context, 2 * sizeof(int64) * count);

		if (queue->ids != NULL)
			pfree(queue->ids);
		queue->ids = larger;
		queue->capacity = 2 * count;
	}
	*queue = (GqlQueue){announcer, memcpy(queue->ids, ids, count * sizeof(int64)), count, queue->capacity,
						announced};
}

/* A query is too dear to run on the off chance, so it reads ahead by as much as has proved right. */
static inline int
burst_length(GqlQueueUse use, int hits)
{
	if (use != GQL_TO_QUERY)
		return GQL_BURST;
	return hits < HITS_BEFORE_QUERY ? 1 : Min(hits * IDS_PER_HIT, GQL_IDS_PER_QUERY);
}

int
gql_take_burst(GqlReaderTable *table, GqlQueueUse use, int64 id, const int64 **ids)
{
	table->foreseen = 0;
	for (GqlQueue *queue = table->queues; queue < table->queues + GQL_QUEUES && queue->count > 0; queue++)
	{
		int end = Min(queue->uses[use].next + WINDOW, queue->count);

		for (int i = queue->uses[use].next; i < end; i++)
		{
			if (queue->ids[i] != id)
				continue;
			queue->uses[use].next = i + 1;
			queue->uses[use].hits++;
			table->foreseen = Min(queue->announced - i - 1, FORESIGHT * queue->uses[use].hits);
			if (i < queue->uses[use].ready)
				return 0;
			queue->uses[use].ready = Min(i + burst_length(use, queue->uses[use].hits), queue->count);
			*ids = &queue->ids[i];
			return queue->uses[use].ready - i;
		}
	}
	return 0;
}
