/*
 * identify.c
 *	  Tells statements apart by the graph queries that they hold, for pg_stat_statements and its like.
 *
 * PostgreSQL's query identifier ignores constants and parameters, and a graph query's text is one of those.
 * So the planner leaves a note in the plan for each text, and the executor's hook mixes the notes in.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "utils/backend_status.h"
#include "utils/builtins.h"

#include "planner/hooks.h"

/* Stands in for a plan, which others may share, during one execution. */
typedef struct StandIn
{
	PlannedStmt plan;
	PlannedStmt *original;
	const char *original_text;
	StringInfoData text;
	List marker; /* plan.invalItems points here, which tells a stand-in from any other plan */
} StandIn;

static uint64
hash_text(Datum datum)
{
	const text *query = DatumGetTextPP(datum);

	return hash_bytes_extended((const unsigned char *) VARDATA_ANY(query), (int) VARSIZE_ANY_EXHDR(query), 0);
}

List *
gql_note_text(List *items, const Node *query)
{
	uint64 hash;

	while (IsA(query, RelabelType))
		query = (const Node *) ((const RelabelType *) query)->arg;
	if (IsA(query, Param) && ((const Param *) query)->paramkind == PARAM_EXTERN)
		return gql_add_note(items, GQL_NOTE_TEXT_PARAM, ((const Param *) query)->paramid);
	if (!IsA(query, Const) || ((const Const *) query)->constisnull)
		return items;
	hash = hash_text(((const Const *) query)->constvalue);
	return gql_add_note(gql_add_note(items, GQL_NOTE_TEXT_HASH, (uint32) hash), GQL_NOTE_TEXT_HASH,
						(uint32) (hash >> 32));
}

static StandIn *
stand_in_of(const QueryDesc *query)
{
	StandIn *stand_in = (StandIn *) query->plannedstmt;

	return query->plannedstmt->invalItems == &stand_in->marker ? stand_in : NULL;
}

static StandIn *
need_stand_in(QueryDesc *query)
{
	StandIn *stand_in = stand_in_of(query);

	if (stand_in != NULL)
		return stand_in;
	stand_in = palloc0_object(StandIn);
	stand_in->original = query->plannedstmt;
	stand_in->original_text = query->sourceText;
	stand_in->plan = *query->plannedstmt;
	stand_in->marker = *query->plannedstmt->invalItems;
	stand_in->plan.invalItems = &stand_in->marker;
	query->plannedstmt = &stand_in->plan;
	return stand_in;
}

/* "SELECT * FROM gql($1)" says nothing to whoever reads the statistics, so the text follows in a comment. */
static void
show_text(QueryDesc *query, StandIn *stand_in, int number, Datum value)
{
	PlannedStmt *plan = &stand_in->plan;
	char *shown = TextDatumGetCString(value);

	if (stand_in->text.data == NULL)
	{
		initStringInfo(&stand_in->text);
		appendStringInfoString(&stand_in->text, query->sourceText);
		if (plan->stmt_location >= 0 && plan->stmt_len > 0)
			stand_in->text.len = Min(stand_in->text.len, plan->stmt_location + plan->stmt_len);
		plan->stmt_len = 0;
	}
	appendStringInfo(&stand_in->text, " /* $%d: %s */", number, shown);
	query->sourceText = stand_in->text.data;
	pfree(shown);
}

static uint64
identify_param(QueryDesc *query, StandIn *stand_in, int number)
{
	ParamListInfo params = query->params;
	ParamExternData workspace, *given;

	if (params == NULL || number > params->numParams)
		return 0;
	given = params->paramFetch ? params->paramFetch(params, number, true, &workspace)
							   : &params->params[number - 1];
	if (given->isnull || (given->ptype != TEXTOID && given->ptype != VARCHAROID))
		return 0;
	if (query->sourceText != NULL)
		show_text(query, stand_in, number, given->value);
	return hash_text(given->value);
}

void
gql_identify(QueryDesc *query)
{
	const PlannedStmt *plan = query->plannedstmt;

	if (plan->queryId == 0)
		return;
	foreach_ptr(PlanInvalItem, note, plan->invalItems)
	{
		StandIn *stand_in;
		uint64 hash = note->hashValue;

		if (note->cacheId != GQL_NOTE_TEXT_HASH && note->cacheId != GQL_NOTE_TEXT_PARAM)
			continue;
		stand_in = need_stand_in(query);
		if (note->cacheId == GQL_NOTE_TEXT_PARAM)
			hash = identify_param(query, stand_in, (int) note->hashValue);
		stand_in->plan.queryId = hash_combine64(stand_in->plan.queryId, hash);
	}
	if (query->plannedstmt != plan && pgstat_get_my_query_id() == plan->queryId)
		pgstat_report_query_id(query->plannedstmt->queryId, true);
}

void
gql_end_identifying(QueryDesc *query)
{
	StandIn *stand_in = stand_in_of(query);

	if (stand_in == NULL)
		return;
	query->plannedstmt = stand_in->original;
	query->sourceText = stand_in->original_text;
	if (stand_in->text.data != NULL)
		pfree(stand_in->text.data);
	pfree(stand_in);
}
