/*
 * stream.c
 *	  Sorts before a join or a grouping, so that the LIMIT after them can stop them early.
 *
 * Any row may turn out to have no match, so the LIMIT itself stays where it is.  A grouping goes into a
 * subquery for each sorted row, or for each pack of those that could meet in a group.
 */
#include "postgres.h"

#include "optimizer/demand/flow.h"
#include "optimizer/failure.h"

/* A sort of all rows must be repaid by this many edges for each that need not be followed. */
#define LEAST_FAN_OUT 3

typedef struct Stream
{
	GqlOp *page;
	int64 wanted;        /* rows: by its own LIMIT, or by a later one */
	bool ordered;        /* the rows are sorted on their way to the grouping */
	GqlOp *grouping;     /* may be NULL */
	int first;           /* of the operations that take each row by itself */
	int end;             /* after those */
	GqlVariable *anchor; /* the vertex that is matched and sorted first, if no grouping gives the rows */
	List *keys; /* GqlExpr: the first sort keys, or else a key of the grouping, in terms of those rows */
} Stream;

/* An expression from before the LIMIT in terms of the rows that get sorted, or NULL. */
static GqlExpr *
early_value(const GqlFlow *flow, Stream *stream, int position, GqlExpr *expr)
{
	List *variables;

	while (expr != NULL && --position >= stream->first)
	{
		GqlOp *op = gql_op_at(flow, position);

		if (op->kind != GQL_MATCH || stream->first > 0)
			expr = gql_key_before(op, expr);
	}
	if (expr == NULL || gql_risk(expr, NULL) != GQL_SAFE || (variables = gql_variables_of(expr)) == NIL)
		return NULL;
	if (stream->first > 0)
		return expr;
	if (list_length(variables) > 1 || gql_free_vertex(flow, stream->end, linitial(variables)) == NULL ||
		(stream->anchor != NULL && stream->anchor != linitial(variables)))
		return NULL;
	stream->anchor = linitial(variables);
	return expr;
}

static bool
find_keys(const GqlFlow *flow, Stream *stream)
{
	GqlExpr *value;

	foreach_ptr(GqlSortKey, key, stream->page->sort)
	{
		if ((value = early_value(flow, stream, gql_position_of(flow, stream->page), key->expr)) == NULL)
			break;
		stream->keys = lappend(stream->keys, value);
	}
	foreach_ptr(GqlExpr, key, stream->page->sort == NIL && stream->grouping ? stream->grouping->args : NIL)
	{
		if (stream->keys == NIL && (value = early_value(flow, stream, stream->end, key)) != NULL)
			stream->keys = list_make1(value);
	}
	return stream->keys != NIL;
}

static bool
pays(const GqlFlow *flow, const Stream *stream)
{
	double edges = gql_count_edges(flow, stream->first, stream->end), values = 0;

	if (gql_has_start(flow, stream->first, stream->end) || edges == 0 ||
		!gql_is_one_piece(flow, stream->first, stream->end))
		return false;
	if (stream->anchor == NULL)
		return true;

	/* The planner takes the order of an index by itself. */
	if (stream->page->sort != NIL && stream->page->limit != NULL && !stream->ordered &&
		gql_is_indexed(flow, stream->end, linitial(stream->keys)))
		return false;
	foreach_ptr(GqlExpr, key, stream->keys)
		values = Max(values, gql_count_values(flow, stream->end, key));
	return values >= (double) stream->wanted * GQL_LEAST_SPARED &&
		   edges >= (stream->grouping != NULL ? 1 : LEAST_FAN_OUT) *
						gql_count_values(flow, stream->end, gql_variable_expr(stream->anchor));
}

/*
 * Gives the anchor a MATCH of its own at the start, with its conditions.  Returns the position after those.
 */
static int
match_anchor_first(GqlFlow *flow, const Stream *stream)
{
	int origin = gql_defined_at(flow, stream->end, stream->anchor);
	int cut = 1;

	gql_match_earlier(flow, gql_op_at(flow, origin)->match,
					  gql_free_vertex(flow, stream->end, stream->anchor), 0);
	for (int i = origin + 2; gql_op_at(flow, i)->kind == GQL_FILTER; i++)
	{
		GqlOp *filter = gql_op_at(flow, i);

		if (list_delete_ptr(gql_variables_of(filter->expr), stream->anchor) == NIL &&
			!gql_contains_kind(filter->expr, GQL_EXPR_SUBQUERY) &&
			gql_condition_risk(filter->expr, NULL) == GQL_SAFE)
			flow->query->ops = list_insert_nth(list_delete_ptr(flow->query->ops, filter), cut++, filter);
	}
	return cut;
}

/* Whether no two of the rows that get sorted can meet in a group. */
static bool
stay_apart(const GqlFlow *flow, const Stream *stream)
{
	List *identity = list_make1(stream->anchor);

	return stream->grouping == NULL ||
		   ((stream->anchor != NULL || gql_identify_rows(flow, stream->first, &identity)) &&
			list_difference_ptr(identity, gql_keys_of(stream->grouping)) == NIL);
}

/* Returns the new sort if that gives the rows their whole order. */
static GqlOp *
sort_early(GqlFlow *flow, const Stream *stream, bool packs)
{
	int cut = stream->anchor != NULL ? match_anchor_first(flow, stream) : stream->first;
	List *live = gql_live_at(flow, cut);
	List *keys = NIL, *sort = NIL;
	GqlVariable *rows = NULL;
	GqlOp *early = NULL;

	foreach_ptr(GqlExpr, key, stream->keys)
		keys = lappend(keys, gql_variable_expr(gql_insert_bind(flow, cut++, "sort_key", key)));
	if (packs)
	{
		gql_new_op_at(flow, cut, GQL_AGGREGATE)->args = keys;
		rows = gql_pack_rows(flow, gql_op_at(flow, cut++), live);
	}
	foreach_ptr(GqlExpr, key, stream->page->sort != NIL ? keys : NIL)
	{
		GqlSortKey *late = list_nth(stream->page->sort, foreach_current_index(key));

		sort = lappend(sort, gql_new_sort_key(key->variable, late->descending, late->nulls_first));
		late->expr = gql_variable_expr(key->variable);
	}
	if (sort != NIL)
	{
		early = gql_new_op_at(flow, cut++, GQL_PAGE);
		early->sort = sort;
		early->unordered = list_length(sort) < list_length(stream->page->sort);
		stream->page->sort = early->unordered ? stream->page->sort : NIL;
	}

	/* The planner does not expect to stop early enough, and would hash all edges. */
	if (stream->grouping == NULL)
	{
		gql_new_op_at(flow, gql_position_of(flow, stream->page), GQL_PAGE)->fenced = true;
		gql_make_subquery(flow, cut, gql_position_of(flow, stream->page));
	}
	else
	{
		if (packs)
			gql_unpack_rows(flow, cut, rows, live)->unordered = true;
		gql_drop_constant_keys(flow, stream->grouping, live);
		gql_make_subquery(flow, cut, gql_position_of(flow, stream->grouping) + 1);
	}
	return early != NULL && !early->unordered ? early : NULL;
}

static bool
only_sorts(const GqlOp *op)
{
	return op->sort != NIL && op->skip == NULL && op->limit == NULL;
}

static void
extend_backwards(const GqlFlow *flow, Stream *stream)
{
	while (stream->first > 0 && gql_is_row_wise(gql_op_at(flow, stream->first - 1)))
		stream->first--;
}

/* Returns a sort that may in turn be brought before an earlier grouping, or NULL. */
static GqlOp *
stream_to(GqlFlow *flow, GqlOp *page, int64 wanted)
{
	Stream stream = {page, wanted, .grouping = gql_grouping_before(flow, gql_position_of(flow, page))};
	int sort;

	stream.first = stream.end = gql_position_of(flow, stream.grouping != NULL ? stream.grouping : page);
	extend_backwards(flow, &stream);
	sort = stream.first > 0 && stream.grouping != NULL && only_sorts(gql_op_at(flow, stream.first - 1))
			   ? stream.first - 1
			   : -1;

	/* Groups come in the order of their first rows. */
	if (sort >= 0 && page->sort == NIL)
		return stay_apart(flow, &stream) && pays(flow, &stream) ? sort_early(flow, &stream, false) : NULL;

	/* That order also settles their ties, which it still does within a pack. */
	if (sort >= 0)
	{
		stream.ordered = true;
		stream.first = sort;
		extend_backwards(flow, &stream);
	}
	if (gql_may_be_ordered(flow, stream.ordered ? sort : stream.end) ||
		(stream.first > 0 && gql_op_at(flow, stream.first - 1)->args == NIL) || !find_keys(flow, &stream) ||
		!pays(flow, &stream) || (stream.ordered && list_length(stream.keys) < list_length(page->sort)))
		return NULL;
	if (!stream.ordered && stay_apart(flow, &stream))
		return sort_early(flow, &stream, false);
	if (stream.anchor != NULL || gql_may_pack(gql_live_at(flow, stream.first)))
		sort_early(flow, &stream, true);
	return NULL;
}

void
gql_sort_early(GqlFlow *flow)
{
	if (flow->graph == NULL || flow->continues || flow->statement->query->writes)
		return;
	foreach_ptr(GqlOp, op, list_copy(flow->query->ops))
	{
		int64 wanted = gql_few_rows(op);

		for (GqlOp *page = wanted > 0 ? op : NULL; page != NULL;)
			page = stream_to(flow, page, wanted);
	}
}
