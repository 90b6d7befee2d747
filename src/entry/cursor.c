/*
 * cursor.c
 *	  Writes and reads cursors.
 *
 * A token is, in hexadecimal, a checksum and the text of the list [skip, keys].  The checksum starts from the
 * query's fingerprint.  It catches mistakes and is no secret: a forged token can only choose a place in a
 * result that its user may read anyway.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "caps.h"
#include "entry/cursor.h"
#include "value/param.h"

static uint64
hash_text(const char *text, int length, uint64 seed)
{
	return hash_bytes_extended((const unsigned char *) text, length, seed);
}

uint64
gql_query_fingerprint(const GqlPrepared *prepared, Jsonb *params)
{
	const char *text = prepared->ast->text;
	uint64 hash = hash_text(text, (int) strlen(text), prepared->program->graph);

	for (int i = 0; i < gql_count(prepared->params); i++)
	{
		const GqlValue *name = gql_list_item(prepared->params, i);
		const GqlValue *value = gql_param(params, name->payload, gql_payload_size(name));

		hash = hash_text((const char *) value, (int) VARSIZE(value), hash);
	}
	return hash;
}

char *
gql_encode_cursor(const GqlPosition *position, uint64 fingerprint)
{
	StringInfoData bytes;
	uint64 checksum;
	char *token;

	initStringInfo(&bytes);
	appendStringInfoSpaces(&bytes, sizeof(checksum));
	gql_append_exact(&bytes, gql_list((const GqlValue *[]){gql_int(position->skip), position->keys}, 2));
	checksum = hash_text(bytes.data + sizeof(checksum), bytes.len - (int) sizeof(checksum), fingerprint);
	memcpy(bytes.data, &checksum, sizeof(checksum));
	gql_check_cap(GQL_MAX_CURSOR_BYTES, 2 * (int64) bytes.len);
	token = palloc0(2 * (Size) bytes.len + 1);
	hex_encode(bytes.data, bytes.len, token);
	return token;
}

void
gql_reject_cursor(void)
{
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("the cursor is not one of this query"),
			errhint("Pass next_cursor unchanged, with the same query, parameters and graph."));
}

static const GqlValue *
read_value(char *text)
{
	Oid input, type;

	getTypeInputInfo(gql_value_type(), &input, &type);
	return DatumGetGqlValue(OidInputFunctionCall(input, text, type, -1));
}

GqlPosition
gql_decode_cursor(const char *token, uint64 fingerprint)
{
	Size digits = strlen(token);
	int length = (int) (digits / 2) - (int) sizeof(uint64);
	const GqlValue *list, *skip, *keys;
	char *bytes, *text;
	uint64 checksum;

	gql_check_cap(GQL_MAX_CURSOR_BYTES, (int64) digits);
	if (length <= 0 || digits % 2 != 0 || strspn(token, "0123456789abcdef") != digits)
		gql_reject_cursor();
	bytes = palloc0(digits / 2 + 1);
	text = bytes + sizeof(checksum);
	hex_decode(token, digits, bytes);
	memcpy(&checksum, bytes, sizeof(checksum));
	if (checksum != hash_text(text, length, fingerprint) || text[0] != '[' ||
		!pg_verifymbstr(text, length, true))
		gql_reject_cursor();
	list = read_value(text);
	if (list->kind != GQL_LIST || gql_count(list) != 2)
		gql_reject_cursor();
	skip = gql_list_item(list, 0);
	keys = gql_list_item(list, 1);
	if (skip->kind != GQL_INT || gql_as_int(skip) < 0 ||
		(!gql_is_null(keys) && (keys->kind != GQL_LIST || gql_count(keys) == 0)))
		gql_reject_cursor();
	return (GqlPosition){.resumed = true, .keys = keys, .skip = gql_as_int(skip)};
}
