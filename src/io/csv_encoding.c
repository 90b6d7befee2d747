/*
 * csv_encoding.c
 *	  Finding the encoding of a text file.
 *
 * UTF-8 proves itself, but nearly any bytes are valid in a code page.  So Windows-1252 is assumed only for a
 * file that is nowhere UTF-8 and reads like a western European language, and the user is told.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"

#include "io/csv.h"

#define starts_with(bytes, length, mark)                                                                     \
	((length) >= (int) sizeof(mark) - 1 && memcmp(bytes, mark, sizeof(mark) - 1) == 0)

static int
named_encoding(const char *name)
{
	static const struct
	{
		const char *name;
		int encoding;
	} others[] = {
		{"utf16", GQL_UTF16LE}, {"utf16le", GQL_UTF16LE}, {"utf16be", GQL_UTF16BE}, {"ascii", PG_UTF8}};
	StringInfoData plain;
	int encoding;

	initStringInfo(&plain);
	for (const char *c = name; *c != '\0'; c++)
		if (*c != '-' && *c != '_')
			appendStringInfoChar(&plain, (char) pg_ascii_tolower((unsigned char) *c));
	for (size_t i = 0; i < lengthof(others); i++)
		if (strcmp(plain.data, others[i].name) == 0)
			return others[i].encoding;
	encoding =
		pg_char_to_encoding(strncmp(plain.data, "cp", 2) == 0 ? psprintf("win%s", plain.data + 2) : name);
	if (encoding < 0 || encoding == PG_SQL_ASCII || encoding == PG_MULE_INTERNAL)
		ereport(
			ERROR,
			(errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("unknown encoding \"%s\"", name),
			 errhint("Use one of PostgreSQL's names, such as WIN1250 or SJIS, or UTF-16LE or UTF-16BE.")));
	return encoding;
}

static void
refuse_format(const char *what)
{
	ereport(ERROR, (errcode(ERRCODE_BAD_COPY_FILE_FORMAT), errmsg("line 1: the file is %s", what),
					errhint("Save it as CSV in UTF-8.")));
}

static int
marked_encoding(const char *head, int length, int *start)
{
	if (starts_with(head, length, "\xFF\xFE\0\0") || starts_with(head, length, "\0\0\xFE\xFF"))
		refuse_format("in UTF-32");
	if (starts_with(head, length, "PK\x03\x04") || starts_with(head, length, "\xD0\xCF\x11\xE0"))
		refuse_format("a spreadsheet or a ZIP archive, not CSV");
	if (starts_with(head, length, "\x1F\x8B"))
		refuse_format("compressed with gzip");

	*start = 2;
	if (starts_with(head, length, "\xFF\xFE"))
		return GQL_UTF16LE;
	if (starts_with(head, length, "\xFE\xFF"))
		return GQL_UTF16BE;
	*start = starts_with(head, length, "\xEF\xBB\xBF") ? 3 : 0;
	return *start > 0 ? PG_UTF8 : GQL_ENCODING_UNKNOWN;
}

/* Without a mark, UTF-16 shows in the zero halves of its ASCII characters. */
static int
unmarked_utf16(const char *head, int length)
{
	int zeros[2] = {0, 0};

	for (int i = 0; i < length; i++)
		zeros[i % 2] += head[i] == '\0';
	if (zeros[1] > length / 8 + 1 && zeros[0] <= zeros[1] / 8)
		return GQL_UTF16LE;
	if (zeros[0] > length / 8 + 1 && zeros[1] <= zeros[0] / 8)
		return GQL_UTF16BE;
	return GQL_ENCODING_UNKNOWN;
}

static bool
is_utf16(int encoding)
{
	return encoding == GQL_UTF16LE || encoding == GQL_UTF16BE;
}

int
gql_declared_encoding(GqlSource *source, const char *name, int *start)
{
	char head[256];
	int length = gql_source_read(source, 0, head, sizeof(head));
	int marked = marked_encoding(head, length, start);
	int named;

	if (name == NULL)
		return marked != GQL_ENCODING_UNKNOWN ? marked : unmarked_utf16(head, length);
	named = named_encoding(name);
	if (marked == GQL_ENCODING_UNKNOWN)
		return is_utf16(named) && is_utf16(unmarked_utf16(head, length)) ? unmarked_utf16(head, length)
																		 : named;
	if (marked != named && !(is_utf16(marked) && is_utf16(named)))
		ereport(ERROR, (errcode(ERRCODE_CHARACTER_NOT_IN_REPERTOIRE),
						errmsg("line 1: the byte-order mark says %s, not \"%s\"",
							   is_utf16(marked) ? "UTF-16" : "UTF-8", name),
						errhint("Leave the option \"encoding\" out.")));
	return marked;
}

static bool
is_letter(unsigned char c)
{
	return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c >= 0xC0;
}

/*
 * Other scripts give long runs of accented letters, and the letters of other Latin code pages often land on
 * signs that do not belong before a letter.
 */
static bool
reads_as_windows_1252(const unsigned char *text, int length)
{
	static const char unassigned[] = "\x81\x8D\x8F\x90\x9D";
	static const char signs[] =
		"\x82\x83\x86\x87\x88\x89\x98\xA2\xA3\xA4\xA5\xA6\xA8\xAC\xAF\xB1\xB3\xB6\xB8\xB9\xBC\xBD\xBE";
	int run = 0;

	for (int i = 0; i < length; i++)
	{
		run = IS_HIGHBIT_SET(text[i]) && text[i] != 0xA0 ? run + 1 : 0;
		if (run == 0)
			continue;
		if (run > 3 || strchr(unassigned, text[i]) != NULL ||
			(i + 1 < length && is_letter(text[i + 1]) && strchr(signs, text[i]) != NULL))
			return false;
	}
	return true;
}

void
gql_weigh_line(GqlEncodingEvidence *evidence, const GqlLine *raw)
{
	const unsigned char *text = (const unsigned char *) raw->text;
	bool multibyte = false;
	bool invalid = false;

	for (int i = 0; i < raw->length; i++)
	{
		int size;

		if (!IS_HIGHBIT_SET(text[i]))
			continue;
		size = pg_encoding_verifymbchar(PG_UTF8, raw->text + i, raw->length - i);
		multibyte |= size > 0;
		invalid |= size < 0;
		i += Max(size, 1) - 1;
	}
	if (multibyte && evidence->utf8_line == 0)
		evidence->utf8_line = raw->number;
	if (invalid && evidence->invalid_line == 0)
		evidence->invalid_line = raw->number;
	if (invalid && evidence->foreign_line == 0 && !reads_as_windows_1252(text, raw->length))
		evidence->foreign_line = raw->number;
}

int
gql_evident_encoding(const GqlEncodingEvidence *evidence)
{
	if (evidence->invalid_line == 0)
		return PG_UTF8;
	if (evidence->utf8_line == 0 && evidence->foreign_line != 0)
		ereport(ERROR, (errcode(ERRCODE_CHARACTER_NOT_IN_REPERTOIRE),
						errmsg("line %lld: the encoding is neither UTF-8 nor, by its looks, Windows-1252",
							   (long long) evidence->foreign_line),
						errhint("Save the file in UTF-8, or name its encoding in the option \"encoding\".")));
	if (evidence->utf8_line != 0)
		ereport(ERROR,
				(errcode(ERRCODE_CHARACTER_NOT_IN_REPERTOIRE),
				 errmsg("line %lld: invalid byte for the encoding UTF-8", (long long) evidence->invalid_line),
				 errdetail("Line %lld has UTF-8 characters, so the file seems to mix encodings.",
						   (long long) evidence->utf8_line),
				 errhint("Repair the line, or name the file's encoding in the option \"encoding\".")));
	ereport(NOTICE, (errmsg("reading the file as Windows-1252, since line %lld is not UTF-8",
							(long long) evidence->invalid_line)));
	return PG_WIN1252;
}
