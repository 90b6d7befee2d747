/*
 * pending.c
 *	  Holds new and changed elements until something needs them in the tables.
 *
 * Each row must see what the rows before it did.  Storing every change and moving the command id on would do
 * that, but at the price of a row version for each change, and of a combo command id, kept in memory until
 * the transaction ends, for each version that the same transaction replaces.  So changes collect here,
 * expressions read them through the reader's overlay, and all are stored under one command id when a plan is
 * about to read, the clause ends, or memory is full.
 *
 * That must not show.  Where triggers or policies look on, each row's changes are stored at its end.  And a
 * change to a unique key is stored before another element changes, which may be taking over the old value.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "catalog/index_cache.h"
#include "catalog/mapping/mapping.h"
#include "executor/steps/run.h"

typedef struct Element
{
	GqlKind kind;
	GqlElement now;
	const GqlElement *locked; /* NULL for a new element */
	TransactionId author;     /* of that version */
	bool stored;
	int target_register;  /* of a new one */
	int64 changed_in_row; /* by GqlWriteCounts.rows; 0 if never */
} Element;

typedef struct ElementKey
{
	int64 id;
	GqlKind kind;
} ElementKey;

typedef struct ElementEntry
{
	ElementKey key;
	Element *element;
	char status;
} ElementEntry;

#define SH_PREFIX elements
#define SH_ELEMENT_TYPE ElementEntry
#define SH_KEY_TYPE ElementKey
#define SH_KEY key
#define SH_HASH_KEY(table, key) murmurhash32((uint32) ((key).id ^ ((key).id >> 32)) * 2 + (key).kind)
#define SH_EQUAL(table, a, b) ((a).id == (b).id && (a).kind == (b).kind)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

struct GqlPending
{
	GqlRun *run;
	MemoryContext context; /* of what follows; reset when all is stored */
	elements_hash *by_id;
	List *in_order;
	Element *last_changed;

	MemoryContext scratch;
};

GqlPending *
gql_pending_begin(GqlRun *run)
{
	GqlPending *pending = palloc0_object(GqlPending);

	pending->run = run;
	pending->context = AllocSetContextCreate(run->context, "gql pending elements", ALLOCSET_DEFAULT_INITSIZE,
											 ALLOCSET_DEFAULT_INITSIZE, (Size) 64 * 1024);
	pending->scratch = AllocSetContextCreate(run->context, "gql pending scratch", ALLOCSET_DEFAULT_SIZES);
	return pending;
}

static Element *
find(GqlPending *pending, GqlKind kind, int64 id)
{
	ElementEntry *entry =
		pending->by_id != NULL ? elements_lookup(pending->by_id, (ElementKey){id, kind}) : NULL;

	return entry != NULL ? entry->element : NULL;
}

const GqlElement *
gql_pending_find(void *pending, Oid graph, GqlKind kind, int64 id, int parts)
{
	Element *element = find(pending, kind, id);

	return element != NULL && graph == ((GqlPending *) pending)->run->program->graph ? &element->now : NULL;
}

const GqlElement *
gql_pending_find_new(void *pending, Oid graph, GqlKind kind, int64 id, int parts)
{
	Element *element = find(pending, kind, id);

	if (element == NULL || element->locked != NULL || element->stored)
		return NULL;
	return gql_pending_find(pending, graph, kind, id, parts);
}

static Element *
add(GqlPending *pending, GqlKind kind, const GqlElement *content)
{
	MemoryContext caller = MemoryContextSwitchTo(pending->context);
	Element *element = palloc_object(Element);
	bool found;

	*element = (Element){.kind = kind, .now = *content};
	if (pending->by_id == NULL)
		pending->by_id = elements_create(pending->context, 16, NULL);
	elements_insert(pending->by_id, (ElementKey){content->id, kind}, &found)->element = element;
	pending->in_order = lappend(pending->in_order, element);
	MemoryContextSwitchTo(caller);
	return element;
}

static Datum
keep(GqlPending *pending, Datum value)
{
	MemoryContext caller = MemoryContextSwitchTo(pending->context);

	if (value != 0)
		value = datumCopy(value, false, -1);
	MemoryContextSwitchTo(caller);
	return value;
}

/* In a mapped graph.  They are those of one row, whose registers get their real ids. */
static void
insert_all_new(GqlPending *pending)
{
	GqlRun *run = pending->run;
	GqlNewRow *rows = palloc_array(GqlNewRow, list_length(pending->in_order));
	List *elements = NIL;

	foreach_ptr(Element, element, pending->in_order)
	{
		if (element->stored || element->locked != NULL)
			continue;
		element->stored = true;
		rows[list_length(elements)] = (GqlNewRow){element->kind, element->now};
		elements = lappend(elements, element);
	}
	gql_insert_together(run->writer, rows, list_length(elements));
	foreach_ptr(Element, element, elements)
	{
		int64 id = rows[foreach_current_index(element)].id;

		element->now.id = id;
		gql_set_register(run, element->target_register, Int64GetDatum(id), id == GQL_NO_ID);
		if (id == GQL_NO_ID)
			--*(element->kind == GQL_VERTEX ? &run->counts.vertices_created : &run->counts.edges_created);
	}
}

static int64
store(GqlPending *pending, Element *element)
{
	GqlWriter *writer = pending->run->writer;
	GqlWriteCounts *counts = &pending->run->counts;
	MemoryContext caller;
	int64 id = element->now.id;

	if (element->stored)
		return id;
	element->stored = element->locked != NULL || !gql_is_mapped(pending->run->graph);
	caller = MemoryContextSwitchTo(pending->scratch);
	if (!element->stored)
	{
		insert_all_new(pending);
		id = element->now.id;
	}
	else if (element->locked != NULL)
		gql_update_element(writer, element->kind, element->locked, element->now.labels, &element->now.stored);
	else if ((id = gql_insert_element(writer, element->kind, &element->now)) == GQL_NO_ID)
		--*(element->kind == GQL_VERTEX ? &counts->vertices_created : &counts->edges_created);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(pending->scratch);
	return id;
}

static bool
changes_key_of(GqlPending *pending, const Element *element, const char *label, int label_length)
{
	GqlIndexRange range =
		gql_indexes_of_label(gql_graph_table(pending->run->graph, element->kind), label, label_length);

	for (const GqlIndex *index = range.first; index < range.end; index++)
	{
		if (index->unique && element->now.labels != element->locked->labels)
			return true;
		foreach_ptr(char, key, index->unique ? index->keys : NIL)
		{
			int length = (int) strlen(key);

			if (gql_order(gql_stored_property(element->now.stored, key, length),
						  gql_stored_property(element->locked->stored, key, length)) != 0)
				return true;
		}
	}
	return false;
}

static bool
changes_unique_key(GqlPending *pending, const Element *element)
{
	Datum versions[] = {element->locked->labels, element->now.labels};
	const char *label;
	int length;

	if (element->kind == GQL_EDGE)
	{
		const text *type = DatumGetTextPP(element->locked->type);

		return changes_key_of(pending, element, VARDATA_ANY(type), (int) VARSIZE_ANY_EXHDR(type));
	}
	for (int i = 0; i < (versions[0] != versions[1] ? 2 : 1); i++)
	{
		for (GqlLabels labels = gql_labels_of(versions[i]); gql_next_label(&labels, &label, &length);)
		{
			if (changes_key_of(pending, element, label, length))
				return true;
		}
	}
	return false;
}

static void
turn_to(GqlPending *pending, Element *element)
{
	Element *last = pending->last_changed;

	if (last != NULL && last != element && last->locked != NULL && changes_unique_key(pending, last))
		store(pending, last);
	pending->last_changed = element;
}

/* Returns the id that it gives the element. */
int64
gql_pending_create(GqlPending *pending, GqlKind kind, const GqlElement *element, int target_register)
{
	GqlWriteCounts *counts = &pending->run->counts;
	GqlElement copy = *element;

	++*(kind == GQL_VERTEX ? &counts->vertices_created : &counts->edges_created);
	copy.id = gql_new_id(pending->run->writer, kind);
	copy.labels = keep(pending, element->labels);
	copy.type = keep(pending, element->type);
	copy.stored.properties = keep(pending, element->stored.properties);
	copy.stored.vectors = keep(pending, element->stored.vectors);
	turn_to(pending, add(pending, kind, &copy));
	pending->last_changed->target_register = target_register;
	return copy.id;
}

/* Readies an element for gql_pending_change(), which must come before any other call. */
const GqlElement *
gql_pending_lock(GqlPending *pending, GqlKind kind, int64 id, TransactionId *author)
{
	Element *element = find(pending, kind, id);
	const GqlElement *locked;
	MemoryContext caller;

	if (element != NULL && !element->stored)
	{
		*author = element->author;
		return &element->now;
	}
	if (element != NULL)
		gql_pending_sync(pending);

	caller = MemoryContextSwitchTo(pending->context);
	locked = gql_lock_element(pending->run->writer, kind, id, author);
	MemoryContextSwitchTo(caller);
	if (locked == NULL)
		return NULL;
	element = add(pending, kind, locked);
	element->locked = locked;
	element->author = *author;
	return &element->now;
}

/* Frees the old value, unless the locked version still needs it. */
static void
replace(GqlPending *pending, Datum *place, Datum value, Datum original)
{
	Datum old = *place;

	if (value == old)
		return;
	*place = keep(pending, value);
	if (old != 0 && old != original)
		pfree(DatumGetPointer(old));
}

/* As in gql_update_element(), what is not given stays. */
void
gql_pending_change(GqlPending *pending, GqlKind kind, int64 id, Datum labels, const GqlStored *stored)
{
	static const GqlElement nothing = {0};
	GqlWriteCounts *counts = &pending->run->counts;
	Element *element = find(pending, kind, id);
	const GqlElement *original = element->locked != NULL ? element->locked : &nothing;

	turn_to(pending, element);
	if (element->changed_in_row == 0 && element->locked != NULL)
		++*(kind == GQL_VERTEX ? &counts->vertices_updated : &counts->edges_updated);
	else if (element->changed_in_row != 0 && element->changed_in_row != counts->rows)
		counts->duplicate_targets++;
	element->changed_in_row = counts->rows;

	if (labels != 0)
		replace(pending, &element->now.labels, labels, original->labels);
	if (stored != NULL)
	{
		replace(pending, &element->now.stored.properties, stored->properties, original->stored.properties);
		replace(pending, &element->now.stored.vectors, stored->vectors, original->stored.vectors);
	}
}

/* Puts one element into the table and its indexes at once, if it is still pending. */
int64
gql_pending_store(GqlPending *pending, GqlKind kind, int64 id)
{
	Element *element = find(pending, kind, id);

	if (element != NULL)
		id = store(pending, element);
	gql_writer_flush(pending->run->writer);
	return id;
}

void
gql_pending_end_row(GqlPending *pending)
{
	if (gql_writer_is_observed(pending->run->writer) ||
		MemoryContextMemAllocated(pending->context, false) > (Size) work_mem * 1024)
		gql_pending_sync(pending);
}

void
gql_pending_sync(GqlPending *pending)
{
	if (pending == NULL)
		return;
	foreach_ptr(Element, element, pending->in_order)
	{
		CHECK_FOR_INTERRUPTS();
		store(pending, element);
	}
	gql_writer_sync(pending->run->writer);
	pending->by_id = NULL;
	pending->in_order = NIL;
	pending->last_changed = NULL;
	MemoryContextReset(pending->context);
}
