-- The caps that a role cannot lift.  The owner of the database sets them.

CREATE FUNCTION gql.valid_caps(jsonb) RETURNS boolean
	AS 'MODULE_PATHNAME', 'gql_sql_valid_caps' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION gql.role_caps_changed() RETURNS trigger
	AS 'MODULE_PATHNAME', 'gql_sql_role_caps_changed' LANGUAGE c;

CREATE TABLE gql.role_caps (
	role regrole PRIMARY KEY,
	caps jsonb NOT NULL CHECK (gql.valid_caps(caps))
);
CREATE TRIGGER changed AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE ON gql.role_caps
	EXECUTE FUNCTION gql.role_caps_changed();
ALTER TABLE gql.role_caps ENABLE ALWAYS TRIGGER changed;
GRANT SELECT ON gql.role_caps TO PUBLIC;
GRANT INSERT, UPDATE, DELETE, TRUNCATE ON gql.role_caps TO pg_database_owner WITH GRANT OPTION;
SELECT pg_catalog.pg_extension_config_dump('gql.role_caps', '');
