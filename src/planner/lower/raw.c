/*
 * raw.c
 *	  Constructors for PostgreSQL's raw parse nodes.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "planner/lower/lower.h"

/* An alias and its number must fit in a name. */
#define MAX_ALIAS_STEM 40

GqlForm
gql_form_for(GqlKinds kinds)
{
	switch (kinds)
	{
		case GQL_T_INT:
			return GQL_AS_INT;
		case GQL_T_FLOAT:
			return GQL_AS_FLOAT;
		case GQL_T_BOOL:
			return GQL_AS_BOOL;
		case GQL_T_STRING:
			return GQL_AS_TEXT;
		case GQL_T_VERTEX:
			return GQL_AS_VERTEX;
		case GQL_T_EDGE:
			return GQL_AS_EDGE;
		default:
			return GQL_AS_VALUE;
	}
}

Oid
gql_form_type(GqlForm form)
{
	static const Oid types[] = {InvalidOid, INT8OID, FLOAT8OID, BOOLOID, TEXTOID, INT8OID, INT8OID};

	return form == GQL_AS_VALUE ? gql_value_type() : types[form];
}

Node *
gql_raw_ready(GqlLowering *lowering, void *analysed)
{
	ParamRef *reference = makeNode(ParamRef);

	lowering->ready = lappend(lowering->ready, analysed);
	reference->number = list_length(lowering->ready);
	reference->location = -1;
	return (Node *) reference;
}

Node *
gql_raw_const(GqlLowering *lowering, Oid type, Datum datum, bool isnull)
{
	Const *constant = makeNullConst(type, -1, get_typcollation(type));

	constant->constvalue = datum;
	constant->constisnull = isnull;
	return gql_raw_ready(lowering, constant);
}

/* The value must be null, or of the kind that the form holds. */
Node *
gql_raw_value(GqlLowering *lowering, const GqlValue *value, GqlForm form)
{
	Datum datum = PointerGetDatum(value);

	if (gql_is_null(value))
		datum = 0;
	else if (form == GQL_AS_INT)
		datum = Int64GetDatum(gql_as_int(value));
	else if (form == GQL_AS_FLOAT)
		datum = Float8GetDatum(gql_as_float(value));
	else if (form == GQL_AS_BOOL)
		datum = BoolGetDatum(gql_as_bool(value));
	else if (form == GQL_AS_TEXT)
		datum = PointerGetDatum(cstring_to_text_with_len(value->payload, gql_payload_size(value)));
	return gql_raw_const(lowering, gql_form_type(form), datum, gql_is_null(value));
}

Node *
gql_raw_int(GqlLowering *lowering, int64 number)
{
	return gql_raw_const(lowering, INT8OID, Int64GetDatum(number), false);
}

Node *
gql_raw_bool(GqlLowering *lowering, bool truth)
{
	return gql_raw_ready(lowering, makeBoolConst(truth, false));
}

Node *
gql_raw_text(GqlLowering *lowering, const char *text)
{
	return gql_raw_const(lowering, TEXTOID, CStringGetTextDatum(text), false);
}

Node *
gql_raw_graph(GqlLowering *lowering)
{
	return gql_raw_const(lowering, OIDOID,
						 ObjectIdGetDatum(lowering->graph ? lowering->graph->schema : InvalidOid), false);
}

static List *
qualified(const char *schema, const char *name)
{
	return list_make2(makeString(unconstify(char *, schema)), makeString(unconstify(char *, name)));
}

Node *
gql_raw_call(const char *function, List *args)
{
	return (Node *) makeFuncCall(qualified("gql", function), args, COERCE_EXPLICIT_CALL, -1);
}

FuncCall *
gql_raw_builtin(const char *function, List *args)
{
	return makeFuncCall(qualified("pg_catalog", function), args, COERCE_EXPLICIT_CALL, -1);
}

Node *
gql_raw_operator(const char *schema, const char *name, Node *left, Node *right)
{
	return (Node *) makeA_Expr(AEXPR_OP, qualified(schema, name), left, right, -1);
}

Node *
gql_raw_any(const char *name, Node *left, Node *array)
{
	return (Node *) makeA_Expr(AEXPR_OP_ANY, qualified("pg_catalog", name), left, array, -1);
}

/* AND or OR; NULL for no operands. */
Node *
gql_raw_logic(BoolExprType type, List *args)
{
	if (list_length(args) <= 1)
		return args ? linitial(args) : NULL;
	return (Node *) makeBoolExpr(type, args, -1);
}

Node *
gql_raw_not(Node *arg)
{
	return (Node *) makeBoolExpr(NOT_EXPR, list_make1(arg), -1);
}

Node *
gql_raw_is_null(Node *arg, NullTestType test)
{
	NullTest *node = makeNode(NullTest);

	node->arg = (Expr *) arg;
	node->nulltesttype = test;
	node->location = -1;
	return (Node *) node;
}

/* The same condition, in a form that the planner neither indexes, joins on nor compares with others. */
Node *
gql_raw_opaque(Node *condition)
{
	BooleanTest *node = makeNode(BooleanTest);

	node->arg = (Expr *) condition;
	node->booltesttype = IS_TRUE;
	node->location = -1;
	return (Node *) node;
}

/* "otherwise" may be NULL, for null. */
Node *
gql_raw_case(Node *condition, Node *then, Node *otherwise)
{
	CaseExpr *node = makeNode(CaseExpr);
	CaseWhen *branch = makeNode(CaseWhen);

	branch->expr = (Expr *) condition;
	branch->result = (Expr *) then;
	branch->location = node->location = -1;
	node->args = list_make1(branch);
	node->defresult = (Expr *) otherwise;
	return (Node *) node;
}

Node *
gql_raw_in_c_collation(Node *text)
{
	CollateClause *node = makeNode(CollateClause);

	node->arg = text;
	node->collname = qualified("pg_catalog", "C");
	node->location = -1;
	return (Node *) node;
}

Node *
gql_raw_array(List *items)
{
	A_ArrayExpr *node = makeNode(A_ArrayExpr);

	node->elements = items;
	node->location = -1;
	return (Node *) node;
}

Node *
gql_raw_column(const char *alias, const char *column)
{
	ColumnRef *node = makeNode(ColumnRef);

	node->fields = qualified(alias, column);
	node->location = -1;
	return (Node *) node;
}

Node *
gql_raw_sublink(SubLinkType type, SelectStmt *select)
{
	SubLink *node = makeNode(SubLink);

	node->subLinkType = type;
	node->subselect = (Node *) select;
	node->location = -1;
	return (Node *) node;
}

Node *
gql_raw_row_number(void)
{
	FuncCall *call = gql_raw_builtin("row_number", NIL);

	call->over = makeNode(WindowDef);
	call->over->frameOptions = FRAMEOPTION_NONDEFAULT | FRAMEOPTION_ROWS |
							   FRAMEOPTION_START_UNBOUNDED_PRECEDING | FRAMEOPTION_END_CURRENT_ROW;
	call->over->location = -1;
	return (Node *) call;
}

/* An alias that is unique in the statement.  The stem is for those who read plans. */
char *
gql_raw_alias(GqlLowering *lowering, const char *stem, List *mark)
{
	size_t length = strspn(stem, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_");

	lowering->marks = lappend(lowering->marks, mark);
	return psprintf("%.*s_%d", (int) Min(length, MAX_ALIAS_STEM), stem, list_length(lowering->marks));
}

Node *
gql_raw_subselect(SelectStmt *select, const char *alias)
{
	RangeSubselect *node = makeNode(RangeSubselect);

	node->lateral = true;
	node->subquery = (Node *) select;
	node->alias = makeAlias(alias, NIL);
	return (Node *) node;
}

SelectStmt *
gql_raw_select(List *exprs, List *from, List *where)
{
	SelectStmt *select = makeNode(SelectStmt);

	foreach_ptr(Node, expr, exprs)
	{
		ResTarget *target = makeNode(ResTarget);

		target->name = psprintf("c%d", foreach_current_index(expr) + 1);
		target->val = expr;
		target->location = -1;
		select->targetList = lappend(select->targetList, target);
	}
	select->fromClause = from;
	select->whereClause = gql_raw_logic(AND_EXPR, where);
	return select;
}

Node *
gql_raw_output(const char *alias, int position)
{
	return gql_raw_column(alias, psprintf("c%d", position + 1));
}

/* OFFSET 0 keeps the planner from merging a SELECT with the one around it. */
SelectStmt *
gql_raw_fenced(GqlLowering *lowering, SelectStmt *select)
{
	select->limitOffset = gql_raw_int(lowering, 0);
	select->limitOption = LIMIT_OPTION_COUNT;
	return select;
}

SelectStmt *
gql_raw_set_operation(SetOperation op, bool all, SelectStmt *left, SelectStmt *right)
{
	SelectStmt *select = makeNode(SelectStmt);

	select->op = op;
	select->all = all;
	select->larg = left;
	select->rarg = right;
	return select;
}

Node *
gql_raw_cte(const char *name, SelectStmt *select)
{
	CommonTableExpr *node = makeNode(CommonTableExpr);

	node->ctename = unconstify(char *, name);
	node->ctequery = (Node *) select;
	node->location = -1;
	return (Node *) node;
}

SelectStmt *
gql_raw_with(SelectStmt *select, List *ctes, bool recursive)
{
	if (select->withClause == NULL)
		select->withClause = makeNode(WithClause);
	select->withClause->ctes = list_concat_copy(ctes, select->withClause->ctes);
	select->withClause->recursive = recursive;
	select->withClause->location = -1;
	return select;
}

/* One of the graph's tables, a CTE or a named tuplestore. */
Node *
gql_raw_table(const char *name, const char *alias)
{
	RangeVar *table = makeRangeVar(NULL, unconstify(char *, name), -1);

	table->alias = makeAlias(alias, NIL);
	return (Node *) table;
}
