/*
 * path.c
 *	  The built-in functions that make paths, take them apart and test them.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "functions/builtin.h"
#include "storage/read/element.h"

/* Up to this many elements, comparing all pairs beats sorting. */
#define FEW_ELEMENTS 16

typedef struct Member
{
	int64 id;
	Oid graph;
} Member;

/* Elements in which to look for a repeat. */
typedef struct Members
{
	int count;
	int capacity;
	Member *items;
	Member first_items[FEW_ELEMENTS];
} Members;

static const GqlValue *
fn_first_id(GqlCall *call)
{
	return gql_int(gql_as_reference(call->args[0])->ids[0]);
}

static const GqlValue *
fn_last_id(GqlCall *call)
{
	const GqlReference *path = gql_as_reference(call->args[0]);

	return gql_int(path->ids[path->count - 1]);
}

static const GqlValue *
fn_nodes(GqlCall *call)
{
	return gql_path_part(call->args[0], GQL_VERTEX, false);
}

static const GqlValue *
fn_edges(GqlCall *call)
{
	return gql_path_part(call->args[0], GQL_EDGE, false);
}

static const GqlValue *
fn_node_ids(GqlCall *call)
{
	return gql_path_part(call->args[0], GQL_VERTEX, true);
}

static const GqlValue *
fn_edge_ids(GqlCall *call)
{
	return gql_path_part(call->args[0], GQL_EDGE, true);
}

static const GqlValue *
fn_elements(GqlCall *call)
{
	const GqlReference *path = gql_as_reference(call->args[0]);
	GqlBuilder list;

	gql_builder_init(&list);
	for (int i = 0; i < path->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		gql_list_add(&list, gql_element(i % 2 == 0 ? GQL_VERTEX : GQL_EDGE, path->graph, path->ids[i]));
	}
	return gql_list_finish(&list);
}

static void
report_malformed_path(const char *detail)
{
	ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION), errmsg("these elements do not form a path"),
			errdetail_internal("%s", detail));
}

#define ALTERNATION "A path starts and ends with a vertex, and has an edge between each two."

/* Checks the kinds and their order, but not that the elements meet.  With "merge", it overlaps vertices. */
static const GqlValue *
join_elements(const GqlValue *items, bool merge)
{
	GqlKinds allowed = GQL_T_ELEMENT | (merge ? GQL_T_PATH : 0);
	int64 *ids;
	int count = 0;
	Oid graph = InvalidOid;

	for (int i = 0; i < gql_count(items); i++)
	{
		const GqlValue *item = gql_list_item(items, i);

		if (gql_is_null(item))
			return item;
		if (!(GQL_KIND(item->kind) & allowed))
			gql_type_error("a path", allowed, item);
		count += gql_as_reference(item)->count;
	}
	ids = palloc_array(int64, count);
	count = 0;
	for (int i = 0; i < gql_count(items); i++)
	{
		const GqlValue *item = gql_list_item(items, i);
		const GqlReference *part = gql_as_reference(item);
		int skipped = merge && item->kind != GQL_EDGE && count % 2 == 1 ? 1 : 0;

		if (skipped == 0 && (item->kind == GQL_EDGE) != (count % 2 == 1))
			report_malformed_path(ALTERNATION);
		if (i > 0 && part->graph != graph)
			report_malformed_path("They belong to different graphs.");
		graph = part->graph;
		memcpy(ids + count, part->ids + skipped, (part->count - skipped) * sizeof(int64));
		count += part->count - skipped;
	}
	if (count % 2 == 0)
		report_malformed_path(ALTERNATION);
	return gql_path(graph, ids, count);
}

static const GqlValue *
fn_join_path(GqlCall *call)
{
	return join_elements(call->args[0], true);
}

static const GqlValue *
fn_path(GqlCall *call)
{
	const GqlValue *path = join_elements(call->args[0], false);
	const GqlReference *steps = gql_as_reference(path);

	for (int i = 1; !gql_is_null(path) && i < steps->count; i += 2)
	{
		const GqlElement *edge = gql_fetch_required(gql_reader(call->state_context, steps->graph), GQL_EDGE,
													steps->ids[i], GQL_FETCH_SHAPE);
		int64 before = steps->ids[i - 1];
		int64 after = steps->ids[i + 1];

		if (!(edge->source == before && edge->target == after) &&
			!(edge->source == after && edge->target == before))
			report_malformed_path(psprintf("Edge %lld does not join vertices %lld and %lld.",
										   (long long) edge->id, (long long) before, (long long) after));
	}
	return path;
}

static void
init_members(Members *members)
{
	members->count = 0;
	members->capacity = FEW_ELEMENTS;
	members->items = members->first_items;
}

/* Adds every second id of a reference, from "start" up to "end". */
static void
add_members(Members *members, const GqlReference *reference, int start, int end)
{
	for (int i = start; i < end; i += 2)
	{
		if (members->count == members->capacity)
		{
			Member *larger = palloc_array(Member, (Size) members->capacity * 2);

			members->items = memcpy(larger, members->items, members->count * sizeof(Member));
			members->capacity *= 2;
		}
		members->items[members->count++] = (Member){reference->ids[i], reference->graph};
	}
}

static int
compare_members(const void *first, const void *second)
{
	const Member *a = first;
	const Member *b = second;

	CHECK_FOR_INTERRUPTS();
	if (a->id != b->id)
		return a->id < b->id ? -1 : 1;
	return (a->graph > b->graph) - (a->graph < b->graph);
}

static bool
all_differ(Members *members)
{
	const Member *items = members->items;
	bool sorted = members->count > FEW_ELEMENTS;

	if (sorted)
		qsort(members->items, members->count, sizeof(Member), compare_members);
	for (int i = 1; i < members->count; i++)
	{
		for (int j = sorted ? i - 1 : 0; j < i; j++)
		{
			if (items[i].id == items[j].id && items[i].graph == items[j].graph)
				return false;
		}
	}
	return true;
}

static bool
is_mode(const GqlValue *mode, const char *name)
{
	return strlen(name) == (size_t) gql_payload_size(mode) && memcmp(mode->payload, name, strlen(name)) == 0;
}

static const GqlValue *
fn_path_is(GqlCall *call)
{
	const GqlReference *path = gql_as_reference(call->args[0]);
	const GqlValue *mode = call->args[1];
	bool closed = path->count > 1 && path->ids[0] == path->ids[path->count - 1];
	Members members;

	init_members(&members);
	if (is_mode(mode, "TRAIL"))
		add_members(&members, path, 1, path->count);
	else if (is_mode(mode, "ACYCLIC"))
		add_members(&members, path, 0, path->count);
	else if (is_mode(mode, "SIMPLE"))
		add_members(&members, path, closed ? 2 : 0, path->count);
	else if (!is_mode(mode, "WALK"))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("unknown path mode \"%s\"", gql_as_cstring(mode)));
	return gql_bool(all_differ(&members));
}

static void
add_edges(Members *members, const GqlValue *value)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (value->kind == GQL_EDGE)
		add_members(members, gql_as_reference(value), 0, 1);
	else if (value->kind == GQL_PATH)
		add_members(members, gql_as_reference(value), 1, gql_as_reference(value)->count);
	else if (value->kind == GQL_LIST)
	{
		for (int i = 0; i < gql_count(value); i++)
			add_edges(members, gql_list_item(value, i));
	}
	else if (!gql_is_null(value))
		gql_type_error("an edge pattern", GQL_T_EDGE | GQL_T_LIST, value);
}

static const GqlValue *
fn_distinct_edges(GqlCall *call)
{
	Members members;

	init_members(&members);
	add_edges(&members, call->args[0]);
	return gql_bool(all_differ(&members));
}

const GqlFunction gql_path_functions[] = {
	{"start_node", fn_first_id, 1, 1, {GQL_T_PATH}, GQL_T_INT},
	{"end_node", fn_last_id, 1, 1, {GQL_T_PATH}, GQL_T_INT},
	{"nodes", fn_nodes, 1, 1, {GQL_T_PATH}, GQL_T_LIST, 0, GQL_T_VERTEX},
	{"relationships", fn_edges, 1, 1, {GQL_T_PATH}, GQL_T_LIST, 0, GQL_T_EDGE},
	{"rels", fn_edges, 1, 1, {GQL_T_PATH}, GQL_T_LIST, 0, GQL_T_EDGE},
	{"edges", fn_edges, 1, 1, {GQL_T_PATH}, GQL_T_LIST, 0, GQL_T_EDGE},
	{"node_ids", fn_node_ids, 1, 1, {GQL_T_PATH}, GQL_T_LIST, 0, GQL_T_INT},
	{"edge_ids", fn_edge_ids, 1, 1, {GQL_T_PATH}, GQL_T_LIST, 0, GQL_T_INT},
	{"elements", fn_elements, 1, 1, {GQL_T_PATH}, GQL_T_LIST, 0, GQL_T_ELEMENT},
	{"$path", fn_path, 1, 1, {GQL_T_LIST}, GQL_T_PATH, GQL_FN_STABLE},
	{"$join_path", fn_join_path, 1, 1, {GQL_T_LIST}, GQL_T_PATH},
	{"$path_is", fn_path_is, 2, 2, {GQL_T_PATH, GQL_T_STRING}, GQL_T_BOOL},
	{"$distinct_edges", fn_distinct_edges, 1, 1, {GQL_T_LIST}, GQL_T_BOOL},
	{NULL},
};
