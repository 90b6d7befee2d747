\echo Use "CREATE EXTENSION gql" to load this file. \quit

CREATE SCHEMA gql;
GRANT USAGE ON SCHEMA gql TO PUBLIC;

