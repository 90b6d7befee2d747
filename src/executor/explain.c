/*
 * explain.c
 *	  Shows a program's plan.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "commands/explain.h"

#include "executor/explain.h"

List *
gql_explain_program(const GqlProgram *program, Jsonb *params, bool profile)
{
	ExplainState *es = NewExplainState();
	ParamListInfo registers = makeParamList(1);
	List *lines = NIL;

	if (program->writes)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("a query that writes cannot be explained"));
	registers->params[0] =
		(ParamExternData){PointerGetDatum(params), params == NULL, PARAM_FLAG_CONST, JSONBOID};
	es->analyze = es->timing = es->summary = profile;
	ExplainBeginOutput(es);
	ExplainOnePlan(linitial(program->plans), NULL, es, program->text, registers, NULL, NULL, NULL);
	ExplainEndOutput(es);
	for (char *line = strtok(es->str->data, "\n"); line != NULL; line = strtok(NULL, "\n"))
		lines = lappend(lines, line);
	return lines;
}
