/*
 * fold.c
 *	  Replaces the parts of a pattern that an aggregate only counts with a counting operator.
 *
 * A vertex is hidden if nothing uses it but conditions that the operator can test itself.  The hidden
 * vertices and their edges fall into parts, which touch the rest of the pattern at visible vertices.  A part
 * with at most two of those becomes one operator, whose rows carry a weight; the aggregates then count each
 * row that many times.
 *
 * Two edges that might be the same one must be in one part, since only there can they be kept apart.
 *
 * The operator tests vertices that are in no match, so it cannot raise the error of a late check.  Where the
 * lenient copy has met a failure, it runs the query up to that check for just that vertex instead.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "executor/count/count.h"
#include "optimizer/failure.h"
#include "optimizer/passes.h"
#include "storage/read/statistics.h"

/* To fetch a vertex for a test costs about as much as to follow this many edges. */
#define EDGES_PER_FETCH 4

#define MAX_MATCH_VERTICES 32
#define MAX_RERUN_OPS 32
#define NO_PART (-1)

typedef struct Vertex
{
	GqlMatchVertex *vertex;
	List *filters; /* GqlOp: conditions on it alone */
	List *tests;   /* GqlExpr: what the operator tests in their place */
	int known_uses;
	bool hidden;
} Vertex;

typedef struct Link
{
	GqlLink link;       /* between positions in the match's list of vertices */
	GqlMatchEdge *edge; /* one of these two */
	GqlOp *filter;
	GqlMatchVertex
		*witness; /* of a subquery: the far end of its edge, if that is its own; then "link" is a loop */
	int part;
} Link;

typedef struct Folder
{
	GqlStatement *statement;
	const GqlGraph *graph;
	const GqlUsage *usage;
	List *counted; /* GqlVariable: an entry for each use that is only counted */
	List *reads;
	GqlMatch *match;
	Vertex vertices[MAX_MATCH_VERTICES];
	List *links;
	List *dropped; /* GqlOp */
	const GqlOp *grouping;
} Folder;

static int
uses_of(const Folder *folder, const GqlVariable *variable)
{
	int uses = folder->usage[variable->id].uses;

	foreach_ptr(GqlVariable, counted, folder->counted)
		uses -= counted == variable;
	return uses;
}

/*
 * The position of the vertex that an expression is, or -1.  One from before the MATCH is known by that name.
 */
static int
position_of(const Folder *folder, const GqlExpr *expr)
{
	if (expr == NULL || expr->kind != GQL_EXPR_VARIABLE)
		return -1;
	foreach_ptr(GqlMatchVertex, vertex, folder->match->vertices)
	{
		if (vertex->variable == expr->variable ||
			(vertex->bound && vertex->bound->variable == expr->variable))
			return foreach_current_index(vertex);
	}
	return -1;
}

static void
add_link(Folder *folder, GqlLink link, GqlMatchEdge *edge, GqlOp *filter)
{
	Link *entry;

	if (link.from < 0 || link.to < 0)
		return;
	entry = palloc_object(Link);
	*entry = (Link){link, edge, filter, NULL, list_length(folder->links)};
	folder->links = lappend(folder->links, entry);
	folder->vertices[link.from].known_uses += filter != NULL;
	folder->vertices[link.to].known_uses += filter != NULL;
}

/* The MATCH of a subquery that is nothing but one edge, or NULL. */
static GqlMatch *
lone_edge(const GqlQuery *query)
{
	const GqlOp *op = query != NULL && list_length(query->ops) == 1 ? linitial(query->ops) : NULL;

	return op != NULL && op->kind == GQL_MATCH && !op->match->ruled_out &&
				   list_length(op->match->vertices) == 2 && list_length(op->match->edges) == 1 &&
				   op->match->searches == NIL
			   ? op->match
			   : NULL;
}

bool
gql_only_repeats_rows(const GqlOp *op)
{
	return op->kind == GQL_APPLY && op->optional && op->variables == NIL && op->query->returns_rows &&
		   lone_edge(op->query) != NULL;
}

/* For a subquery (a)-[:T]->(b), where at least one end is a vertex of the match. */
static void
add_subquery_link(Folder *folder, GqlOp *filter, const GqlQuery *query, GqlLinkKind kind)
{
	const GqlMatch *match = lone_edge(query);
	GqlMatchVertex *near, *far;
	GqlMatchEdge *edge;
	GqlLink link;

	if (match == NULL)
		return;
	edge = linitial(match->edges);
	near = edge->from->bound ? edge->from : edge->to;
	far = edge->from->bound ? edge->to : edge->from;
	link = (GqlLink){kind, position_of(folder, near->bound),
					 position_of(folder, far->bound ? far->bound : near->bound),
					 near == edge->from ? edge->filter : gql_edge_filter_reversed(&edge->filter)};
	if (edge->bound != NULL || near == far || near->labels != NULL ||
		(far->bound != NULL && (far->labels != NULL || kind == GQL_LINK_OPTIONAL_EDGE)) || link.from < 0)
		return;
	add_link(folder, link, NULL, filter);
	if (far->bound == NULL)
	{
		((Link *) llast(folder->links))->witness = far;
		folder->vertices[link.from].known_uses--;
	}
}

static void
add_existence_link(Folder *folder, GqlOp *filter, const GqlExpr *exists, GqlLinkKind kind)
{
	if (exists->subquery == GQL_SUBQUERY_EXISTS)
		add_subquery_link(folder, filter, exists->query, kind);
}

static int
position_of_id(const Folder *folder, GqlExpr *expr)
{
	return gql_is_call(expr, "id") ? position_of(folder, gql_arg(expr, 0)) : -1;
}

static void
add_comparison_link(Folder *folder, GqlOp *filter)
{
	GqlOperator op = filter->expr->op;
	GqlExpr *left = gql_arg(filter->expr, 0);
	GqlExpr *right = gql_arg(filter->expr, 1);
	GqlLink link = {op == GQL_OP_NE ? GQL_LINK_DIFFERENT : GQL_LINK_LOWER_ID};

	if (left->kind == GQL_EXPR_PROPERTY && right->kind == GQL_EXPR_PROPERTY)
		link = (GqlLink){GQL_LINK_PROPERTIES, position_of(folder, gql_arg(left, 0)),
						 position_of(folder, gql_arg(right, 0)), .comparison = op,
						 .keys = {left->name, right->name}};
	else if (op == GQL_OP_NE && left->kind == GQL_EXPR_VARIABLE)
	{
		link.from = position_of(folder, left);
		link.to = position_of(folder, right);
	}
	else if (op == GQL_OP_NE || op == GQL_OP_LT || op == GQL_OP_GT)
	{
		link.from = position_of_id(folder, op == GQL_OP_GT ? right : left);
		link.to = position_of_id(folder, op == GQL_OP_GT ? left : right);
	}
	else
		return;
	add_link(folder, link, NULL, filter);
}

static bool
count_use(GqlExpr **place, void *count)
{
	*(int *) count += (*place)->kind == GQL_EXPR_VARIABLE;
	return true;
}

/* What stands for a late check on one vertex, or NULL if the operations before it cannot be run again. */
static GqlExpr *
rerun_on_failure(const Folder *folder, const GqlOp *check, GqlVariable *vertex)
{
	GqlCopier copier = {folder->statement};
	List *ops = NIL;
	GqlExpr *same, *rerun;

	foreach_ptr(GqlOp, op, folder->reads)
	{
		if (gql_op_writes(op) || op->kind == GQL_PROCEDURE || op->csv != NULL || op->skip != NULL ||
			op->limit != NULL || list_length(ops) > MAX_RERUN_OPS)
			return NULL;
		ops = lappend(ops, op);
		if (op == check)
			break;
	}
	ops = gql_copy_ops(&copier, ops);
	same = gql_predicate_expr(
		GQL_OP_EQ, list_make2(gql_copy_expr(&copier, gql_variable_expr(vertex)), gql_variable_expr(vertex)));
	rerun = gql_exists_expr(lappend(ops, gql_filter_op(same)));
	if (copier.inputs != NIL || folder->statement->calls_volatile || gql_is_volatile(rerun))
		return NULL;
	return gql_predicate_expr(GQL_OP_OR, list_make2(gql_attempts_succeeded(), rerun));
}

static void
add_condition(Folder *folder, Vertex *entry, GqlOp *filter)
{
	GqlExpr *test = filter->late ? rerun_on_failure(folder, filter, entry->vertex->variable) : filter->expr;

	if (test == NULL)
		return;
	entry->filters = lappend(entry->filters, filter);
	entry->tests = lappend(entry->tests, test);
	gql_walk_expr(&filter->expr, count_use, &entry->known_uses);
}

static void
consider_filter(Folder *folder, GqlOp *filter)
{
	GqlExpr *expr = filter->expr;
	List *variables = gql_variables_of(expr);
	int position =
		list_length(variables) == 1 ? position_of(folder, gql_variable_expr(linitial(variables))) : -1;

	if (position >= 0 && !gql_contains_kind(expr, GQL_EXPR_SUBQUERY))
		add_condition(folder, &folder->vertices[position], filter);
	else if (filter->late)
		return;
	else if (gql_is_operator(expr, GQL_OP_NOT))
		add_existence_link(folder, filter, gql_arg(expr, 0), GQL_LINK_NO_EDGE);
	else if (expr->kind == GQL_EXPR_OPERATOR && expr->op >= GQL_OP_EQ && expr->op <= GQL_OP_GE)
		add_comparison_link(folder, filter);
	else
		add_existence_link(folder, filter, expr, GQL_LINK_SOME_EDGE);
}

static bool
is_good_start(const Folder *folder, const GqlMatchVertex *vertex)
{
	List *labels = vertex->labels ? gql_labels_required(vertex->labels) : NIL;

	foreach_ptr(GqlPropertyUse, use, folder->usage[vertex->variable->id].properties)
	{
		if (gql_finds_few(folder->graph, GQL_VERTEX, labels, use))
			return true;
	}
	return vertex->bound != NULL;
}

static bool
edge_is_visible(const Folder *folder, const GqlMatchEdge *edge)
{
	return edge->bound != NULL || uses_of(folder, edge->variable) > 0;
}

static void
show(Folder *folder, const GqlMatchVertex *vertex)
{
	folder->vertices[position_of(folder, gql_variable_expr(vertex->variable))].hidden = false;
}

static void
find_hidden(Folder *folder)
{
	int count = list_length(folder->match->vertices);
	bool anchored = false;
	double edges = 0;

	foreach_ptr(GqlMatchEdge, edge, folder->match->edges)
		edges += gql_estimate_edges(folder->graph, &edge->filter).edges;
	for (Vertex *entry = folder->vertices; entry < folder->vertices + count; entry++)
	{
		entry->hidden = !is_good_start(folder, entry->vertex);
		anchored |= !entry->hidden;
	}
	for (Vertex *entry = folder->vertices; entry < folder->vertices + count; entry++)
	{
		entry->hidden &= uses_of(folder, entry->vertex->variable) == entry->known_uses;
		if (entry->filters != NIL && !anchored)
			entry->hidden &=
				gql_estimate_vertices(folder->graph, entry->vertex->labels) * EDGES_PER_FETCH < edges;
	}
	foreach_ptr(GqlMatchEdge, edge, folder->match->edges)
	{
		if (edge_is_visible(folder, edge))
		{
			show(folder, edge->from);
			show(folder, edge->to);
		}
	}
	foreach_ptr(GqlMatchSearch, search, folder->match->searches)
	{
		show(folder, search->from);
		show(folder, search->to);
	}
}

static uint32
vertices_of(const GqlLink *link)
{
	return 1U << link->from | 1U << link->to;
}

static uint32
hidden_vertices(const Folder *folder)
{
	uint32 hidden = 0;

	for (int i = 0; i < list_length(folder->match->vertices); i++)
		hidden |= (uint32) folder->vertices[i].hidden << i;
	return hidden;
}

static void
join_parts(Folder *folder)
{
	uint32 hidden = hidden_vertices(folder);

	foreach_ptr(Link, a, folder->links)
	{
		foreach_ptr(Link, b, folder->links)
		{
			int old = b->part;

			if (a->part == old || !((vertices_of(&a->link) & vertices_of(&b->link) & hidden) != 0 ||
									(a->edge && b->edge && folder->match->different_edges &&
									 gql_edge_filters_overlap(&a->link.filter, &b->link.filter))))
				continue;
			foreach_ptr(Link, moved, folder->links)
				moved->part = moved->part == old ? a->part : moved->part;
		}
	}
}

static bool
shares_edges_with_a_search(const Folder *folder, const GqlLink *link)
{
	foreach_ptr(GqlMatchSearch, search, folder->match->different_edges ? folder->match->searches : NIL)
	{
		foreach_ptr(GqlEdgeFilter, filter, search->count ? NIL : gql_filters_of(search->spec.root))
		{
			if (gql_edge_filters_overlap(filter, &link->filter))
				return true;
		}
	}
	return false;
}

/* The vertices of a part, or 0 if it cannot be an operator. */
static uint32
vertices_of_part(const Folder *folder, List *links)
{
	uint32 all = 0, reached = 0, hidden = hidden_vertices(folder);
	int witnesses = 0;

	foreach_ptr(Link, link, links)
	{
		if (link->edge &&
			(edge_is_visible(folder, link->edge) || shares_edges_with_a_search(folder, &link->link)))
			return 0;
		all |= vertices_of(&link->link);
		witnesses += link->witness != NULL;
	}
	for (int round = 0; round < list_length(links); round++)
	{
		foreach_ptr(Link, link, links)
		{
			if (link->edge != NULL && (reached == 0 || (reached & vertices_of(&link->link)) != 0))
				reached |= vertices_of(&link->link);
		}
	}
	return reached == all && (all & hidden) != 0 && pg_popcount32(all & ~hidden) <= 2 &&
				   pg_popcount32(all) + witnesses <= GQL_COUNT_MAX_VERTICES &&
				   list_length(links) <= GQL_COUNT_MAX_LINKS
			   ? all
			   : 0;
}

static int
add_test(Folder *folder, GqlMatchSearch *search, const Vertex *entry)
{
	GqlExpr *test = gql_predicate_expr(GQL_OP_AND, entry->tests);

	if (entry->filters == NIL)
		return -1;
	gql_walk_expr(&test, gql_rename_variable,
				  (GqlVariable *[]){entry->vertex->variable, gql_search_column(search, GQL_COUNT_TESTED)});
	search->tests = lappend(search->tests, test);
	folder->dropped = list_concat(folder->dropped, entry->filters);
	return list_length(search->tests) - 1;
}

/* Returns its weight. */
static GqlExpr *
add_operator(Folder *folder, List *links, uint32 vertices)
{
	GqlMatchSearch *search = palloc0_object(GqlMatchSearch);
	GqlCountSpec *spec = palloc0_object(GqlCountSpec);
	int numbers[MAX_MATCH_VERTICES];

	search->count = spec;
	search->columns = list_make4(NULL, NULL, gql_new_variable(folder->statement, "weight", GQL_T_INT, 0),
								 gql_new_variable(folder->statement, "tested", GQL_T_VERTEX, 0));
	spec->different_edges = folder->match->different_edges;
	spec->ends[0] = spec->ends[1] = -1;
	for (; vertices != 0; vertices &= vertices - 1)
	{
		int position = pg_rightmost_one_pos32(vertices);
		Vertex *entry = &folder->vertices[position];
		int number = numbers[position] = spec->nvertices++;

		spec->labels[number] = entry->vertex->labels;
		spec->tests[number] = entry->hidden ? add_test(folder, search, entry) : -1;
		if (entry->hidden)
			continue;
		spec->ends[search->from != NULL] = number;
		*(search->from ? &search->to : &search->from) = entry->vertex;
	}
	foreach_ptr(Link, link, links)
	{
		GqlLink *copy = &spec->links[spec->nlinks++];

		*copy = link->link;
		copy->from = numbers[copy->from];
		copy->to = link->witness ? spec->nvertices++ : numbers[copy->to];
		if (link->witness != NULL)
		{
			spec->labels[copy->to] = link->witness->labels;
			spec->tests[copy->to] = -1;
			spec->witnesses |= 1U << copy->to;
		}
		link->part = NO_PART;
		if (link->edge != NULL)
			folder->match->edges = list_delete_ptr(folder->match->edges, link->edge);
		else
			folder->dropped = lappend(folder->dropped, link->filter);
	}
	folder->match->searches = lappend(folder->match->searches, search);
	return gql_variable_expr(gql_search_column(search, GQL_COUNT_WEIGHT));
}

/* The hidden vertices that have no link, and no condition that their table would test more cheaply. */
static uint32
lone_vertices(const Folder *folder)
{
	uint32 lone = hidden_vertices(folder);

	foreach_ptr(Link, link, folder->links)
		lone &= ~vertices_of(&link->link);
	for (int i = 0; i < list_length(folder->match->vertices); i++)
		lone &= ~((uint32) (folder->vertices[i].filters != NIL) << i);
	return lone;
}

/* Whether nothing else in the match leads to an operator's end. */
static bool
is_only_end(const GqlMatch *match, const GqlMatchSearch *search, const GqlMatchVertex *vertex)
{
	foreach_ptr(GqlMatchEdge, edge, match->edges)
	{
		if (edge->from == vertex || edge->to == vertex)
			return false;
	}
	foreach_ptr(GqlMatchSearch, other, match->searches)
	{
		if (other != search && (other->from == vertex || other->to == vertex))
			return false;
	}
	return vertex->bound == NULL;
}

/* Tells an operator if all uses of an end are min() and max() of its properties. */
static void
note_extremes(const Folder *folder, const GqlMatchSearch *search, int end)
{
	const GqlMatchVertex *vertex = end == 0 ? search->from : search->to;
	GqlCountSpec *spec = search->count;
	int count = 0;

	if (spec == NULL || spec->nextremes > 0 || vertex == NULL || !is_only_end(folder->match, search, vertex))
		return;
	foreach_ptr(GqlBinding, binding, folder->grouping->bindings)
	{
		GqlAggregate aggregate = binding->expr->aggregate;
		const GqlExpr *arg =
			aggregate == GQL_AGG_MIN || aggregate == GQL_AGG_MAX ? gql_arg(binding->expr, 0) : NULL;

		if (arg != NULL && arg->kind == GQL_EXPR_PROPERTY && gql_arg(arg, 0)->kind == GQL_EXPR_VARIABLE &&
			gql_arg(arg, 0)->variable == vertex->variable && count < GQL_COUNT_MAX_EXTREMES)
			spec->extremes[count++] = (GqlExtreme){arg->name, aggregate == GQL_AGG_MAX};
	}
	spec->nextremes = count == uses_of(folder, vertex->variable) ? count : 0;
	spec->measured_end = end;
}

/* Returns the weights. */
static List *
fold_parts(Folder *folder)
{
	List *weights = NIL;
	uint32 gone = lone_vertices(folder);

	for (uint32 rest = gone; rest != 0; rest &= rest - 1)
		weights = lappend(weights, add_operator(folder, NIL, 1U << pg_rightmost_one_pos32(rest)));

	for (int part = 0; part < list_length(folder->links); part++)
	{
		List *links = NIL;
		uint32 vertices;

		foreach_ptr(Link, link, folder->links)
			links = link->part == part ? lappend(links, link) : links;
		vertices = vertices_of_part(folder, links);
		if (vertices == 0)
			continue;

		/* An edge that must or must not be between the part's two ends is cheaper to look for inside it. */
		foreach_ptr(Link, link, folder->links)
		{
			if (link->filter != NULL && link->link.kind != GQL_LINK_PROPERTIES && link->witness == NULL &&
				link->part != part && link->part != NO_PART && (vertices_of(&link->link) & ~vertices) == 0 &&
				list_length(links) < GQL_COUNT_MAX_LINKS)
				links = lappend(links, link);
		}
		weights = lappend(weights, add_operator(folder, links, vertices));
		gone |= vertices & hidden_vertices(folder);
	}
	for (; gone != 0; gone &= gone - 1)
		folder->match->vertices =
			list_delete_ptr(folder->match->vertices, folder->vertices[pg_rightmost_one_pos32(gone)].vertex);
	return weights;
}

List *
gql_fold_match(const GqlFolding *folding, GqlMatch *match, List *filters, List **dropped)
{
	Folder folder = {folding->statement, folding->graph, folding->usage,
					 folding->counted,   folding->reads, match};
	List *weights;

	if (match->ruled_out || list_length(match->vertices) > MAX_MATCH_VERTICES ||
		list_length(match->edges) > MAX_MATCH_VERTICES || list_length(filters) > 2 * MAX_MATCH_VERTICES)
		return NIL;
	foreach_ptr(GqlMatchVertex, vertex, match->vertices)
		folder.vertices[foreach_current_index(vertex)].vertex = vertex;
	foreach_ptr(GqlMatchEdge, edge, match->edges)
		add_link(&folder,
				 (GqlLink){GQL_LINK_EDGE, position_of(&folder, gql_variable_expr(edge->from->variable)),
						   position_of(&folder, gql_variable_expr(edge->to->variable)), edge->filter},
				 edge, NULL);
	foreach_ptr(GqlOp, filter, filters)
	{
		if (filter->kind == GQL_APPLY)
			add_subquery_link(&folder, filter, filter->query, GQL_LINK_OPTIONAL_EDGE);
		else
			consider_filter(&folder, filter);
	}
	find_hidden(&folder);
	join_parts(&folder);
	weights = fold_parts(&folder);
	folder.grouping = folding->grouping;
	foreach_ptr(GqlMatchSearch, search, match->searches)
	{
		note_extremes(&folder, search, 0);
		note_extremes(&folder, search, 1);
	}
	*dropped = list_concat(*dropped, folder.dropped);
	return weights;
}
