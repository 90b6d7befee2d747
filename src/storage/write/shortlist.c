/*
 * shortlist.c
 *	  Chooses the partitions that a probe must search.
 *
 * A table's sieve learns of the writer's own rows, but not of those that others store after it was filled.
 * So it always finds what the snapshot sees, but proves that there is nothing else only while no other
 * transaction can have written: none had an id when it was filled, and none has taken one since.
 */
#include "postgres.h"

#include "access/transam.h"
#include "access/xact.h"
#include "utils/snapmgr.h"

#include "storage/write/internal.h"

/* The first id that may belong to a running transaction; invalid if an earlier one does too. */
static TransactionId
current_horizon(void)
{
	Snapshot latest = GetLatestSnapshot();

	return latest->xcnt == 0 ? latest->xmax : InvalidTransactionId;
}

/* Whether all ids from the horizon on are ours.  Moves it past them. */
static bool
is_alone(TransactionId *horizon)
{
	while (TransactionIdIsValid(*horizon) && *horizon != ReadNextTransactionId())
	{
		if (TransactionIdIsCurrentTransactionId(*horizon))
			TransactionIdAdvance(*horizon);
		else
			*horizon = InvalidTransactionId;
	}
	return TransactionIdIsValid(*horizon);
}

/* NULL if a partition lacks the index. */
static GqlSieve *
create_sieve(GqlWriter *writer, const GqlWriteTable *table)
{
	GqlIndexRole role = table->layout->kind == GQL_VERTEX ? GQL_BY_PROPERTIES : GQL_BY_SOURCE;
	MemoryContext caller = MemoryContextSwitchTo(writer->context);
	List *indexes = NIL;
	GqlSieve *sieve;

	for (int i = 0; i < table->parts.count; i++)
		indexes = lappend_oid(indexes, table->parts.items[i].table.indexes[role]);
	sieve = list_member_oid(indexes, InvalidOid) ? NULL : gql_sieve_create(indexes);
	list_free(indexes);
	MemoryContextSwitchTo(caller);
	return sieve;
}

/* Called for a probe that is about to search all partitions. */
static void
consider_filling(GqlWriter *writer, GqlWriteTable *table, bool serves_snapshot)
{
	TransactionId horizon;

	if (!gql_sieve_is_due(table->sieve))
		return;
	horizon = current_horizon();
	if (!is_alone(&horizon) && serves_snapshot)
		return;
	gql_sieve_fill(table->sieve);
	table->sieve_horizon = horizon;
	table->sieve_refreshes = writer->refreshes;
}

const GqlSieve *
gql_sieve_for_probe(GqlWriter *writer, GqlKind kind, bool thorough, bool *complete)
{
	GqlWriteTable *table = gql_write_table(writer, kind);
	bool serves_snapshot;

	*complete = true;
	if (table->parts.count < GQL_LEAST_SIFTED || !writer->direct || table->unsifted)
		return NULL;
	if (table->sieve == NULL && (table->sieve = create_sieve(writer, table)) == NULL)
	{
		table->unsifted = true;
		return NULL;
	}
	gql_notice_other_writes(writer);
	if (gql_sieve_is_filled(table->sieve) && is_alone(&table->sieve_horizon))
		return table->sieve;
	serves_snapshot = gql_sieve_is_filled(table->sieve) && table->sieve_refreshes == writer->refreshes;
	if (serves_snapshot && !thorough)
	{
		*complete = false;
		return table->sieve;
	}
	consider_filling(writer, table, serves_snapshot);
	return NULL;
}

void
gql_add_to_sieve(GqlWriteTable *table, int part, TupleTableSlot *row)
{
	const AttrNumber *columns = table->layout->columns;
	bool isnull;

	if (table->sieve == NULL || !gql_sieve_is_filled(table->sieve))
		return;
	if (table->layout->kind == GQL_VERTEX)
		gql_sieve_add_properties(table->sieve, part, slot_getattr(row, columns[GQL_COL_PROPERTIES], &isnull));
	else
		gql_sieve_add_edge(table->sieve, part,
						   DatumGetTextPP(slot_getattr(row, columns[GQL_COL_TYPE], &isnull)),
						   gql_slot_id(table, row, GQL_COL_SOURCE), gql_slot_id(table, row, GQL_COL_TARGET));
}

void
gql_empty_sieves(GqlWriter *writer)
{
	for (GqlKind kind = GQL_VERTEX; kind <= GQL_EDGE; kind++)
	{
		if (gql_write_table(writer, kind)->sieve != NULL)
			gql_sieve_empty(gql_write_table(writer, kind)->sieve);
	}
}
