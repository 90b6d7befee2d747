
-- The aggregates.  See src/value/aggregate.h for their states.

CREATE FUNCTION gql.serialize_state(internal) RETURNS bytea
    AS 'MODULE_PATHNAME', 'gql_sql_copy_state' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.deserialize_state(bytea, internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'gql_sql_copy_state' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION gql.sum_step(internal, gql.value) RETURNS internal
    AS 'MODULE_PATHNAME', 'gql_sql_sum_step' LANGUAGE C IMMUTABLE PARALLEL SAFE;
CREATE FUNCTION gql.sum_step(internal, gql.value, bigint) RETURNS internal
    AS 'MODULE_PATHNAME', 'gql_sql_sum_step' LANGUAGE C IMMUTABLE PARALLEL SAFE;
CREATE FUNCTION gql.sum_combine(internal, internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'gql_sql_sum_combine' LANGUAGE C IMMUTABLE PARALLEL SAFE;
CREATE FUNCTION gql.sum_final(internal) RETURNS gql.value
    AS 'MODULE_PATHNAME', 'gql_sql_sum_final' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.avg_final(internal) RETURNS gql.value
    AS 'MODULE_PATHNAME', 'gql_sql_avg_final' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE AGGREGATE gql.sum(gql.value) (
    SFUNC = gql.sum_step, STYPE = internal, SSPACE = 64, FINALFUNC = gql.sum_final,
    COMBINEFUNC = gql.sum_combine, SERIALFUNC = gql.serialize_state,
    DESERIALFUNC = gql.deserialize_state, PARALLEL = SAFE);
CREATE AGGREGATE gql.avg(gql.value) (
    SFUNC = gql.sum_step, STYPE = internal, SSPACE = 64, FINALFUNC = gql.avg_final,
    COMBINEFUNC = gql.sum_combine, SERIALFUNC = gql.serialize_state,
    DESERIALFUNC = gql.deserialize_state, PARALLEL = SAFE);
CREATE AGGREGATE gql.weighted_sum(gql.value, weight bigint) (
    SFUNC = gql.sum_step, STYPE = internal, SSPACE = 64, FINALFUNC = gql.sum_final,
    COMBINEFUNC = gql.sum_combine, SERIALFUNC = gql.serialize_state,
    DESERIALFUNC = gql.deserialize_state, PARALLEL = SAFE);
CREATE AGGREGATE gql.weighted_avg(gql.value, weight bigint) (
    SFUNC = gql.sum_step, STYPE = internal, SSPACE = 64, FINALFUNC = gql.avg_final,
    COMBINEFUNC = gql.sum_combine, SERIALFUNC = gql.serialize_state,
    DESERIALFUNC = gql.deserialize_state, PARALLEL = SAFE);

CREATE FUNCTION gql.smaller(gql.value, gql.value) RETURNS gql.value
    AS 'MODULE_PATHNAME', 'gql_sql_smaller' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE AGGREGATE gql.min(gql.value) (
    SFUNC = gql.smaller, STYPE = gql.value, COMBINEFUNC = gql.smaller, SORTOP = OPERATOR(gql.<), PARALLEL = SAFE);
CREATE FUNCTION gql.larger(gql.value, gql.value) RETURNS gql.value
    AS 'MODULE_PATHNAME', 'gql_sql_larger' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE AGGREGATE gql.max(gql.value) (
    SFUNC = gql.larger, STYPE = gql.value, COMBINEFUNC = gql.larger, SORTOP = OPERATOR(gql.>), PARALLEL = SAFE);

CREATE FUNCTION gql.stdev_step(internal, gql.value) RETURNS internal
    AS 'MODULE_PATHNAME', 'gql_sql_stdev_step' LANGUAGE C IMMUTABLE PARALLEL SAFE;
CREATE FUNCTION gql.stdev_combine(internal, internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'gql_sql_stdev_combine' LANGUAGE C IMMUTABLE PARALLEL SAFE;
CREATE FUNCTION gql.stdev_final(internal) RETURNS gql.value
    AS 'MODULE_PATHNAME', 'gql_sql_stdev_final' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE AGGREGATE gql.stdev(gql.value) (
    SFUNC = gql.stdev_step, STYPE = internal, SSPACE = 32, FINALFUNC = gql.stdev_final,
    COMBINEFUNC = gql.stdev_combine, SERIALFUNC = gql.serialize_state,
    DESERIALFUNC = gql.deserialize_state, PARALLEL = SAFE);
CREATE FUNCTION gql.stdevp_final(internal) RETURNS gql.value
    AS 'MODULE_PATHNAME', 'gql_sql_stdevp_final' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE AGGREGATE gql.stdevp(gql.value) (
    SFUNC = gql.stdev_step, STYPE = internal, SSPACE = 32, FINALFUNC = gql.stdevp_final,
    COMBINEFUNC = gql.stdev_combine, SERIALFUNC = gql.serialize_state,
    DESERIALFUNC = gql.deserialize_state, PARALLEL = SAFE);

CREATE FUNCTION gql.collect_final(internal) RETURNS gql.value
    AS 'MODULE_PATHNAME', 'gql_sql_collect_final' LANGUAGE C IMMUTABLE PARALLEL SAFE;
CREATE FUNCTION gql.collect_step(internal, gql.value) RETURNS internal
    AS 'MODULE_PATHNAME', 'gql_sql_collect_step' LANGUAGE C IMMUTABLE PARALLEL SAFE;
CREATE FUNCTION gql.collect_combine(internal, internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'gql_sql_collect_combine' LANGUAGE C IMMUTABLE PARALLEL SAFE;
CREATE AGGREGATE gql.collect(gql.value) (
    SFUNC = gql.collect_step, STYPE = internal, SSPACE = 1024, FINALFUNC = gql.collect_final,
    COMBINEFUNC = gql.collect_combine, SERIALFUNC = gql.serialize_state,
    DESERIALFUNC = gql.deserialize_state, PARALLEL = SAFE);
CREATE FUNCTION gql.collect_distinct_step(internal, gql.value) RETURNS internal
    AS 'MODULE_PATHNAME', 'gql_sql_collect_distinct_step' LANGUAGE C IMMUTABLE PARALLEL SAFE;
CREATE FUNCTION gql.collect_distinct_combine(internal, internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'gql_sql_collect_distinct_combine' LANGUAGE C IMMUTABLE PARALLEL SAFE;
CREATE AGGREGATE gql.collect_distinct(gql.value) (
    SFUNC = gql.collect_distinct_step, STYPE = internal, SSPACE = 1024, FINALFUNC = gql.collect_final,
    COMBINEFUNC = gql.collect_distinct_combine, SERIALFUNC = gql.serialize_state,
    DESERIALFUNC = gql.deserialize_state, PARALLEL = SAFE);

CREATE FUNCTION gql.percentile_step(internal, gql.value, gql.value) RETURNS internal
    AS 'MODULE_PATHNAME', 'gql_sql_percentile_step' LANGUAGE C IMMUTABLE PARALLEL SAFE;
CREATE FUNCTION gql.percentile_cont_final(internal) RETURNS gql.value
    AS 'MODULE_PATHNAME', 'gql_sql_percentile_cont_final' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE AGGREGATE gql.percentile_cont(gql.value, fraction gql.value) (
    SFUNC = gql.percentile_step, STYPE = internal, SSPACE = 1024, FINALFUNC = gql.percentile_cont_final,
    COMBINEFUNC = gql.collect_combine, SERIALFUNC = gql.serialize_state,
    DESERIALFUNC = gql.deserialize_state, PARALLEL = SAFE);
CREATE FUNCTION gql.percentile_disc_final(internal) RETURNS gql.value
    AS 'MODULE_PATHNAME', 'gql_sql_percentile_disc_final' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE AGGREGATE gql.percentile_disc(gql.value, fraction gql.value) (
    SFUNC = gql.percentile_step, STYPE = internal, SSPACE = 1024, FINALFUNC = gql.percentile_disc_final,
    COMBINEFUNC = gql.collect_combine, SERIALFUNC = gql.serialize_state,
    DESERIALFUNC = gql.deserialize_state, PARALLEL = SAFE);
