-- Describes the extension's objects without OIDs: definitions, privileges and comments.
\pset format unaligned
SET search_path = pg_catalog;
SELECT extversion, extrelocatable, extconfig::regclass[], extcondition FROM pg_extension WHERE extname = 'gql';

SELECT pg_describe_object(classid, objid, 0) COLLATE "C" AS object,
  (SELECT array_agg(description ORDER BY objsubid) FROM pg_description WHERE (classoid, objoid) = (classid, objid)),
  (SELECT array_agg(initprivs::text ORDER BY objsubid) FROM pg_init_privs WHERE (classoid, objoid) = (classid, objid)),
  CASE classid
  WHEN 'pg_namespace'::regclass THEN (SELECT nspacl::text FROM pg_namespace WHERE oid = objid)
  WHEN 'pg_proc'::regclass THEN (
    SELECT concat(proacl, proparallel, CASE WHEN prokind <> 'a' THEN pg_get_functiondef(oid) END,
      (SELECT to_jsonb(a) - 'aggsortop' - 'aggtranstype' || to_jsonb(ARRAY[aggsortop::regoperator::text, aggtranstype::regtype::text])
       FROM pg_aggregate a WHERE aggfnoid = objid))
    FROM pg_proc WHERE oid = objid)
  WHEN 'pg_type'::regclass THEN (
    SELECT (to_jsonb(t) - '{oid,typnamespace,typrelid,typelem,typarray,typbasetype}'::text[])::text FROM pg_type t WHERE oid = objid)
  WHEN 'pg_operator'::regclass THEN (
    SELECT ROW(oprcode, oprcom::regoperator, oprnegate::regoperator, oprrest, oprjoin, oprcanmerge, oprcanhash)::text
    FROM pg_operator WHERE oid = objid)
  WHEN 'pg_opclass'::regclass THEN (
    SELECT ROW(opcintype::regtype, opcdefault, opckeytype::regtype)::text FROM pg_opclass WHERE oid = objid)
  WHEN 'pg_opfamily'::regclass THEN (
    SELECT string_agg(member, E'\n' ORDER BY member) FROM (
      SELECT pg_describe_object(tableoid, oid, 0) FROM pg_amop WHERE amopfamily = objid
      UNION SELECT pg_describe_object(tableoid, oid, 0) FROM pg_amproc WHERE amprocfamily = objid) m(member))
  WHEN 'pg_class'::regclass THEN (
    SELECT ROW(relkind, relacl, relrowsecurity, reloptions, pg_get_viewdef(c.oid),
      ARRAY(SELECT ROW(attname, format_type(atttypid, atttypmod), attnotnull, attacl, pg_get_expr(adbin, adrelid))
            FROM pg_attribute LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
            WHERE attrelid = objid AND attnum > 0 ORDER BY attnum),
      ARRAY(SELECT pg_get_constraintdef(oid) FROM pg_constraint WHERE conrelid = objid ORDER BY 1),
      ARRAY(SELECT pg_get_indexdef(indexrelid) FROM pg_index WHERE indrelid = objid ORDER BY 1),
      ARRAY(SELECT concat(pg_get_triggerdef(oid), tgenabled) FROM pg_trigger WHERE tgrelid = objid AND NOT tgisinternal ORDER BY 1))::text
    FROM pg_class c WHERE oid = objid)
  END
FROM pg_depend
WHERE refclassid = 'pg_extension'::regclass AND deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'gql')
ORDER BY object;
