/*
 * hooks.h
 *	  Where PostgreSQL's planner calls back into the extension.
 */
#ifndef GQL_HOOKS_H
#define GQL_HOOKS_H

#include "executor/execdesc.h"
#include "utils/selfuncs.h"

#include "planner/mark.h"
#include "planner/planner.h"

/* known.c: the SQL functions that the hooks recognise in a query, or put into one. */
typedef enum GqlKnown
{
	GQL_KNOWN_DURING,
	GQL_KNOWN_FROM_SQL,
	GQL_KNOWN_IN_LIST,
	GQL_KNOWN_INLINE_SUPPORT,
	GQL_KNOWN_LIST_ARRAY,
	GQL_KNOWN_PREFIX_END,
	GQL_KNOWN_PROBES,
	GQL_KNOWN_PROPERTY,
	GQL_KNOWN_READ,
	GQL_KNOWN_READ_TABLE,
	GQL_KNOWN_RESULT_TEXT,
	GQL_KNOWN_TO_SQL,
	GQL_KNOWN_VALUE_EQ,
	GQL_KNOWN_COUNT
} GqlKnown;

extern Oid gql_known(GqlKnown function); /* InvalidOid without the extension */
extern bool gql_is_known(const Node *node, GqlKnown function);
extern Expr *gql_call_known(GqlKnown function, List *args);

/* property.c: a property of a marked table in a condition, perhaps converted to a SQL type. */
typedef struct GqlPropertyRef
{
	FuncExpr *call; /* gql.property(...) */
	Index relid;
	const char *key;
	Oid sql_type; /* InvalidOid if it is not converted */
} GqlPropertyRef;

extern bool gql_as_property(PlannerInfo *root, Node *node, GqlPropertyRef *property);
extern double gql_property_distinct(PlannerInfo *root, const GqlPropertyRef *property);

/* estimate_hooks.c */
extern void gql_adjust_table(PlannerInfo *root, RelOptInfo *rel, const GqlMark *mark);
extern void gql_adjust_anti_join(PlannerInfo *root, RelOptInfo *join, const RelOptInfo *outer,
								 const RelOptInfo *inner);
extern double gql_scan_count(PlannerInfo *root, Relids suppliers);
extern bool gql_column_statistics(RangeTblEntry *rte, AttrNumber column, VariableStatData *data);
extern double gql_membership_selectivity(PlannerInfo *root, List *args); /* of gql.in_list() */

/* operator_paths.c and index_paths.c */
extern void gql_set_operator_paths(PlannerInfo *root, RelOptInfo *rel, RangeTblEntry *rte);
extern void gql_add_index_paths(PlannerInfo *root, RelOptInfo *rel, RangeTblEntry *rte);
extern Expr *gql_any_of(Oid operator, Expr * left, Expr *array); /* left operator ANY (array) */

/* inline.c */

/* What the planner hook and the inlining of calls tell each other. */
typedef struct GqlPlanning
{
	Query *top;
	bool inlined;
} GqlPlanning;

extern GqlPlanning *gql_planning;                       /* NULL in a connection's first statement */
extern FuncExpr *gql_call_in(const RangeTblEntry *rte); /* its one call of gql() or gql_table(), or NULL */
extern List *gql_call_arguments(const FuncExpr *call);
extern GqlOutput gql_output_of(const RangeTblEntry *rte);
extern void gql_mark_reads_in_ctes(Query *query);

/* note.c: "items" are a plan's invalidation items. */
typedef enum GqlNote
{
	GQL_NOTE_TEXT_HASH = -0x67716c, /* half of the hash of a query's constant text */
	GQL_NOTE_TEXT_PARAM,            /* the number of the parameter that gives a query's text */
	GQL_NOTE_SLIP,                  /* a GqlSlipKind to warn of whenever the plan runs */
	GQL_NOTE_VALIDATOR,             /* the transaction that validated a graph type on which the plan relies */
	GQL_NOTE_NO_WORKERS             /* some call may write, or is unsafe in parallel mode in another way */
} GqlNote;

extern List *gql_add_note(List *items, GqlNote kind, uint32 value);
extern bool gql_has_note(List *items, GqlNote kind, uint32 value);
extern List *gql_note_slips(List *items, List *slips);
extern void gql_report_noted_slips(List *items);

/* typed_plans.c */
extern List *gql_note_graph_type(List *items, const GqlGraph *graph, bool *transient);
extern void gql_check_typed_plan(const QueryDesc *query);
extern void gql_discard_typed_plans(void); /* those that PostgreSQL keeps */
extern void gql_watch_snapshot_imports(void);

/* identify.c */
extern List *gql_note_text(List *items, const Node *query); /* adds to a plan's invalidation items */
extern void gql_identify(QueryDesc *query);
extern void gql_end_identifying(QueryDesc *query);

/* shortcut.c */
extern PlannedStmt *gql_cached_plan(Query *query, ParamListInfo bound); /* or NULL */
extern void gql_supply_params(QueryDesc *query);

#endif /* GQL_HOOKS_H */
