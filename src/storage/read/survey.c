/*
 * survey.c
 *	  Reads what a whole table holds: all of its elements, their distinct names, or a sample.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "utils/fmgroids.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "catalog/plan.h"
#include "storage/read/mapped/mapped.h"
#include "storage/read/provider.h"

#define WHOLE (GQL_FETCH_SHAPE | GQL_FETCH_PROPERTIES)

#define ENDS_EXIST                                                                                           \
	"EXISTS (SELECT FROM vertex v WHERE v.id = t.source) AND EXISTS (SELECT FROM vertex v WHERE v.id = t.target)"

typedef struct Visit
{
	GqlReader *reader;
	GqlKind kind;
	int parts;
	GqlElementHandler visit;
	void *context;
	MemoryContext scratch;
} Visit;

static void
begin_reading(GqlReader *reader, GqlKind kind, int columns)
{
	gql_reader_refresh(reader);
	gql_require_columns(reader, kind, columns);
}

static bool
hides_ends(const GqlReader *reader, GqlKind kind)
{
	return kind == GQL_EDGE && reader->vertices.hides;
}

static bool
ends_are_shown(GqlReader *reader, Datum source, Datum target)
{
	return gql_vertex_is_shown(reader, DatumGetInt64(source)) &&
		   gql_vertex_is_shown(reader, DatumGetInt64(target));
}

GqlParts *
gql_reader_parts(GqlReader *reader, GqlKind kind, int parts)
{
	GqlReaderTable *table = gql_reader_table(reader, kind);

	begin_reading(reader, kind, gql_columns_of_parts(kind, parts));
	return table->planned ? NULL : &table->parts;
}

bool
gql_reader_hides(GqlReader *reader, GqlKind kind)
{
	begin_reading(reader, kind, GQL_COLUMN(GQL_COL_ID));
	return gql_reader_table(reader, kind)->hides || hides_ends(reader, kind);
}

static Datum
column_of(const GqlPart *part, HeapTuple row, GqlColumn column)
{
	bool isnull;

	return heap_getattr(row, part->table.columns[column], RelationGetDescr(part->relation), &isnull);
}

bool
gql_reader_shows(GqlReader *reader, const GqlPart *part, HeapTuple row)
{
	GqlPolicy *policy = gql_reader_table(reader, part->table.kind)->policy;

	if (policy != NULL)
		gql_policy_take(policy, part, row, NULL);
	return (policy == NULL || gql_policy_passes(policy)) &&
		   (!hides_ends(reader, part->table.kind) ||
			ends_are_shown(reader, column_of(part, row, GQL_COL_SOURCE),
						   column_of(part, row, GQL_COL_TARGET)));
}

static void
visit_element(const Datum *columns, void *context)
{
	Visit *visit = context;
	GqlElement element = gql_element_of(visit->kind, columns, visit->parts);
	MemoryContext caller;

	CHECK_FOR_INTERRUPTS();
	if (hides_ends(visit->reader, visit->kind) &&
		!ends_are_shown(visit->reader, columns[GQL_COL_SOURCE], columns[GQL_COL_TARGET]))
		return;
	caller = MemoryContextSwitchTo(visit->scratch);
	visit->visit(&element, visit->context);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(visit->scratch);
}

static Visit
begin_visit(GqlReader *reader, GqlKind kind, int parts, GqlElementHandler visit, void *context)
{
	begin_reading(reader, kind, gql_columns_of_parts(kind, parts));
	return (Visit){
		reader, kind,    parts,
		visit,  context, AllocSetContextCreate(CurrentMemoryContext, "gql element", ALLOCSET_DEFAULT_SIZES)};
}

void
gql_visit_elements(GqlReader *reader, GqlKind kind, int parts, const char *key, GqlElementHandler visit,
				   void *context)
{
	Visit state = begin_visit(reader, kind, parts, visit, context);
	int ends = hides_ends(reader, kind) ? GQL_COLUMN(GQL_COL_SOURCE) | GQL_COLUMN(GQL_COL_TARGET) : 0;

	if (gql_reads_mapped(reader))
		gql_mapped_visit(reader, kind, parts, key, -1, visit, context);
	else
		gql_query_visit(reader, kind, gql_columns_of_parts(kind, parts) | ends, NULL, 0, visit_element,
						&state);
	MemoryContextDelete(state.scratch);
}

/* Whether one of these rows is there to be seen. */
static bool
shows_any(GqlReader *reader, GqlHeap *heap, ItemPointer rows, int count)
{
	for (int i = 0; i < count; i++)
	{
		bool shown;

		if (!gql_heap_find(heap, &rows[i]))
			continue;
		LockBuffer(heap->buffer, BUFFER_LOCK_UNLOCK);
		shown = gql_reader_shows(reader, heap->part, &heap->tuple);
		LockBuffer(heap->buffer, BUFFER_LOCK_SHARE);
		gql_heap_release(heap);
		if (shown)
			return true;
	}
	gql_heap_release(heap);
	return false;
}

/* The tree is at the name's first entry, which it has just given. */
static bool
name_is_shown(GqlReader *reader, GqlBtree *tree, GqlHeap *heap, const GqlBtreeKey *end)
{
	ItemPointerData rows[MaxTIDsPerBTreePage];

	for (tree->next--;; gql_btree_read(tree, tree->right))
	{
		bool more = gql_btree_continues(tree, end);
		IndexTuple entry;
		int count = 0;

		while ((entry = gql_btree_next(tree)) != NULL && gql_btree_precedes(tree, entry, end))
		{
			ItemPointer versions;
			int found = gql_entry_rows(entry, &versions);

			memcpy(rows + count, versions, found * sizeof(ItemPointerData));
			count += found;
		}
		gql_btree_release(tree);
		if (shows_any(reader, heap, rows, count))
			return true;
		if (!more)
			return false;
	}
}

static List *
add_names_of_part(List *names, GqlReader *reader, GqlKind kind, int part)
{
	GqlBtreeKey past = {0};
	IndexTuple entry;
	GqlBtree tree;
	GqlHeap heap;

	gql_reader_open_tree(reader, &tree, kind, part, GQL_BY_NAME, GetActiveSnapshot());
	gql_reader_open_heap(reader, &heap, kind, part, GetActiveSnapshot());
	while ((entry = gql_btree_first(&tree, &past)) != NULL)
	{
		past = (GqlBtreeKey){.count = 1, .after = true, .name = gql_btree_copy_name(&tree, entry)};
		if (name_is_shown(reader, &tree, &heap, &past))
			names = lappend(names, (void *) past.name);
	}
	gql_btree_release(&tree);
	gql_heap_close(&heap);
	return names;
}

static int
compare_images(const ListCell *a, const ListCell *b)
{
	Size size = VARSIZE(lfirst(a));

	return size != VARSIZE(lfirst(b)) ? (size < VARSIZE(lfirst(b)) ? -1 : 1)
									  : memcmp(lfirst(a), lfirst(b), size);
}

static List *
without_repeats(List *names)
{
	int kept = 0;

	list_sort(names, compare_images);
	for (int i = 0; i < list_length(names); i++)
	{
		if (kept == 0 || compare_images(list_nth_cell(names, i), list_nth_cell(names, kept - 1)) != 0)
			lfirst(list_nth_cell(names, kept++)) = list_nth(names, i);
	}
	return list_truncate(names, kept);
}

/* Calls the table "t", and leaves out the edges at hidden vertices. */
static Query *
select_shown(const GqlReader *reader, GqlKind kind, const char *columns, const char *rest, const Oid *types,
			 int count)
{
	return gql_select(psprintf("SELECT %s FROM %s t WHERE %s %s", columns, gql_table_name(kind),
							   hides_ends(reader, kind) ? ENDS_EXIST : "true", rest),
					  gql_name_graph(&reader->graph), types, count, NULL);
}

static void
run_query(GqlReader *reader, Query *query, ParamListInfo params, GqlRowHandler visit, void *context)
{
	GqlResumption resumption = gql_become(&reader->identity);

	gql_for_each_row(gql_plan_select(query, 0, params), params, NULL, visit, context);
	gql_resume(resumption);
}

typedef struct Names
{
	MemoryContext context;
	List *names;
} Names;

static void
take_name(const Datum *values, const bool *nulls, void *context)
{
	Names *names = context;

	MemoryContextSwitchTo(names->context);
	if (!nulls[0])
		names->names = lappend(names->names, PG_DETOAST_DATUM_COPY(values[0]));
}

List *
gql_element_names(GqlReader *reader, GqlKind kind)
{
	GqlReaderTable *table = gql_reader_table(reader, kind);
	GqlColumn column = gql_name_column(kind);
	Names found = {CurrentMemoryContext};

	begin_reading(reader, kind, GQL_COLUMN(column));
	if (gql_reads_mapped(reader))
		return without_repeats(gql_mapped_names(reader, kind));
	if (table->planned)
		run_query(reader,
				  select_shown(reader, kind, psprintf("DISTINCT %s", gql_column_name(column)), "", NULL, 0),
				  NULL, take_name, &found);
	for (int part = 0; !table->planned && part < table->parts.count; part++)
		found.names = add_names_of_part(found.names, reader, kind, part);
	return without_repeats(found.names);
}

static void
take_sampled(const Datum *values, const bool *nulls, void *context)
{
	Visit *visit = context;
	Datum columns[GQL_COLUMNS];

	if (gql_spread_columns(values, nulls, gql_columns_of_parts(visit->kind, WHOLE), columns))
		visit_element(columns, visit);
}

/* The range, where equality would do, makes the planner keep the direction. */
static void
sample_names(Visit *visit, int64 size, const char *direction)
{
	GqlColumn name = gql_name_column(visit->kind);
	Oid types[] = {gql_column_type(name), INT8OID};
	ParamListInfo params = gql_make_params(types, lengthof(types));
	Query *query =
		select_shown(visit->reader, visit->kind, gql_column_list(gql_columns_of_parts(visit->kind, WHOLE)),
					 psprintf("AND %1$s >= $1 AND %1$s <= $1 ORDER BY %1$s %2$s LIMIT $2",
							  gql_column_name(name), direction),
					 types, lengthof(types));
	MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "gql sample", ALLOCSET_DEFAULT_SIZES);

	gql_set_param(params, 1, Int64GetDatum(size));
	foreach_ptr(struct varlena, value, gql_element_names(visit->reader, visit->kind))
	{
		MemoryContext caller = MemoryContextSwitchTo(scratch);

		gql_set_param(params, 0, PointerGetDatum(value));
		run_query(visit->reader, copyObject(query), params, take_sampled, visit);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(scratch);
	}
	MemoryContextDelete(scratch);
}

static void
sample_pages(Visit *visit, int64 size)
{
	const GqlParts *parts = &gql_reader_table(visit->reader, visit->kind)->parts;
	TableSampleClause *clause = makeNode(TableSampleClause);
	double pages = 1;
	Query *query;

	if (parts->count == 0)
		return;
	for (int i = 0; i < parts->count; i++)
		pages += RelationGetNumberOfBlocks(parts->items[i].relation);
	clause->tsmhandler = F_SYSTEM;
	clause->args =
		list_make1(makeConst(FLOAT4OID, -1, InvalidOid, sizeof(float4),
							 Float4GetDatum((float4) Min(100.0 * (double) size / pages, 100)), false, true));
	clause->repeatable = (Expr *) makeConst(FLOAT8OID, -1, InvalidOid, sizeof(float8), Float8GetDatum(0),
											false, FLOAT8PASSBYVAL);
	query = select_shown(visit->reader, visit->kind,
						 gql_column_list(gql_columns_of_parts(visit->kind, WHOLE)), "", NULL, 0);
	linitial_node(RangeTblEntry, query->rtable)->tablesample = clause;
	run_query(visit->reader, query, NULL, take_sampled, visit);
}

void
gql_sample_elements(GqlReader *reader, GqlKind kind, int64 size, GqlElementHandler visit, void *context)
{
	Visit state = begin_visit(reader, kind, WHOLE, visit, context);

	if (gql_reads_mapped(reader))
		gql_mapped_visit(reader, kind, WHOLE, NULL, 2 * size, visit, context);
	else
	{
		sample_names(&state, size, "ASC");
		sample_names(&state, size, "DESC");
		sample_pages(&state, size);
	}
	MemoryContextDelete(state.scratch);
}
