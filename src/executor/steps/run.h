/*
 * run.h
 *	  What the steps of a running program share.
 */
#ifndef GQL_RUN_H
#define GQL_RUN_H

#include "executor/execdesc.h"
#include "utils/tuplestore.h"

#include "executor/report.h"
#include "storage/write/writer.h"

typedef struct GqlPending GqlPending;
typedef struct GqlAttempts GqlAttempts;

/* The rows between two steps.  A step's output is NULL if no one will read it. */
typedef struct GqlRows
{
	List *registers;
	TupleDesc desc;
	Tuplestorestate *store;
	TupleTableSlot *slot;

	/*
	 * A MERGE may do the work of the SET that takes its rows: for some whole rows, and some changes of the
	 * next.
	 */
	const GqlStep *taker; /* NULL after the last step */
	int64 rows_done;
	int changes_done;
} GqlRows;

typedef struct GqlRun
{
	const GqlProgram *program;
	MemoryContext context;     /* lives as long as the run */
	MemoryContext row_context; /* reset for each row that a step takes; current while steps work */
	ExprContext *expressions;  /* its per-tuple memory is scratch for one element or one change */
	ParamListInfo registers;
	struct prepared_hash *prepared;
	List *merges; /* the states of MERGE steps, which need closing */
	GqlWriteCounts counts;
	GqlReport *report; /* or NULL */

	/* Only for a program that writes. */
	const GqlGraph *graph;
	GqlWriter *writer;
	GqlPending *pending;
	Snapshot
		earlier; /* if set, expressions see this, and of what is pending only elements not yet inserted */

	/* Only under READ COMMITTED. */
	Snapshot *snapshots;   /* by stage; NULL for one that has not run */
	bool overtaken;        /* a locked version has been newer than the first of them */
	GqlAttempts *attempts; /* NULL unless the program may start again */
} GqlRun;

/* A locked element that another transaction may have changed or deleted since it was matched. */
typedef struct GqlSuspect
{
	GqlKind kind;
	int64 id;
	bool missing; /* it could not be locked */
} GqlSuspect;

#define gql_register(run, number) (&(run)->registers->params[number])
#define gql_scratch(run) ((run)->expressions->ecxt_per_tuple_memory)

/* run.c.  Runs steps from one row without columns, and returns what the last one leaves. */
extern GqlRows *gql_run_steps(GqlRun *run, List *steps, bool want_rows);

extern ParamListInfo gql_make_registers(const GqlProgram *program, Jsonb *params);
extern int gql_certain_operations(const GqlStep *step); /* as for gql_writer_begin() */
extern void gql_check_write_caps(const GqlRun *run);

/* rows.c */
extern GqlRows *gql_rows_begin(GqlRun *run, List *registers, TupleDesc desc, bool keep);
extern void gql_rows_end(GqlRows *rows);
extern bool gql_load_row(GqlRun *run, GqlRows *rows, List *registers);
extern bool gql_next_row(GqlRun *run, GqlRows *input); /* for a step's input: also resets the row's memory */
extern void gql_emit_row(GqlRun *run, GqlRows *output);
extern ParamExternData *gql_save_registers(GqlRun *run, List *registers);
extern void gql_restore_registers(GqlRun *run, List *registers, ParamExternData *saved);
extern void gql_set_register(GqlRun *run, int number, Datum value, bool isnull);

/* claim.c.  A write step takes its rows from the first, which leaves out those that fail a retest. */
extern bool gql_next_claimed_row(GqlRun *run, const GqlStep *step, GqlRows *input);

/* Its parts, for MERGE.  The first adds to the suspects.  The second returns whether the row goes on. */
extern List *gql_lock_claimed(GqlRun *run, const GqlClaim *claim, GqlKind kind, int64 id, List *suspects);
extern bool gql_settle_claims(GqlRun *run, const GqlStep *step, GqlRows *input, List *suspects);

/* retest.c */
extern bool gql_is_gone(GqlRun *run, const GqlSuspect *suspect, int stage); /* by another's doing */
extern bool gql_retest(GqlRun *run, const GqlOp *write, List *suspects);

/* restart.c.  An attempt notes what it claims, for the next to find it locked. */
typedef void (*GqlAttempt)(GqlAttempts *attempts, void *context);

extern void gql_make_attempts(Oid graph, GqlAttempt attempt, void *context);
extern void gql_note_claim(GqlAttempts *attempts, const GqlClaim *claim, GqlKind kind, int64 id);
extern void gql_doom_attempt(GqlAttempts *attempts); /* before the last notes, and then: */
extern void gql_abandon_attempt(void) pg_attribute_noreturn();

/* evaluate.c.  Values are made in the scratch memory. */
extern void **gql_prepared_state(GqlRun *run, const void *owner); /* a place that starts as NULL */
extern const GqlValue *gql_evaluate(GqlRun *run, const GqlRowExpr *expression);
extern const GqlValue *gql_evaluate_as_is(GqlRun *run,
										  const GqlRowExpr *expression); /* ignores what is pending */
extern const GqlValue *gql_evaluate_labels(GqlRun *run, const GqlRowExpr *expression); /* a list of strings */
extern const GqlValue *gql_evaluate_properties(GqlRun *run, const GqlRowExpr *expression, const char *what);
extern const GqlValue *gql_current_properties(GqlRun *run, const GqlValue *element);
extern int64 gql_own_id(GqlRun *run, const GqlValue *reference, int position);

/*
 * pending.c: the elements that were created or changed since the last gql_pending_sync().  Expressions see
 * them as they are now; plans see them only after it.
 */
extern GqlPending *gql_pending_begin(GqlRun *run);
extern const GqlElement *gql_pending_find(void *pending, Oid graph, GqlKind kind, int64 id, int parts);
extern const GqlElement *gql_pending_find_new(void *pending, Oid graph, GqlKind kind, int64 id, int parts);
extern int64 gql_pending_create(GqlPending *pending, GqlKind kind, const GqlElement *element,
								int target_register);
extern const GqlElement *gql_pending_lock(GqlPending *pending, GqlKind kind, int64 id,
										  TransactionId *author); /* as gql_lock_element() */
extern void gql_pending_change(GqlPending *pending, GqlKind kind, int64 id, Datum labels,
							   const GqlStored *stored);
extern int64 gql_pending_store(GqlPending *pending, GqlKind kind, int64 id); /* as gql_insert_element() */
extern void gql_pending_end_row(GqlPending *pending);
extern void gql_pending_sync(GqlPending *pending); /* takes NULL */

/* query.c */
extern QueryDesc *gql_start_plan(GqlRun *run, PlannedStmt *plan, DestReceiver *dest,
								 QueryEnvironment *tables);
extern void gql_end_plan(GqlRun *run, QueryDesc *query);
extern QueryEnvironment *gql_expose_input(const GqlRows *input);
extern uint64 gql_run_query(GqlRun *run, const GqlStep *step, GqlRows *input, DestReceiver *dest,
							uint64 most); /* 0: all rows */
extern void gql_query_step(GqlRun *run, const GqlStep *step, GqlRows *input, GqlRows *output);

/* create.c.  An element is pending when gql_create_element() returns. */
extern const GqlValue *gql_new_labels(GqlRun *run, const GqlNewElement *element);
extern int64 gql_end_of_edge(GqlRun *run, int number);
extern void gql_create_element(GqlRun *run, const GqlNewElement *element, const GqlValue *labels,
							   const GqlValue *properties);
extern void gql_store_element(GqlRun *run, const GqlNewElement *element);
extern void gql_set_before_storing(GqlRun *run, const GqlStep *step, GqlRows *output,
								   const GqlValue *const *keys);
extern void gql_create_step(GqlRun *run, const GqlStep *step, GqlRows *input, GqlRows *output);

/* set.c.  Returns whether the change has altered labels, or one of the keys of the map "watched". */
extern bool gql_apply_change(GqlRun *run, const GqlChange *change, const GqlValue *watched);

/* Makes the change unless it would alter one of those keys, and returns whether it did. */
extern bool gql_try_change(GqlRun *run, const GqlChange *change, const GqlValue *watched);
extern void gql_set_step(GqlRun *run, const GqlStep *step, GqlRows *input, GqlRows *output);

extern void gql_delete_step(GqlRun *run, const GqlStep *step, GqlRows *input, GqlRows *output);
extern void gql_merge_step(GqlRun *run, const GqlStep *step, GqlRows *input, GqlRows *output);
extern void gql_close_merges(GqlRun *run);
extern void gql_call_step(GqlRun *run, const GqlStep *step, GqlRows *input, GqlRows *output);

static inline bool
gql_has_subquery(const GqlRowExpr *expression)
{
	return expression != NULL && expression->plan != NULL;
}

#endif /* GQL_RUN_H */
