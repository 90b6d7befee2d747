-- Every object of the extension says how to use it, or that it is internal.
\pset format unaligned
CREATE TEMP VIEW members AS
SELECT o.type, o.identity, c.description
FROM pg_depend d CROSS JOIN pg_identify_object(d.classid, d.objid, 0) o
LEFT JOIN pg_description c ON (c.classoid, c.objoid, c.objsubid) = (d.classid, d.objid, 0)
WHERE d.refclassid = 'pg_extension'::regclass AND d.deptype = 'e'
  AND d.refobjid = (SELECT oid FROM pg_extension WHERE extname = 'gql')
  AND NOT EXISTS (SELECT FROM pg_depend i WHERE (i.classid, i.objid, i.deptype) = (d.classid, d.objid, 'i'));

SELECT type, identity FROM members WHERE description IS NULL;
SELECT type, identity FROM members WHERE description !~ '^internal' ORDER BY type, identity COLLATE "C";

-- The examples in the comments run.
BEGIN;
SELECT FROM gql('CREATE GRAPH IF NOT EXISTS graph');
SELECT FROM gql('CREATE GRAPH TYPE social AS {(:Person {name STRING})}');
CREATE TABLE people AS SELECT 1 AS id;
CREATE TABLE friends AS SELECT 1 AS a, 1 AS b;
CREATE TABLE customers (id int PRIMARY KEY);
CREATE ROLE regress_assistant;
DO $$
DECLARE
  example text;
  examples int := 0;
BEGIN
  FOR example IN
    SELECT substring(description, ': ((?:SELECT|CREATE|INSERT) .*)') FROM members ORDER BY identity COLLATE "C" DESC
  LOOP
    CONTINUE WHEN example IS NULL;
    EXECUTE replace(example, 'assistant', 'regress_assistant');
    examples := examples + 1;
  END LOOP;
  ASSERT examples > 10;
END $$;
ROLLBACK;
