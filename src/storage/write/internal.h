/*
 * internal.h
 *	  What the files behind writer.h share.
 */
#ifndef GQL_WRITE_INTERNAL_H
#define GQL_WRITE_INTERNAL_H

#include "access/genam.h"
#include "access/tableam.h"
#include "commands/trigger.h"
#include "nodes/execnodes.h"
#include "utils/rel.h"

#include "catalog/policy.h"
#include "catalog/row_rules.h"
#include "storage/read/sieve.h"
#include "storage/read/traversal.h"
#include "storage/write/bulk.h"
#include "storage/write/writer.h"

typedef struct GqlRowIndexes GqlRowIndexes;

/* Where a target's rows in one part go. */
typedef struct GqlDestination
{
	ResultRelInfo *result;  /* NULL until it is used */
	GqlRowIndexes *indexes; /* "result" has only those open that its rows so far have needed */
	GqlBulk *bulk;          /* or NULL */
	bool standard_checks;   /* see row_rules.h */

	/* For an update of edges: the triggers of "result", less the checks of the ends. */
	TriggerDesc *fewer_triggers;
} GqlDestination;

/* One kind of SQL statement on one table, such as an UPDATE of "labels". */
typedef struct GqlTarget
{
	GqlKind kind;
	CmdType command;
	int columns;
	EState *estate;
	ResultRelInfo *result; /* of the whole table */
	GqlDestination *parts; /* for a direct writer */
	bool started;          /* in the current span */
	TransitionCaptureState *transitions;
	bool in_bulk;
	int promises; /* see gql_writer_expect_bulk() */
} GqlTarget;

typedef struct GqlWriteTable
{
	const GqlTable *layout;
	GqlParts parts;
	Relation relation;
	bool tests_policies;
	GqlPolicy *policies[GQL_POLICY_USES]; /* those that have been needed */
	int columns;                          /* those that this table has */
	int readable;                         /* those that have passed the check for SELECT ... */
	int insertable;                       /* ... and for INSERT */
	bool lockable;                        /* has passed the check for UPDATE of any column */
	bool deletable;                       /* and that for DELETE */

	/* The row being locked. */
	int part;
	TupleTableSlot *slot;
	TupleTableSlot **slots; /* by part; each is made on first use */

	/* The last row that was found by id, which is often locked and then deleted, and under which snapshot. */
	int64 found_id;
	int found_part;
	ItemPointerData found_at;
	CommandId found_command;
	uint64 found_refreshes;
	struct positions_hash *positions; /* or NULL */

	/* shortlist.c */
	GqlSieve *sieve; /* made on first use */
	bool unsifted;   /* its index is missing, or has had entries held back */
	TransactionId sieve_horizon;
	uint64 sieve_refreshes;

	Oid id_sequence; /* these two: one is set on first use */
	ExprState *next_id;
	ExprState **defaults; /* by attribute, for the columns that users added */
	TupleDesc buffer_desc;
	TupleTableSlot **buffer;
	int *buffered_parts;
	int buffered;
	Size buffered_bytes;
} GqlWriteTable;

struct GqlWriter
{
	MemoryContext context;
	GqlGraph graph;
	struct GqlMappedWriter *mapped; /* for a graph over existing tables, in place of the next two */
	bool creation_follows;
	int64 new_ids; /* that it has handed out */
	GqlWriteTable vertices;
	GqlWriteTable edges;
	bool direct;
	bool has_triggers; /* of the user's own */
	bool observed;
	bool may_buffer;
	EState *estate; /* for defaults and AFTER triggers */
	List *targets;
	List *declared; /* GqlIndex: the B-trees that an error may be about */
	bool secured;   /* row-level security applies to the vertices */
	bool policies_read_tables;

	bool unseen_rows; /* rows were stored that the active snapshot does not see yet */
	bool stale;       /* the active snapshot sees rows that others have replaced or deleted */
	uint64 refreshes;
	CommandId command; /* the last that we know of; a later one means that other code has written */

	/* ends.c */
	int64 *held; /* vertices that others cannot delete; a cache addressed by id */
	uint32 held_size;
	uint32 held_misses;
	GqlIdMap *was_deleted; /* these two: the deleted vertices that still had edges; or NULL */
	GqlIds connected;
	CommandId first_command;
	bool queued_checks; /* of foreign keys */
};

typedef struct GqlLockedElement
{
	GqlElement element;
	TransactionId author;
	int part; /* this and the next: only for a direct writer */
	ItemPointerData position;
} GqlLockedElement;

#define gql_write_table(writer, kind) ((kind) == GQL_VERTEX ? &(writer)->vertices : &(writer)->edges)

/*
 * A trigger function keeps its state in the memory context of its first call.  Returns the one to go back to.
 */
#define gql_enter_triggers(writer) MemoryContextSwitchTo((writer)->context)

/* writer.c */
extern void gql_notice_other_writes(GqlWriter *writer);
extern void gql_update_policies(GqlWriter *writer);
extern GqlPolicy *gql_write_policy(GqlWriter *writer, GqlKind kind, GqlPolicyUse use); /* or NULL */
extern void gql_lock_partition(const GqlWriteTable *table, int part);
extern Datum gql_element_column(const GqlElement *element, GqlColumn column);
extern void gql_set_element_column(GqlElement *element, GqlColumn column, Datum value);

/* target.c */
extern void gql_check_columns(const GqlWriteTable *table, AclMode mode, int columns);
extern void gql_check_command(GqlWriteTable *table, CmdType command, int columns);
extern void gql_check_readable(GqlWriteTable *table, int columns);
extern GqlTarget *gql_target(GqlWriter *writer, GqlKind kind, CmdType command, int columns);
extern GqlDestination *gql_destination(GqlWriter *writer, GqlTarget *target, int part);
extern void gql_end_target(GqlWriter *writer, GqlTarget *target);
extern void gql_close_target(GqlWriter *writer, GqlTarget *target);
extern ExprState *gql_column_default(GqlWriter *writer, Relation relation, AttrNumber attribute);

/* insert.c */
extern int64 gql_direct_insert(GqlWriter *writer, GqlTarget *target, const GqlElement *element);
extern void gql_direct_flush(GqlWriter *writer, GqlKind kind);
extern void gql_finish_row(GqlWriter *writer, GqlTarget *target, int part, TupleTableSlot *row);
extern void gql_finish_bulk(GqlWriter *writer, GqlTarget *target); /* does nothing outside a bulk load */

/* row_indexes.c.  The list is that of ExecInsertIndexTuples(), in the target's per-tuple memory. */
extern void gql_open_row_indexes(GqlWriter *writer, GqlDestination *destination, const GqlTable *table);
extern List *gql_index_row(const GqlTarget *target, const GqlDestination *destination, TupleTableSlot *row,
						   bool only_summarizing);

/* index_terms.c.  The description and the table must last. */
extern void gql_supply_index_terms(IndexInfo *info, const GqlIndex *index, const GqlTable *table);

/* gin_row.c.  For the index of the role GQL_BY_PROPERTIES, and a stored row that passes its predicate. */
extern bool gql_can_insert_into_gin(Relation index, const IndexInfo *info);
extern void gql_insert_into_gin(Relation index, IndexInfo *info, TupleTableSlot *row);

/* positions.c */
extern bool gql_recall_position(const GqlWriteTable *table, int64 id, int *part, ItemPointer row);

/* change.c.  These leave a row that they lock in its table's slot. */
extern void gql_turn_to_part(GqlWriter *writer, GqlKind kind, int part);
extern SysScanDesc gql_scan_by_id(const GqlPart *part, GqlIndexRole role, int64 id, Snapshot snapshot);
extern TM_Result gql_lock_version(GqlWriter *writer, GqlKind kind, ItemPointer position, Snapshot snapshot,
								  LockTupleMode mode);
extern bool gql_lock_row(GqlWriter *writer, GqlKind kind, int64 id, LockTupleMode mode, GqlPolicy *policy);
extern bool gql_direct_lock(GqlWriter *writer, GqlKind kind, int64 id, GqlLockedElement *locked);
extern bool gql_direct_update(GqlWriter *writer, GqlTarget *target, const GqlLockedElement *locked,
							  const GqlElement *element);
extern bool gql_delete_locked_row(GqlWriter *writer, GqlTarget *target);
extern int64 gql_slot_id(const GqlWriteTable *table, TupleTableSlot *slot, GqlColumn column);
extern TransactionId gql_slot_author(TupleTableSlot *slot);

/* ends.c */
extern bool gql_is_end_constraint(const GqlGraph *graph, const ForeignKeyCacheInfo *key, GqlColumn end);
extern bool gql_may_have_queued_check(GqlWriter *writer, TupleTableSlot *edge); /* ahead of its update */
extern void gql_forget_held_vertices(GqlWriter *writer);
extern void gql_remember_vertex(GqlWriter *writer, int64 id);
extern void gql_hold_vertex(GqlWriter *writer, int64 id);
extern bool gql_needs_vertex_shown(const GqlWriter *writer, int64 detached, int64 end);
extern int64 gql_direct_detach(GqlWriter *writer, GqlTarget *edges, int64 vertex);
extern void gql_note_deleted_vertex(GqlWriter *writer, int64 id);
extern void gql_check_deleted_vertices(GqlWriter *writer);

/* Turns off the triggers that those make needless, in a private copy.  NULL if no others are left. */
extern TriggerDesc *gql_skip_foreign_keys(const GqlWriter *writer, TriggerDesc *triggers, bool none_queued);

/*
 * shortlist.c.  The first gives NULL if all parts must be searched.  Unless "complete", which "thorough"
 * demands, the sieve may lack rows that others have stored since the active snapshot.
 */
extern const GqlSieve *gql_sieve_for_probe(GqlWriter *writer, GqlKind kind, bool thorough, bool *complete);
extern void gql_add_to_sieve(GqlWriteTable *table, int part, TupleTableSlot *row);
extern void gql_empty_sieves(GqlWriter *writer);

/* planned.c */
extern bool gql_planned_insert(GqlWriter *writer, GqlKind kind, int columns, const GqlElement *element);
extern bool gql_planned_lock(GqlWriter *writer, GqlKind kind, int64 id, GqlLockedElement *locked);
extern bool gql_planned_lock_to_delete(GqlWriter *writer, GqlKind kind, int64 id, TransactionId *author);
extern bool gql_planned_update(GqlWriter *writer, GqlKind kind, int columns, const GqlElement *element);
extern bool gql_planned_delete(GqlWriter *writer, GqlKind kind, int64 id);
extern bool gql_planned_detach_delete(GqlWriter *writer, int64 vertex, int64 *edges_deleted);
extern bool gql_planned_has_edges(GqlWriter *writer, int64 vertex);

#endif /* GQL_WRITE_INTERNAL_H */
