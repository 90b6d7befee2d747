/*
 * formula.c
 *	  MATH(formula, arguments...): arithmetic on floats, given as a string.
 *
 * A formula is compiled to steps for a stack machine.  The call site keeps the last one.
 */
#include "postgres.h"

#include <math.h>

#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "parser/scansup.h"
#include "utils/memutils.h"

#include "functions/builtin.h"
#include "value/format.h"

#define MAX_FORMULA_SIZE (1024 * 1024)

/* The name "e" is the fifth argument where there is one. */
#define E_POSITION ('e' - 'a')

typedef enum StepKind
{
	STEP_CONSTANT,
	STEP_NAME,
	STEP_UNARY,
	STEP_BINARY
} StepKind;

typedef struct Step
{
	StepKind kind;
	double constant;
	int name; /* index in Formula.names */
	double (*unary)(double);
	double (*binary)(double, double);
} Step;

typedef struct Formula
{
	MemoryContext context;
	const GqlValue *source; /* NULL until it has been compiled */
	const char *text;
	const char *at; /* how far the parser has come */
	List *steps;    /* Step */
	List *names;    /* char *, in order of first use */
	int *positions; /* for each name, its argument from 0; -1 for Euler's number */
	double *stack;
} Formula;

/* Defines a function of "x" and "y". */
#define BINARY(name, expression)                                                                             \
	static double name(double x, double y)                                                                   \
	{                                                                                                        \
		return (expression);                                                                                 \
	}                                                                                                        \
	extern int no_such_variable

BINARY(add, x + y);
BINARY(subtract, x - y);
BINARY(multiply, (x) * (y));
BINARY(divide, x / y);

static double
negate(double x)
{
	return -x;
}

static const struct
{
	const char *name;
	double (*unary)(double);
} unary_functions[] = {
	{"sin", sin},   {"cos", cos},   {"tan", tan},     {"asin", asin}, {"acos", acos},
	{"atan", atan}, {"sinh", sinh}, {"cosh", cosh},   {"tanh", tanh}, {"sqrt", sqrt},
	{"cbrt", cbrt}, {"abs", fabs},  {"floor", floor}, {"ceil", ceil}, {"round", round},
	{"exp", exp},   {"ln", log},    {"log", log},     {"log2", log2}, {"log10", log10},
};

static const struct
{
	const char *name;
	double (*binary)(double, double);
	bool variadic;
} binary_functions[] = {{"min", fmin, true}, {"max", fmax, true}, {"pow", pow}, {"atan2", atan2}};

static void parse_sum(Formula *formula);
static void parse_signed(Formula *formula);
static void formula_error(const Formula *formula, const char *problem) pg_attribute_noreturn();

static void
formula_error(const Formula *formula, const char *problem)
{
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("invalid formula for MATH(): %s", problem),
			errdetail("The problem is at character %d of \"%.*s\".",
					  pg_mbstrlen_with_len(formula->text, (int) (formula->at - formula->text)) + 1,
					  pg_mbcliplen(formula->text, (int) strlen(formula->text), 200), formula->text));
}

static void
emit(Formula *formula, Step step)
{
	Step *copy = palloc_object(Step);

	CHECK_FOR_INTERRUPTS();
	*copy = step;
	formula->steps = lappend(formula->steps, copy);
}

static void
emit_binary(Formula *formula, double (*binary)(double, double))
{
	emit(formula, (Step){STEP_BINARY, .binary = binary});
}

static char
peek(Formula *formula)
{
	while (scanner_isspace(*formula->at))
		formula->at++;
	return *formula->at;
}

static bool
take(Formula *formula, char symbol)
{
	if (peek(formula) != symbol)
		return false;
	formula->at++;
	return true;
}

static void
expect(Formula *formula, char symbol)
{
	if (!take(formula, symbol))
		formula_error(formula, psprintf("expected \"%c\"", symbol));
}

static void
parse_next_argument(Formula *formula, double (*combine)(double, double))
{
	expect(formula, ',');
	parse_sum(formula);
	emit_binary(formula, combine);
}

/* What follows the first argument, up to the closing parenthesis. */
static void
parse_rest_of_call(Formula *formula, const char *name)
{
	for (int i = 0; i < lengthof(unary_functions); i++)
		if (pg_strcasecmp(name, unary_functions[i].name) == 0)
		{
			emit(formula, (Step){STEP_UNARY, .unary = unary_functions[i].unary});
			return;
		}
	for (int i = 0; i < lengthof(binary_functions); i++)
		if (pg_strcasecmp(name, binary_functions[i].name) == 0)
		{
			do
				parse_next_argument(formula, binary_functions[i].binary);
			while (binary_functions[i].variadic && peek(formula) == ',');
			return;
		}
	if (pg_strcasecmp(name, "clamp") != 0)
		formula_error(formula, psprintf("unknown function \"%s\"", name));
	parse_next_argument(formula, fmax);
	parse_next_argument(formula, fmin);
}

static int
name_index(Formula *formula, char *name)
{
	for (int i = 0; i < list_length(formula->names); i++)
		if (strcmp(list_nth(formula->names, i), name) == 0)
			return i;
	if (list_length(formula->names) >= GQL_FN_VARIADIC)
		formula_error(formula, "too many names");
	formula->names = lappend(formula->names, name);
	return list_length(formula->names) - 1;
}

static void
parse_name(Formula *formula)
{
	const char *start = formula->at;
	char *name;

	while (gql_is_word_character(*formula->at))
		formula->at++;
	if (formula->at == start)
		formula_error(formula, "expected a number, a name or \"(\"");
	name = pnstrdup(start, formula->at - start);
	if (take(formula, '('))
	{
		parse_sum(formula);
		parse_rest_of_call(formula, name);
		expect(formula, ')');
	}
	else if (strcmp(name, "pi") == 0)
		emit(formula, (Step){STEP_CONSTANT, .constant = M_PI});
	else if (strcmp(name, "tau") == 0)
		emit(formula, (Step){STEP_CONSTANT, .constant = 2 * M_PI});
	else
		emit(formula, (Step){STEP_NAME, .name = name_index(formula, name)});
}

static void
parse_operand(Formula *formula)
{
	int length;

	if (take(formula, '('))
	{
		parse_sum(formula);
		expect(formula, ')');
		return;
	}

	/* The terminator stops it. */
	length = gql_decimal_length(formula->at, MAX_FORMULA_SIZE);
	if (length == 0)
	{
		parse_name(formula);
		return;
	}
	emit(formula, (Step){STEP_CONSTANT, .constant = strtod(pnstrdup(formula->at, length), NULL)});
	formula->at += length;
}

/* As in mathematics, -a^2 is -(a^2) and a^b^c is a^(b^c). */
static void
parse_signed(Formula *formula)
{
	check_stack_depth();
	if (take(formula, '-'))
	{
		parse_signed(formula);
		emit(formula, (Step){STEP_UNARY, .unary = negate});
		return;
	}
	take(formula, '+');
	parse_operand(formula);
	if (take(formula, '^'))
	{
		parse_signed(formula);
		emit_binary(formula, pow);
	}
}

static void
parse_product(Formula *formula)
{
	parse_signed(formula);
	while (take(formula, '*') || take(formula, '/') || take(formula, '%'))
	{
		char symbol = formula->at[-1];

		parse_signed(formula);
		emit_binary(formula, symbol == '*' ? multiply : symbol == '/' ? divide : fmod);
	}
}

static void
parse_sum(Formula *formula)
{
	parse_product(formula);
	while (take(formula, '+') || take(formula, '-'))
	{
		char symbol = formula->at[-1];

		parse_product(formula);
		emit_binary(formula, symbol == '+' ? add : subtract);
	}
}

/* Names from "a" to "f" are positions.  If there is any other, all bind in order of first use. */
static void
bind_names(Formula *formula, int nargs)
{
	int count = list_length(formula->names);
	bool positional = true;
	int next = 0;

	foreach_ptr(char, name, formula->names)
		positional = positional && name[0] >= 'a' && name[0] <= 'f' && name[1] == '\0';
	formula->positions = palloc_array(int, count);
	for (int i = 0; i < count; i++)
	{
		const char *name = list_nth(formula->names, i);

		if (strcmp(name, "e") == 0 && (nargs <= E_POSITION || (!positional && count > nargs)))
			formula->positions[i] = -1;
		else
			formula->positions[i] = positional ? name[0] - 'a' : next++;
		if (formula->positions[i] >= nargs)
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("MATH() has no argument for the name \"%s\"", name));
	}
}

static void
compile(Formula *formula, const GqlValue *source, int nargs)
{
	MemoryContext previous;

	if (gql_payload_size(source) > MAX_FORMULA_SIZE)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("the formula of MATH() is longer than %d bytes", MAX_FORMULA_SIZE));
	*formula = (Formula){.context = formula->context};
	MemoryContextReset(formula->context);
	previous = MemoryContextSwitchTo(formula->context);
	formula->text = formula->at = gql_as_cstring(source);
	parse_sum(formula);
	if (peek(formula) != '\0')
		formula_error(formula, "expected an operator");
	bind_names(formula, nargs);
	formula->stack = palloc_array(double, list_length(formula->steps));
	formula->source = gql_value_copy(source);
	MemoryContextSwitchTo(previous);
}

static double
evaluate(const Formula *formula, const GqlValue *const *args)
{
	double *stack = formula->stack;
	int depth = 0;

	foreach_ptr(Step, step, formula->steps)
	{
		switch (step->kind)
		{
			case STEP_CONSTANT:
				stack[depth++] = step->constant;
				break;
			case STEP_NAME:
				{
					int position = formula->positions[step->name];

					stack[depth++] = position < 0 ? M_E : gql_as_number(args[position]);
					break;
				}
			case STEP_UNARY:
				stack[depth - 1] = step->unary(stack[depth - 1]);
				break;
			case STEP_BINARY:
				depth--;
				stack[depth - 1] = step->binary(stack[depth - 1], stack[depth]);
				break;
		}
	}
	return stack[0];
}

static const GqlValue *
fn_math(GqlCall *call)
{
	Formula *formula = call->state;

	if (formula == NULL)
	{
		formula = MemoryContextAllocZero(call->state_context, sizeof(Formula));
		formula->context = AllocSetContextCreate(call->state_context, "gql formula", ALLOCSET_SMALL_SIZES);
		call->state = formula;
	}
	if (formula->source == NULL || gql_order(formula->source, call->args[0]) != 0)
		compile(formula, call->args[0], call->nargs - 1);
	return gql_float(evaluate(formula, call->args + 1));
}

const GqlFunction gql_formula_functions[] = {
	{"math", fn_math, 1, GQL_FN_VARIADIC, {GQL_T_STRING, GQL_T_NUMBER}, GQL_T_FLOAT},
	{NULL},
};
