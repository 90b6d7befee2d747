/*
 * gql.c
 *	  The entry points.
 */
#include "postgres.h"

#include "fmgr.h"

#include "graph/element.h"
#include "procs/text.h"
#include "settings.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void);

void
_PG_init(void)
{
	gql_define_settings();
	gql_register_functions(gql_element_functions);
	gql_register_functions(gql_path_functions);
	gql_register_functions(gql_text_functions);
	gql_register_procedures(gql_text_procedures);
}
