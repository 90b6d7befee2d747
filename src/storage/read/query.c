/*
 * query.c
 *	  Runs the query provider's statements through SPI, with cached plans.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "executor/spi.h"
#include "tcop/dest.h"
#include "utils/array.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "catalog/grants.h"
#include "compat.h"
#include "storage/read/query.h"

#define MAX_PLANS 256

static Oid parameter_types[] = {INT8ARRAYOID, TEXTARRAYOID, INT8OID, INT8OID};

typedef struct KeptPlan
{
	uint32 hash;
	SPIPlanPtr plan;
	char sql[FLEXIBLE_ARRAY_MEMBER];
} KeptPlan;

static KeptPlan *plans[MAX_PLANS];
static int plan_count;

/* A policy may read a graph too.  No plan is dropped while any is running. */
static int running;

typedef struct Receiver
{
	DestReceiver callbacks;
	GqlRowHandler handler;
	void *context;
} Receiver;

static bool
receive_row(TupleTableSlot *slot, DestReceiver *self)
{
	Receiver *receiver = (Receiver *) self;

	slot_getallattrs(slot);
	receiver->handler(slot->tts_values, slot->tts_isnull, receiver->context);
	return true;
}

static void
start_receiving(DestReceiver *self, int operation, TupleDesc columns)
{
}

static void
stop_receiving(DestReceiver *self)
{
}

static void
drop_plans(void)
{
	while (plan_count > 0)
	{
		KeptPlan *kept = plans[--plan_count];

		SPI_freeplan(kept->plan);
		pfree(kept);
	}
}

static SPIPlanPtr
plan_for(const char *sql, int options)
{
	Size size = strlen(sql) + 1;
	uint32 hash = hash_bytes((const unsigned char *) sql, (int) size);
	SPIPlanPtr plan;
	KeptPlan *kept;

	for (int i = 0; i < plan_count; i++)
	{
		if (plans[i]->hash == hash && strcmp(plans[i]->sql, sql) == 0)
			return plans[i]->plan;
	}
	if (plan_count == MAX_PLANS && running == 0)
		drop_plans();
	plan = SPI_prepare_cursor(sql, lengthof(parameter_types), parameter_types, options | GQL_CURSOR_OPT_OWN);
	if (plan == NULL)
		elog(ERROR, "could not prepare \"%s\": %s", sql, SPI_result_code_string(SPI_result));
	if (plan_count < MAX_PLANS)
	{
		kept = MemoryContextAlloc(TopMemoryContext, offsetof(KeptPlan, sql) + size);
		kept->hash = hash;
		kept->plan = plan;
		memcpy(kept->sql, sql, size);
		SPI_keepplan(plan);
		plans[plan_count++] = kept;
	}
	return plan;
}

static ParamListInfo
bind(const GqlQueryParameters *parameters)
{
	ParamListInfo list = makeParamList(lengthof(parameter_types));
	Datum *ids = palloc_array(Datum, parameters->id_count);
	Datum *names = palloc_array(Datum, list_length(parameters->names));
	Datum values[lengthof(parameter_types)];

	for (int i = 0; i < parameters->id_count; i++)
		ids[i] = Int64GetDatum(parameters->ids[i]);
	for (int i = 0; i < list_length(parameters->names); i++)
		names[i] = PointerGetDatum(list_nth(parameters->names, i));
	values[0] = PointerGetDatum(
		construct_array(ids, parameters->id_count, INT8OID, sizeof(int64), FLOAT8PASSBYVAL, TYPALIGN_DOUBLE));
	values[1] = PointerGetDatum(
		construct_array(names, list_length(parameters->names), TEXTOID, -1, false, TYPALIGN_INT));
	values[2] = Int64GetDatum(parameters->id);
	values[3] = Int64GetDatum(parameters->limit);
	for (int i = 0; i < list->numParams; i++)
		list->params[i] =
			(ParamExternData){.value = values[i], .pflags = PARAM_FLAG_CONST, .ptype = parameter_types[i]};
	return list;
}

void
gql_run_select(const char *sql, const GqlQueryParameters *parameters, Snapshot snapshot,
			   GqlRowHandler handler, void *context)
{
	Receiver receiver = {
		{receive_row, start_receiving, stop_receiving, stop_receiving, DestTuplestore}, handler, context};
	SPIExecuteOptions options = {.read_only = true, .dest = &receiver.callbacks};
	SPIPlanPtr plan;

	SPI_connect();
	plan = plan_for(sql, parameters->limit == 0 ? CURSOR_OPT_GENERIC_PLAN : CURSOR_OPT_CUSTOM_PLAN);
	options.params = bind(parameters);
	PushActiveSnapshot(snapshot);
	running++;
	PG_TRY();
	{
		int result = SPI_execute_plan_extended(plan, &options);

		if (result < 0)
			elog(ERROR, "could not run \"%s\": %s", sql, SPI_result_code_string(result));
	}
	PG_FINALLY();
	{
		running--;
	}
	PG_END_TRY();
	PopActiveSnapshot();
	SPI_finish();
}
