/*
 * tables.c
 *	  Names the indexes that a query lacks in a graph over existing tables.
 *
 * A pattern is walked outwards from the vertices that an equality or an earlier clause fixes, or else from
 * its first.  Steps that have their indexes go first, so an index is named only if there is no way round it.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "catalog/mapping/access.h"
#include "lint/lint.h"
#include "optimizer/passes.h"
#include "value/column.h"

typedef struct Walk
{
	GqlLint *lint;
	int location;
	Bitmapset *reached; /* variable ids */
	bool reports;
} Walk;

/* An edge of a pattern, or a search. */
typedef struct Step
{
	const GqlMatchVertex *ends[2];
	const GqlEdgeFilter *filter;
	const GqlPathNode *path;
} Step;

/* NULL if one of the columns is computed. */
static char *
index_statement(const GqlMappedTable *table, GqlColumns columns)
{
	StringInfoData out;

	initStringInfo(&out);
	appendStringInfo(&out, "CREATE INDEX ON %s (",
					 quote_qualified_identifier(get_namespace_name(get_rel_namespace(table->relid)),
												get_rel_name(table->relid)));
	for (int i = 0; i < columns.count; i++)
	{
		AttrNumber number = table->columns[columns.items[i]].number;

		if (number <= 0)
			return NULL;
		appendStringInfo(&out, "%s%s", i > 0 ? ", " : "",
						 quote_identifier(get_attname(table->relid, number, false)));
	}
	appendStringInfoString(&out, ");");
	return out.data;
}

static bool
has_way(const Walk *walk, const GqlMappedTable *table, GqlWay way, int location)
{
	GqlColumns columns = way == GQL_WAY_KEY                     ? table->key
						 : table->ends[way].referring.count > 0 ? table->ends[way].referring
																: table->ends[way].key;

	if (gql_way_has_index(table, way))
		return true;
	if (walk->reports)
		gql_warn(walk->lint, GQL_LINT_NO_WAY, location,
				 psprintf("no index finds the %s of \"%s\" by their %s",
						  way == GQL_WAY_KEY ? "vertices" : "edges", table->name,
						  way == GQL_WAY_KEY      ? "key"
						  : way == GQL_WAY_SOURCE ? "source"
												  : "destination"),
				 index_statement(table, columns));
	return false;
}

/* The label tests may be NULL. */
static bool
has_indexes(const Walk *walk, const GqlEdgeFilter *filter, bool backwards, const GqlValue *near,
			const GqlValue *far)
{
	const GqlMapping *mapping = walk->lint->graph->mapping;
	Bitmapset *tables = gql_edge_tables(filter, mapping);
	bool has = true;

	foreach_mapped(table, mapping, GQL_EDGE)
	{
		for (int end = 0; end < 2 && bms_is_member(table->number, tables); end++)
		{
			const GqlMappedTable *others = table->ends[1 - end].vertices;
			int location;

			if (!(filter->directions & (end == (int) backwards ? GQL_DIR_OUT : GQL_DIR_IN)) ||
				!gql_test_takes(near, table->ends[end].vertices) || !gql_test_takes(far, others))
				continue;
			location = walk->reports ? gql_locate_name(walk->lint, linitial(table->labels), GQL_NAME_TYPE,
													   walk->location)
									 : -1;
			has &= has_way(walk, table, end == 0 ? GQL_WAY_SOURCE : GQL_WAY_TARGET, location);
			has &= has_way(walk, others, GQL_WAY_KEY, location);
		}
	}
	return has;
}

static bool
path_has_indexes(const Walk *walk, const GqlPathNode *node, bool backwards)
{
	bool has = node->kind != GQL_PATTERN_EDGE || has_indexes(walk, &node->edges, backwards, NULL, NULL);

	check_stack_depth();
	foreach_ptr(GqlPathNode, child, node->children)
		has &= path_has_indexes(walk, child, backwards);
	return has;
}

static bool
take_step(Walk *walk, const Step *step)
{
	CHECK_FOR_INTERRUPTS();
	for (int end = 0; end < 2; end++)
	{
		const GqlMatchVertex *near = step->ends[end], *far = step->ends[1 - end];
		bool has;

		if (!bms_is_member(near->variable->id, walk->reached))
			continue;
		has = step->path != NULL ? path_has_indexes(walk, step->path, end == 1)
								 : has_indexes(walk, step->filter, end == 1, near->labels, far->labels);
		if (has || walk->reports)
		{
			walk->reached = bms_add_member(walk->reached, far->variable->id);
			return true;
		}
	}
	return false;
}

/* Takes one step off the list, or else makes a start. */
static List *
go_on(Walk *walk, List *steps)
{
	for (int pass = 0; pass < 2; pass++)
	{
		walk->reports = pass == 1;
		foreach_ptr(Step, step, steps)
		{
			if (take_step(walk, step))
				return list_delete_ptr(steps, step);
		}
	}
	walk->reached = bms_add_member(walk->reached, ((Step *) linitial(steps))->ends[0]->variable->id);
	return steps;
}

static List *
add_step(List *steps, Step step)
{
	return lappend(steps, memcpy(palloc_object(Step), &step, sizeof(step)));
}

static void
walk_match(Walk *walk, const GqlMatch *match)
{
	List *steps = NIL;

	foreach_ptr(GqlMatchVertex, vertex, match->vertices)
	{
		if (vertex->bound != NULL)
			walk->reached = bms_add_member(walk->reached, vertex->variable->id);
	}
	foreach_ptr(GqlMatchEdge, edge, match->edges)
	{
		if (edge->bound != NULL)
			walk->reached = bms_add_member(bms_add_member(walk->reached, edge->from->variable->id),
										   edge->to->variable->id);
		else
			steps = add_step(steps, (Step){{edge->from, edge->to}, &edge->filter});
	}
	foreach_ptr(GqlMatchSearch, search, match->searches)
		steps = add_step(steps, (Step){{search->from, search->to}, NULL, search->spec.root});
	while (steps != NIL)
		steps = go_on(walk, steps);
}

void
gql_lint_traversals(GqlLint *lint)
{
	Walk walk = {lint};

	foreach_ptr(GqlOp, op, lint->ops)
	{
		List *fixed = op->kind == GQL_FILTER &&
							  (gql_is_operator(op->expr, GQL_OP_EQ) || gql_is_operator(op->expr, GQL_OP_IN))
						  ? op->expr->args
						  : NIL;

		foreach_ptr(GqlExpr, side, fixed)
		{
			if ((side->kind == GQL_EXPR_PROPERTY || gql_is_id_call(side)) &&
				gql_arg(side, 0)->kind == GQL_EXPR_VARIABLE)
				walk.reached = bms_add_member(walk.reached, gql_arg(side, 0)->variable->id);
		}
	}
	foreach_ptr(GqlOp, op, lint->ops)
	{
		walk.location = op->location;
		if (op->match != NULL)
			walk_match(&walk, op->match);
	}
}

/* An edge has one of the labels, and a vertex all. */
static bool
may_be_in(const GqlMappedTable *table, List *labels)
{
	int found = 0;

	foreach_ptr(char, label, labels)
		found += gql_has_name(table->labels, label);
	return found == list_length(labels) || (table->view.kind == GQL_EDGE && found > 0);
}

List *
gql_missing_indexes(const GqlMapping *mapping, GqlKind kind, List *labels, const char *key, bool ordered)
{
	List *statements = NIL;

	foreach_mapped(table, mapping, kind)
	{
		int column = may_be_in(table, labels) ? gql_property_column_of(table, key, (int) strlen(key)) : -1;
		char *statement;

		if (column < 0 || gql_access(table)->is_opaque ||
			bms_is_member(table->columns[column].number, gql_access(table)->leading) ||
			!(ordered ? gql_column_keeps_order(table->columns[column].type, table->columns[column].collation)
					  : gql_column_finds_equal(table->columns[column].type)))
			continue;
		statement = index_statement(table, (GqlColumns){1, &column});
		if (statement != NULL && !gql_has_name(statements, statement))
			statements = lappend(statements, statement);
	}
	return statements;
}

bool
gql_is_unique_column(const GqlMapping *mapping, GqlKind kind, List *labels, const char *key)
{
	foreach_mapped(table, mapping, kind)
	{
		foreach_ptr(GqlIndex, index, may_be_in(table, labels) ? gql_mapped_keys(table) : NIL)
		{
			if (list_length(index->keys) == 1 && gql_has_name(index->keys, key))
				return true;
		}
	}
	return false;
}
