/*
 * csv_source.c
 *	  The bytes of a CSV file, from memory or from the server's disk.
 */
#include "postgres.h"

#include <fcntl.h>
#include <sys/stat.h>

#include "catalog/pg_authid.h"
#include "commands/progress.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "storage/fd.h"
#include "utils/acl.h"

#include "io/csv.h"

struct GqlSource
{
	const char *data; /* NULL for a file */
	const char *path;
	File file;
	int64 size;
	bool reports; /* owns this backend's row of pg_stat_progress_copy */
	MemoryContextCallback cleanup;
};

static void
release_source(void *argument)
{
	GqlSource *source = argument;

	if (source->file >= 0)
		FileClose(source->file);
	if (source->reports)
		pgstat_progress_end_command();
}

/* A backend reports on one command at a time, so an enclosing COPY or import keeps its place. */
static GqlSource *
new_source(int64 size, int type)
{
	GqlSource *source = palloc0_object(GqlSource);

	source->file = -1;
	source->size = size;
	source->cleanup.func = release_source;
	source->cleanup.arg = source;
	MemoryContextRegisterResetCallback(CurrentMemoryContext, &source->cleanup);
	source->reports = MyBEEntry != NULL && MyBEEntry->st_progress_command == PROGRESS_COMMAND_INVALID;
	if (source->reports)
	{
		pgstat_progress_start_command(PROGRESS_COMMAND_COPY, InvalidOid);
		pgstat_progress_update_param(PROGRESS_COPY_COMMAND, PROGRESS_COPY_COMMAND_FROM);
		pgstat_progress_update_param(PROGRESS_COPY_TYPE, type);
		pgstat_progress_update_param(PROGRESS_COPY_BYTES_TOTAL, size);
	}
	return source;
}

void
gql_source_report(GqlSource *source, int64 offset, int64 rows)
{
	static const int parameters[] = {PROGRESS_COPY_BYTES_PROCESSED, PROGRESS_COPY_TUPLES_PROCESSED};
	int64 values[] = {offset, rows};

	if (source->reports)
		pgstat_progress_update_multi_param(lengthof(parameters), parameters, values);
}

GqlSource *
gql_source_of_bytes(const char *data, int64 size)
{
	GqlSource *source = new_source(size, PROGRESS_COPY_TYPE_CALLBACK);

	source->data = data;
	return source;
}

static char *
decode_percents(const char *text)
{
	StringInfoData path;

	initStringInfo(&path);
	for (const char *c = text; *c != '\0'; c++)
	{
		long byte = 0;

		if (*c == '%' && isxdigit((unsigned char) c[1]) && isxdigit((unsigned char) c[2]))
			byte = strtol((char[]){c[1], c[2], '\0'}, NULL, 16);
		appendStringInfoChar(&path, byte != 0 ? (char) byte : *c);
		if (byte != 0)
			c += 2;
	}
	pg_verifymbstr(path.data, path.len, false);
	return path.data;
}

static const char *
path_of(const char *location)
{
	static const char *const prefixes[] = {"file:///", "file://localhost/"};
	size_t scheme = strcspn(location, ":/");

	for (size_t i = 0; i < lengthof(prefixes); i++)
		if (pg_strncasecmp(location, prefixes[i], strlen(prefixes[i])) == 0)
			return decode_percents(location + strlen(prefixes[i]) - 1);
	if (strncmp(location + scheme, "://", 3) == 0)
		ereport(ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED), errmsg("LOAD CSV reads only files on the server"),
				 errhint("Give a path or a file:/// URL, or fetch the file and pass it to gql.read_csv().")));
	if (pg_strncasecmp(location, "file:/", strlen("file:/")) == 0)
		return decode_percents(location + strlen("file:"));
	return pstrdup(location);
}

static void
report_unopened(const char *path)
{
	int cause = errno;

	/* PostgreSQL has no SQLSTATE but "internal error" for the likes of a name that is too long. */
	ereport(
		ERROR,
		(cause == ENAMETOOLONG || cause == ELOOP ? errcode(ERRCODE_INVALID_NAME) : errcode_for_file_access(),
		 errmsg("could not open file \"%s\" for reading: %m", path),
		 errhint("LOAD CSV reads on the server, as the user that PostgreSQL runs as. For a file on the "
				 "client, use gql.read_csv().")));
}

GqlSource *
gql_source_of_file(const char *location)
{
	const char *path = path_of(location);
	struct stat status;
	GqlSource *source;

	if (!has_privs_of_role(GetUserId(), ROLE_PG_READ_SERVER_FILES))
		ereport(ERROR,
				(errcode(ERRCODE_INSUFFICIENT_PRIVILEGE), errmsg("permission denied to LOAD CSV from a file"),
				 errdetail("Only roles with privileges of the \"pg_read_server_files\" role may read files."),
				 errhint("Anyone can pass a file's content to gql.read_csv().")));
	if (stat(path, &status) != 0)
		report_unopened(path);

	/* A pipe could not be read twice, and opening one would wait beyond the reach of a cancel. */
	if (!S_ISREG(status.st_mode))
		ereport(ERROR, (errcode(ERRCODE_WRONG_OBJECT_TYPE), errmsg("\"%s\" is not a regular file", path)));
	source = new_source(status.st_size, PROGRESS_COPY_TYPE_FILE);
	source->path = path;
	source->file = PathNameOpenFile(path, O_RDONLY | PG_BINARY);
	if (source->file < 0)
		report_unopened(path);
	return source;
}

int
gql_source_read(GqlSource *source, int64 offset, char *buffer, int size)
{
	int done = 0;

	if (source->data != NULL)
	{
		done = (int) Min(size, source->size - offset);
		memcpy(buffer, source->data + offset, done);
		return done;
	}
	while (done < size)
	{
		int count = (int) FileRead(source->file, buffer + done, size - done, offset + done,
								   WAIT_EVENT_COPY_FILE_READ);

		if (count < 0)
			ereport(ERROR,
					(errcode(ERRCODE_IO_ERROR), errmsg("could not read file \"%s\": %m", source->path)));
		if (count == 0)
			break;
		done += count;
	}
	return done;
}
