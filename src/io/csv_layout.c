/*
 * csv_layout.c
 *	  Finding a CSV file's separator and its header line.
 *
 * The first lines are split with each likely separator, and the one under which most rows agree with the
 * header wins.  Lines above the header are passed over only if they cannot be part of the table, and never
 * without a notice.  In doubt the first line is the header: if that is wrong, the rows will not fit it, which
 * is an error.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "io/csv.h"

#define SAMPLE_LINES 200
#define SAMPLE_BYTES (1024 * 1024)
#define MAX_PREAMBLE 30

/* What matters about a record that is not blank. */
typedef struct Shape
{
	int64 line;
	int count;        /* of fields; 0 if its quotes are broken */
	int extent;       /* up to the last filled one */
	int filled;       /* not blank */
	int numbers;      /* that look like numbers or dates */
	bool after_blank; /* a blank row comes before it */
	bool padded;      /* a field starts with a space */
	bool phrase;      /* the first field has several words */
	bool repeats;     /* a field equals the one before it */
} Shape;

/* The sample as one separator splits it. */
typedef struct Reading
{
	char separator;
	int count;
	int header; /* an index into "shapes" */
	int score;  /* rows that agree with the header; 0 if that has one column */
	Shape shapes[SAMPLE_LINES];
} Reading;

static bool
is_number_like(const char *text, int length)
{
	bool digit = false;

	for (int i = 0; i < length; i++)
	{
		if (text[i] >= '0' && text[i] <= '9')
			digit = true;
		else if (strchr(" +-.,:/%", text[i]) == NULL)
			return false;
	}
	return digit;
}

static Shape
shape_of(const GqlCsvRecord *record)
{
	Shape shape = {.line = record->line, .count = gql_csv_count(record)};
	const char *previous = NULL;
	int previous_length = 0;

	for (int i = 0; i < shape.count; i++)
	{
		int length;
		const char *text = gql_csv_trimmed(record, i, &length);

		if (length == 0)
			continue;
		shape.extent = i + 1;
		shape.filled++;
		shape.numbers += is_number_like(text, length);
		shape.padded |= gql_csv_field(record, i)->padded;
		shape.phrase |= i == 0 && memchr(text, ' ', length) != NULL;
		shape.repeats |= length == previous_length && memcmp(text, previous, length) == 0;
		previous = text;
		previous_length = length;
	}
	return shape;
}

static void
split_sample(Reading *reading, List *sample, char quote)
{
	GqlCsvDialect dialect = {.separator = reading->separator, .quote = quote};
	GqlCsvRecord record;
	bool after_blank = false;

	gql_csv_record_init(&record);
	foreach_ptr(GqlLine, line, sample)
	{
		GqlCsvStatus status = gql_csv_split(&record, &dialect, line);
		Shape shape = {.line = record.line, .extent = 1, .filled = 1, .phrase = true};

		if (status == GQL_CSV_CONTINUES)
			continue;
		if (status == GQL_CSV_COMPLETE)
			shape = shape_of(&record);
		shape.after_blank = after_blank;
		after_blank = shape.filled == 0;
		if (shape.filled > 0)
			reading->shapes[reading->count++] = shape;
	}
}

static bool
looks_like_names(const Shape *shape)
{
	return shape->extent > 1 && shape->filled == shape->extent && shape->numbers == 0;
}

static bool
has_numbers(const Reading *reading, int index)
{
	return index < reading->count && reading->shapes[index].numbers > 0;
}

/* After lines of one field each.  "name" over "Smith, John" and "Doe, Jane" is not that. */
static int
header_after_title(const Reading *reading)
{
	const Shape *title = &reading->shapes[0];
	const Shape *header;
	int index = 0;

	while (index < reading->count && reading->shapes[index].extent == 1)
		index++;
	if (index == 0 || index == reading->count || index > MAX_PREAMBLE)
		return 0;
	header = &reading->shapes[index];
	if (header->after_blank && header->numbers < header->filled)
		return index;
	if (looks_like_names(header) &&
		(has_numbers(reading, index + 1) || (!header->padded && (title->phrase || title->count > 1))))
		return index;
	return 0;
}

/* After a block like "Exported,2024-01-15" and a blank row. */
static int
header_after_block(const Reading *reading)
{
	int widest = 0;

	for (int i = 1; i < Min(reading->count, MAX_PREAMBLE); i++)
	{
		const Shape *shape = &reading->shapes[i];

		widest = Max(widest, shape[-1].extent);
		if (shape->after_blank && looks_like_names(shape) &&
			(widest < shape->extent || (has_numbers(reading, 0) && has_numbers(reading, i + 1))))
			return i;
	}
	return 0;
}

/* Of the rows from "first" on, those that have as many fields as it has, but for empty ones at the end. */
static int
count_agreeing(const Reading *reading, int first)
{
	const Shape *model = &reading->shapes[first];
	int agreeing = 0;

	for (int i = first; i < reading->count && model->count > 1; i++)
		agreeing +=
			reading->shapes[i].count >= Max(model->extent, 2) && reading->shapes[i].extent <= model->count;
	return agreeing;
}

static Reading *
read_with(char separator, List *sample, const GqlCsvOptions *options)
{
	Reading *reading = palloc0_object(Reading);

	reading->separator = separator;
	split_sample(reading, sample, options->quote);
	if (options->header && options->skip < 0)
	{
		reading->header = header_after_title(reading);
		if (reading->header == 0)
			reading->header = header_after_block(reading);
	}
	reading->score = count_agreeing(reading, reading->header);
	return reading;
}

static char *
separator_name(char separator)
{
	return separator == '\t' ? "a tab" : psprintf("\"%c\"", separator);
}

static int
compare_readings(const Reading *a, const Reading *b)
{
	return a->score != b->score ? a->score - b->score
								: (int) (b->shapes[b->header].line - a->shapes[a->header].line);
}

/* A file of one column is read with commas, unless every row below the first splits at something else. */
static Reading *
choose_reading(List *sample, const GqlCsvOptions *options)
{
	Reading *best = read_with(',', sample, options);
	Reading *rival = NULL;

	for (const char *separator = ";\t|"; *separator != '\0'; separator++)
	{
		Reading *reading = read_with(*separator, sample, options);

		if (reading->score == 0)
		{
			if (best->score == 0 && options->header && reading->count > 2 &&
				count_agreeing(reading, 1) == reading->count - 1)
				best = reading;
		}
		else if (compare_readings(reading, best) > 0)
		{
			best = reading;
			rival = NULL;
		}
		else if (compare_readings(reading, best) == 0)
			rival = reading;
	}
	if (rival != NULL)
		ereport(ERROR, (errcode(ERRCODE_BAD_COPY_FILE_FORMAT),
						errmsg("line %lld: the separator is ambiguous: it could be %s or %s",
							   (long long) best->shapes[best->header].line, separator_name(best->separator),
							   separator_name(rival->separator)),
						errhint("Name it in the option \"separator\", or with FIELDTERMINATOR.")));
	return best;
}

/* Group names above the column names, or a title that splits into as many fields as the table has. */
static bool
next_could_be_header(const Reading *reading)
{
	const Shape *header = &reading->shapes[reading->header];
	const Shape *next = header + 1;

	if (reading->header + 2 >= reading->count)
		return false;
	if (header->phrase && next->after_blank && !next[1].after_blank && next->numbers == 0 &&
		(header->count == 1 || next[1].numbers > 0))
		return true;
	if (!looks_like_names(next) || next->extent > header->count)
		return false;
	return header->filled < next->filled - 1 ||
		   ((header->repeats || header->filled < next->filled) && has_numbers(reading, reading->header + 2));
}

/* Units, say: text in the first row of columns that otherwise hold numbers. */
static bool
next_is_unlike_data(const Reading *reading)
{
	int first = reading->header + 1;

	for (int i = first + 1; i < reading->count; i++)
		if (!has_numbers(reading, i))
			return false;
	return first + 2 < reading->count && !has_numbers(reading, first);
}

static void
review_header(const Reading *reading)
{
	const Shape *header = &reading->shapes[reading->header];

	if (next_could_be_header(reading))
		ereport(ERROR, (errcode(ERRCODE_BAD_COPY_FILE_FORMAT),
						errmsg("line %lld: the header is ambiguous: it could be this line or line %lld",
							   (long long) header->line, (long long) header[1].line),
						errhint("Give the number of lines above the header in the option \"skip\".")));
	if (reading->header > 0)
		ereport(NOTICE, (errmsg("taking line %lld as the header, and skipping the title above it",
								(long long) header->line)));
	if (next_is_unlike_data(reading))
		ereport(WARNING, (errmsg("line %lld is read as data, but may be a row of units or a second header",
								 (long long) header[1].line),
						  errdetail("It has no numbers, and all the rows after it do.")));
}

/* Excel reads a first line like "sep=;". */
static bool
names_separator(const GqlLine *line)
{
	return line->number == 1 && line->length == (int) strlen("sep=;") &&
		   pg_strncasecmp(line->text, "sep=", 4) == 0;
}

static List *
take_sample(GqlLines *lines, GqlCsvOptions *options, int64 *skipped)
{
	List *sample = NIL;
	int64 bytes = 0;
	GqlLine line;

	*skipped = Max(options->skip, 0);
	while (list_length(sample) < SAMPLE_LINES && bytes < SAMPLE_BYTES && gql_lines_next(lines, &line))
	{
		GqlLine *copy;

		if (names_separator(&line))
		{
			if (options->separator == '\0')
				options->separator = line.text[4];
			*skipped = Max(*skipped, 1);
		}
		if (line.number <= *skipped || (sample == NIL && line.length == 0))
			continue;
		copy = palloc_object(GqlLine);
		*copy = line;
		copy->text = pnstrdup(line.text, line.length);
		sample = lappend(sample, copy);
		bytes += line.length;
	}
	gql_lines_rewind(lines);
	return sample;
}

GqlCsvOptions
gql_csv_detect_layout(GqlLines *lines, GqlCsvOptions options)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "gql CSV sample", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	int64 skipped;
	List *sample = take_sample(lines, &options, &skipped);
	Reading *reading = options.separator != '\0' ? read_with(options.separator, sample, &options)
												 : choose_reading(sample, &options);

	if (options.header && options.skip < 0)
		review_header(reading);
	options.separator = reading->separator;
	options.skip = reading->header > 0 ? reading->shapes[reading->header].line - 1 : skipped;
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
	return options;
}
