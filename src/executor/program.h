/*
 * program.h
 *	  A planned statement, as the executor runs it.
 *
 * A statement is a list of steps.  Each takes a table of rows from the step before it, finishes for all of
 * them, and leaves a table for the next.  The first takes one row without columns.  A read is one QUERY step.
 *
 * Each variable has a register.  A step that works row by row loads a row's columns into their registers,
 * evaluates its expressions, which read registers as external parameters, and makes its output row from
 * registers.  The steps inside a FOREACH or CALL see the outer row's registers in the same way.
 */
#ifndef GQL_PROGRAM_H
#define GQL_PROGRAM_H

#include "access/tupdesc.h"
#include "nodes/plannodes.h"
#include "tcop/dest.h"
#include "utils/jsonb.h"

#include "binder/logical.h"

/* Register n is the parameter $(n + 1).  Register 0 holds the statement's jsonb parameters. */
#define GQL_PARAMS_REGISTER 0

/* The name under which a QUERY step's plan scans its input, as a named tuplestore. */
#define GQL_INPUT_TABLE "input"

/*
 * An expression over registers that gives a gql.value.  One of the first three fields is set, except for a
 * variable whose register holds an element's id.
 */
typedef struct GqlRowExpr
{
	const GqlValue *constant;
	Expr *expr;        /* planned, and without subqueries */
	PlannedStmt *plan; /* gives one row of one column */
	GqlKinds kinds;    /* what it may give */
	int variable;      /* the register, if it is a plain variable; else 0 */
} GqlRowExpr;

/* A vertex or an edge to create.  The register of an element holds its id as a bigint. */
typedef struct GqlNewElement
{
	GqlKind kind;
	int target_register;
	GqlRowExpr *labels;     /* a string or a list of strings and such lists; for an edge just one string */
	GqlRowExpr *properties; /* a map, or null */
	int source;             /* an edge's ends, as registers, which may hold null */
	int target;
	bool directed;
	bool any_direction; /* in a MERGE: an edge that points the other way matches too */
} GqlNewElement;

typedef struct GqlChange
{
	GqlChangeKind kind;
	GqlRowExpr *target; /* a vertex, an edge or null */
	GqlRowExpr *key;
	GqlRowExpr *value; /* for labels, as in GqlNewElement; REPLACE and MERGE also take an element */
} GqlChange;

#define gql_is_label_change(change)                                                                          \
	((change)->kind == GQL_CHANGE_ADD_LABELS || (change)->kind == GQL_CHANGE_REMOVE_LABELS)

/* register := expression; the register's type is gql.value. */
typedef struct GqlAssignment
{
	int target_register;
	GqlRowExpr *value;
} GqlAssignment;

typedef struct GqlClaimedTarget
{
	const GqlClaim *claim;
	GqlRowExpr *target;
} GqlClaimedTarget;

typedef enum GqlStepKind
{
	GQL_STEP_QUERY,
	GQL_STEP_CREATE,
	GQL_STEP_SET,
	GQL_STEP_DELETE,
	GQL_STEP_MERGE,
	GQL_STEP_CALL
} GqlStepKind;

typedef struct GqlStep
{
	GqlStepKind kind;
	const GqlOp *operation; /* that a step other than QUERY comes from; for EXPLAIN */
	List *output;           /* the registers that the columns of its output belong to, as integers */
	TupleDesc output_desc;  /* their types */

	/*
	 * QUERY: gives the output.  MERGE: matches the pattern for the row in the registers, and has one column
	 * for each of "elements".  That plan has no subquery and no node that keeps rows, so it can be rescanned
	 * with other register values and a later command id.
	 */
	PlannedStmt *plan;
	bool reads_input; /* QUERY: the plan scans GQL_INPUT_TABLE */
	int stage;        /* QUERY: if not 0, checks with this stage need its snapshot */

	List *claims;      /* GqlClaimedTarget */
	List *assignments; /* MERGE: GqlAssignment, made for each row before the match */
	List *elements;    /* CREATE, MERGE: GqlNewElement, in order; an expression may read those before it */
	List *changes;     /* SET: GqlChange; MERGE: those of ON MATCH */
	List *on_create;   /* MERGE: GqlChange */
	List *targets;     /* DELETE: GqlRowExpr, each giving an element, a path, a list of them, or null */
	bool detach;

	/*
	 * CALL: for each input row, each branch (a List of GqlStep) runs from one row without columns.  If
	 * "results" is set, the columns of every row that a branch ends with go into these registers, and make an
	 * output row; with "optional", no rows make one of nulls.  Otherwise each input row makes one output row.
	 */
	List *branches;
	bool returns_rows;
	List *results;
	bool optional;
	bool until_rows; /* OTHERWISE: no branch runs after one that gave rows */
} GqlStep;

typedef struct GqlProgram
{
	const char *text;
	Oid graph; /* InvalidOid only for a read of the default graph before it exists */
	bool writes;
	int nregisters;
	Oid *register_types; /* bigint, float8, boolean, text, gql.value, or jsonb for register 0 */
	List *steps;
	List *plans;       /* all PlannedStmts in them */
	bool returns_rows; /* then the last step is a QUERY, whose rows are the result */

	int nstages;
	bool restarts;                      /* it may have to be undone and run again */
	const struct GqlLowering *lowering; /* for the next, which plans in the current memory context */
	GqlRowExpr *(*plan_check)(const struct GqlProgram *program, const GqlCheck *check);
} GqlProgram;

/* What a statement changed. */
typedef struct GqlWriteCounts
{
	int64 rows; /* that reached a write step */
	int64 vertices_created;
	int64 vertices_updated;
	int64 vertices_deleted;
	int64 edges_created;
	int64 edges_updated;
	int64 edges_deleted;
	int64 labels_added;
	int64 labels_removed;
	int64 properties_set;
	int64 properties_removed;
	int64 null_targets;
	int64 duplicate_targets;
} GqlWriteCounts;

typedef struct GqlReport GqlReport;

/*
 * run.c.  Runs a program to its end under the active snapshot, whose owner does not see the changes, and
 * sends the result to "dest".  A writing program sees all that its transaction did before.  "report" may be
 * NULL.
 */
extern void gql_run_program(const GqlProgram *program, Jsonb *params, DestReceiver *dest, GqlReport *report);

#endif /* GQL_PROGRAM_H */
