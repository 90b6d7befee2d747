-- Strings are Unicode in databases that are not UTF-8
\set home :DBNAME
\pset format unaligned
\pset tuples_only on
\set VERBOSITY sqlstate
CREATE DATABASE regress_gql_latin1 TEMPLATE template0 ENCODING 'LATIN1' LOCALE 'C';
CREATE DATABASE regress_gql_ascii TEMPLATE template0 ENCODING 'SQL_ASCII' LOCALE 'C';
\set strings 'RETURN [upper("éß"), size("Zoë"), reverse("aé"), "\\u00e9" = "é", "É" =~ "(?i)^é$", "é" > "z"] AS v'

\c regress_gql_latin1
SET client_encoding = 'UTF8';
CREATE EXTENSION gql;
SELECT * FROM gql(:'strings');
-- LATIN1 has no capital of this letter
SELECT * FROM gql($$RETURN upper('ÿ') AS v$$);

\c regress_gql_ascii
SET client_encoding = 'UTF8';
CREATE EXTENSION gql;
SELECT * FROM gql(:'strings');
SELECT * FROM gql($$RETURN [upper('ÿ'), size('\U01F600')] AS v$$);

\c :home
DROP DATABASE regress_gql_latin1;
DROP DATABASE regress_gql_ascii;
