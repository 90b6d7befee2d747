-- The dynamic value, with the total order that sorts, groups and indexes use.

CREATE TYPE gql.value;

CREATE FUNCTION gql.value_in(cstring) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_value_in' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.value_out(gql.value) RETURNS cstring
	AS 'MODULE_PATHNAME', 'gql_sql_value_out' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE TYPE gql.value (
	INPUT = gql.value_in, OUTPUT = gql.value_out, INTERNALLENGTH = VARIABLE, ALIGNMENT = double, STORAGE = plain
);

CREATE FUNCTION gql.value_eq(gql.value, gql.value) RETURNS boolean
	AS 'MODULE_PATHNAME', 'gql_sql_value_eq' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION gql.value_ne(gql.value, gql.value) RETURNS boolean
	AS 'MODULE_PATHNAME', 'gql_sql_value_ne' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION gql.value_lt(gql.value, gql.value) RETURNS boolean
	AS 'MODULE_PATHNAME', 'gql_sql_value_lt' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION gql.value_le(gql.value, gql.value) RETURNS boolean
	AS 'MODULE_PATHNAME', 'gql_sql_value_le' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION gql.value_gt(gql.value, gql.value) RETURNS boolean
	AS 'MODULE_PATHNAME', 'gql_sql_value_gt' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION gql.value_ge(gql.value, gql.value) RETURNS boolean
	AS 'MODULE_PATHNAME', 'gql_sql_value_ge' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION gql.value_cmp(gql.value, gql.value) RETURNS integer
	AS 'MODULE_PATHNAME', 'gql_sql_value_cmp' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION gql.value_sortsupport(internal) RETURNS void
	AS 'MODULE_PATHNAME', 'gql_sql_value_sortsupport' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.value_hash(gql.value) RETURNS integer
	AS 'MODULE_PATHNAME', 'gql_sql_value_hash' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION gql.value_hash_extended(gql.value, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME', 'gql_sql_value_hash_extended' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;

CREATE OPERATOR gql.= (
	LEFTARG = gql.value, RIGHTARG = gql.value, FUNCTION = gql.value_eq,
	COMMUTATOR = OPERATOR(gql.=), NEGATOR = OPERATOR(gql.<>),
	RESTRICT = pg_catalog.eqsel, JOIN = pg_catalog.eqjoinsel, HASHES, MERGES
);
CREATE OPERATOR gql.<> (
	LEFTARG = gql.value, RIGHTARG = gql.value, FUNCTION = gql.value_ne,
	COMMUTATOR = OPERATOR(gql.<>), NEGATOR = OPERATOR(gql.=),
	RESTRICT = pg_catalog.neqsel, JOIN = pg_catalog.neqjoinsel
);
CREATE OPERATOR gql.< (
	LEFTARG = gql.value, RIGHTARG = gql.value, FUNCTION = gql.value_lt,
	COMMUTATOR = OPERATOR(gql.>), NEGATOR = OPERATOR(gql.>=),
	RESTRICT = pg_catalog.scalarltsel, JOIN = pg_catalog.scalarltjoinsel
);
CREATE OPERATOR gql.<= (
	LEFTARG = gql.value, RIGHTARG = gql.value, FUNCTION = gql.value_le,
	COMMUTATOR = OPERATOR(gql.>=), NEGATOR = OPERATOR(gql.>),
	RESTRICT = pg_catalog.scalarlesel, JOIN = pg_catalog.scalarlejoinsel
);
CREATE OPERATOR gql.> (
	LEFTARG = gql.value, RIGHTARG = gql.value, FUNCTION = gql.value_gt,
	COMMUTATOR = OPERATOR(gql.<), NEGATOR = OPERATOR(gql.<=),
	RESTRICT = pg_catalog.scalargtsel, JOIN = pg_catalog.scalargtjoinsel
);
CREATE OPERATOR gql.>= (
	LEFTARG = gql.value, RIGHTARG = gql.value, FUNCTION = gql.value_ge,
	COMMUTATOR = OPERATOR(gql.<=), NEGATOR = OPERATOR(gql.<),
	RESTRICT = pg_catalog.scalargesel, JOIN = pg_catalog.scalargejoinsel
);

CREATE OPERATOR CLASS gql.value_ops DEFAULT FOR TYPE gql.value USING btree AS
	OPERATOR 1 gql.<, OPERATOR 2 gql.<=, OPERATOR 3 gql.=, OPERATOR 4 gql.>=, OPERATOR 5 gql.>,
	FUNCTION 1 gql.value_cmp(gql.value, gql.value), FUNCTION 2 gql.value_sortsupport(internal);

CREATE OPERATOR CLASS gql.value_ops DEFAULT FOR TYPE gql.value USING hash AS
	OPERATOR 1 gql.=,
	FUNCTION 1 gql.value_hash(gql.value), FUNCTION 2 gql.value_hash_extended(gql.value, bigint);

-- Between values and native types.

CREATE FUNCTION gql.box(bigint) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_box_int' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION gql.box(float8) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_box_float' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION gql.box(boolean) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_box_bool' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION gql.box(text) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_box_text' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION gql.vertex(graph oid, id bigint) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_vertex' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION gql.edge(graph oid, id bigint) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_edge' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION gql.as_int(gql.value) RETURNS bigint
	AS 'MODULE_PATHNAME', 'gql_sql_as_int' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.as_float(gql.value) RETURNS float8
	AS 'MODULE_PATHNAME', 'gql_sql_as_float' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.as_bool(gql.value) RETURNS boolean
	AS 'MODULE_PATHNAME', 'gql_sql_as_bool' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.as_text(gql.value) RETURNS text
	AS 'MODULE_PATHNAME', 'gql_sql_as_text' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.as_vertex(gql.value) RETURNS bigint
	AS 'MODULE_PATHNAME', 'gql_sql_as_vertex' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.as_edge(gql.value) RETURNS bigint
	AS 'MODULE_PATHNAME', 'gql_sql_as_edge' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.as_count(gql.value, clause text) RETURNS bigint
	AS 'MODULE_PATHNAME', 'gql_sql_as_count' LANGUAGE C IMMUTABLE PARALLEL SAFE;

-- The built-in functions, by name.

CREATE FUNCTION gql.call(name text) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_call' LANGUAGE C IMMUTABLE PARALLEL SAFE;
CREATE FUNCTION gql.call(name text, VARIADIC "any") RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_call' LANGUAGE C IMMUTABLE PARALLEL SAFE;
CREATE FUNCTION gql.call_stable(name text) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_call_stable' LANGUAGE C STABLE PARALLEL SAFE;
CREATE FUNCTION gql.call_stable(name text, VARIADIC "any") RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_call_stable' LANGUAGE C STABLE PARALLEL SAFE;
CREATE FUNCTION gql.call_volatile(name text) RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_call_volatile' LANGUAGE C VOLATILE PARALLEL RESTRICTED;
CREATE FUNCTION gql.call_volatile(name text, VARIADIC "any") RETURNS gql.value
	AS 'MODULE_PATHNAME', 'gql_sql_call_volatile' LANGUAGE C VOLATILE PARALLEL RESTRICTED;
