/*
 * spellings.c
 *	  The objects by which containment finds a number, whether it is stored as a JSON number or as a decimal.
 *
 * The GIN index knows a decimal only as a string, in which 1.5 may have any number of zeros after it.  So the
 * search asks for each of the first few, and a decimal with more is stored with its trimmed digits as well.
 *
 * To ask for every combination of several numbers would take too long.  Either a row has them all as JSON
 * numbers, or one of them is its first decimal: then those before it are JSON numbers, and those after it are
 * left out of the search.  Where no decimals are stored, all objects but the first find nothing.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "value/decimal.h"
#include "value/tagged.h"

/* Further numbers in one object do not narrow the search. */
#define MAX_NUMBERS 8

/* The spellings of a decimal are its numbers of zeros, and then this. */
#define BY_TRIMMED (GQL_STORED_ZEROS + 1)

typedef struct Speller
{
	StringInfoData out;
	int decimal;  /* which of the numbers is sought as a decimal */
	int spelling; /* of that */
	int numbers;  /* how many have been met */
	char *digits; /* of the decimal, trimmed; NULL until it has been met */
} Speller;

static JEntry put_container(Speller *speller, GqlJson json, bool is_escaped);

static bool
is_number(GqlJson json, bool is_escaped)
{
	return json.type == JENTRY_ISNUMERIC || (!is_escaped && gql_read_decimal(json) != NULL);
}

static const GqlValue *
as_decimal(GqlJson number)
{
	return number.type == JENTRY_ISNUMERIC ? gql_decimal(number.data) : gql_read_decimal(number);
}

/* Whether the one value in it is a map, whatever its keys. */
static bool
is_escape(GqlJson container, bool is_escaped)
{
	GqlJsonCursor cursor = gql_json_cursor(container, 0);
	GqlJson key;

	if (is_escaped || gql_json_word(container.data) != (JB_FOBJECT | 1))
		return false;
	key = gql_json_next(&cursor);
	return gql_kind_of_tag(key.data, key.length) == GQL_MAP;
}

static GqlJsonCursor
items_of(GqlJson container)
{
	return gql_json_cursor(container, gql_json_is_object(container) ? gql_json_count(container) : 0);
}

static int
count_numbers(GqlJson json, bool is_escaped)
{
	GqlJsonCursor items;
	int count = 0;

	if (is_number(json, is_escaped))
		return 1;
	if (json.type != JENTRY_ISCONTAINER)
		return 0;
	check_stack_depth();
	items = items_of(json);
	for (int i = 0; i < gql_json_count(json) && count <= MAX_NUMBERS; i++)
		count += count_numbers(gql_json_next(&items), is_escape(json, is_escaped));
	return count;
}

static JEntry
put_as_decimal(Speller *speller, GqlJson number)
{
	StringInfo out = &speller->out;
	const char *key = speller->spelling == BY_TRIMMED ? GQL_TRIMMED_KEY : gql_tag_of_kind(GQL_DECIMAL);
	GqlJsonContainer object = gql_json_open(out, JB_FOBJECT | 1);
	int zeros = speller->spelling == BY_TRIMMED ? 0 : speller->spelling;

	if (speller->digits == NULL)
	{
		speller->digits = gql_decimal_text(as_decimal(number));
		speller->digits[gql_trimmed_length(speller->digits)] = '\0';
	}
	gql_json_end_item(out, &object, gql_json_put_string(out, key, (int) strlen(key)));
	appendStringInfoString(out, speller->digits);
	if (zeros > 0 && strchr(speller->digits, '.') == NULL)
		appendStringInfoChar(out, '.');
	for (int i = 0; i < zeros; i++)
		appendStringInfoChar(out, '0');
	gql_json_end_item(out, &object, JENTRY_ISSTRING);
	return JENTRY_ISCONTAINER;
}

static JEntry
put_item(Speller *speller, GqlJson json, bool is_escaped)
{
	if (!is_number(json, is_escaped))
		return json.type == JENTRY_ISCONTAINER ? put_container(speller, json, is_escaped)
											   : gql_json_put_copy(&speller->out, json);
	if (speller->numbers++ == speller->decimal)
		return put_as_decimal(speller, json);
	return json.type == JENTRY_ISNUMERIC ? gql_json_put_copy(&speller->out, json)
										 : gql_put_numeric(&speller->out, as_decimal(json));
}

static JEntry
put_container(Speller *speller, GqlJson json, bool is_escaped)
{
	StringInfo out = &speller->out;
	bool escapes = is_escape(json, is_escaped);
	bool is_object = gql_json_is_object(json);
	int count = gql_json_count(json);
	int last = Min(speller->decimal, MAX_NUMBERS - 1);
	bool *kept = palloc_array(bool, count);
	GqlJsonCursor cursor = items_of(json);
	GqlJsonContainer container;
	int numbers = speller->numbers;
	int kept_count = 0;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	for (int i = 0; i < count; i++)
	{
		GqlJson item = gql_json_next(&cursor);

		kept[i] = numbers <= last || !is_number(item, escapes);
		kept_count += kept[i];
		if (numbers <= last)
			numbers += count_numbers(item, escapes);
	}
	container = gql_json_open(out, (is_object ? JB_FOBJECT : JB_FARRAY) | kept_count);
	cursor = gql_json_cursor(json, 0);
	for (int i = 0; i < (is_object ? 2 * count : count); i++)
	{
		GqlJson item = gql_json_next(&cursor);

		if (kept[i % count])
			gql_json_end_item(out, &container, put_item(speller, item, escapes));
	}
	pfree(kept);
	return JENTRY_ISCONTAINER;
}

/* Takes no more memory than it needs, as a list of values has many. */
static Jsonb *
spell(Speller *speller, GqlJson properties)
{
	speller->out.len = VARHDRSZ;
	speller->numbers = 0;
	put_container(speller, properties, true);
	SET_VARSIZE(speller->out.data, speller->out.len);
	return memcpy(palloc(speller->out.len), speller->out.data, speller->out.len);
}

List *
gql_add_number_spellings(List *objects, Jsonb *properties)
{
	GqlJson root = gql_json_root(PointerGetDatum(properties));
	int count = count_numbers(root, true);
	Speller speller = {.decimal = MAX_NUMBERS};

	if (count == 0)
		return lappend(objects, properties);
	gql_json_start(&speller.out);
	objects = lappend(objects, spell(&speller, root));
	for (speller.decimal = 0; speller.decimal < Min(count, MAX_NUMBERS); speller.decimal++)
	{
		speller.digits = NULL;
		for (speller.spelling = 0; speller.spelling <= BY_TRIMMED; speller.spelling++)
			objects = lappend(objects, spell(&speller, root));
	}
	pfree(speller.out.data);
	return objects;
}
