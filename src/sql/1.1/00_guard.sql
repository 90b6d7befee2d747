\echo Use "ALTER EXTENSION gql UPDATE" to load this file. \quit
