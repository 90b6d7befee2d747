-- gql.read_csv(): files as people save them.
\pset format unaligned
\pset tuples_only on
\set SHOW_CONTEXT never
CREATE FUNCTION pg_temp.csv(content text, options jsonb DEFAULT '{}') RETURNS SETOF jsonb
	LANGUAGE sql AS $$SELECT gql.read_csv(convert_to(content, 'UTF8'), options)$$;
CREATE FUNCTION pg_temp.utf16(content text, big_endian boolean) RETURNS bytea LANGUAGE sql AS $$
	SELECT string_agg(CASE WHEN big_endian THEN b ELSE substr(b, 2, 1) || substr(b, 1, 1) END, '' ORDER BY n)
	FROM string_to_table(content, NULL) WITH ORDINALITY t(c, n), substr(int4send(ascii(c)), 3) b$$;
\set clean 'id,name,note\n1,Zoë,"a, ""b""\nc"\n2,Bo,\n'
SELECT gql.read_csv(convert_to(:'clean', 'UTF8'));

-- All of these give the rows of the clean file.
SELECT name, ARRAY(SELECT gql.read_csv(data)) = ARRAY(SELECT pg_temp.csv(:'clean'))
FROM (VALUES
	('mark', '\xefbbbf' || convert_to(:'clean', 'UTF8')),
	('UTF-16LE', '\xfffe' || pg_temp.utf16(:'clean', false)),
	('UTF-16BE', '\xfeff' || pg_temp.utf16(:'clean', true)),
	('UTF-16 without a mark', pg_temp.utf16(:'clean', false)),
	('Windows-1252', convert_to(:'clean', 'WIN1252'))) t(name, data);
SELECT name, ARRAY(SELECT pg_temp.csv(content)) = ARRAY(SELECT pg_temp.csv(:'clean'))
FROM (VALUES
	('CRLF', replace(:'clean', E'\n', E'\r\n')),
	('CR', replace(:'clean', E'\n', E'\r')),
	('semicolons', E'id;name;note\n1;Zoë;"a, ""b""\nc"\n2;Bo;'),
	('tabs', E'id\tname\tnote\n1\tZoë\t"a, ""b""\nc"\n2\tBo\t\n'),
	('pipes', E'id|name|note\n1|Zoë|"a, ""b""\nc"\n2|Bo|""\n'),
	('sep line', E'sep=:\nid:name:note\n1:Zoë:"a, ""b""\nc"\n2:Bo:\n'),
	('empty rows', E'\nid,name,note\n\n1,Zoë,"a, ""b""\nc"\n,,\n  \n2,Bo,\n\n'),
	('title', E'Our people\n' || :'clean'),
	('title of one word', E'People\n' || :'clean'),
	('padded title', E'People,,\n,,\n' || :'clean'),
	('title with a comma', E'People, 2024\n\n' || :'clean'),
	('title with quotes', E'"Our" people\n' || :'clean'),
	('export details', E'Exported,2024-01-15\nBy,Ada\n\n' || :'clean'),
	('spaces in the header', replace(:'clean', 'id,name,note', ' id ,name , note')),
	('spaces after separators', E'id, name, note\n1, Zoë, "a, ""b""\nc"\n2, Bo, \n'),
	('separator at the end', E'id,name,note,\n1,Zoë,"a, ""b""\nc",\n2,Bo,,\n')) t(name, content);

-- Values stay as they are, and no column is lost.
SELECT pg_temp.csv(E'a,b\n x ,5" nail\n"1\r\n2",\\N');
SELECT pg_temp.csv(E'id|id|id_2||$date\n1|2|3|4|5');
SELECT pg_temp.csv(E'a,b,\n1,2,\n3,4,5');
SELECT pg_temp.csv(E'name;price\nnut;1,5\nbolt;2,25');
SELECT pg_temp.csv(E'name\nAda\n\nBo');
SELECT count(*) FROM pg_temp.csv('');
SELECT count(*) FROM pg_temp.csv('a,b');
SELECT gql.read_csv('\xfffe61000a003dd800de');

-- Characters and line ends that straddle the reader's buffers.
SELECT count(*), count(DISTINCT r) FROM gql.read_csv(
	'\xfffe61000a00' || decode(repeat('3dd800de78000d000a00', 40000), 'hex')) r;
SELECT count(*), count(DISTINCT r) FROM pg_temp.csv(E'a,b\r\n' || repeat(E'é,"x\r\ny"\r\n', 40001)) r;

-- Options.
SELECT pg_temp.csv(E'a,b;c\n1,2;3', '{"separator": ";"}');
SELECT pg_temp.csv(E'a;b\n1;2;3', '{"header": false}');
SELECT pg_temp.csv(E'x,y\na,b\n1,2', '{"skip": 1}');
SELECT pg_temp.csv(E'a,b,c\n 1 ,NA,"NA"', '{"trim": true, "null": "NA"}');
SELECT pg_temp.csv(E'a,b\n"1,2"', '{"quote": ""}');
SELECT gql.read_csv(convert_to(E'name\nПривет', 'WIN1251'), '{"encoding": "windows-1251"}');
SELECT gql.read_csv(convert_to(E'a|b\nポ|x', 'SJIS'), '{"encoding": "Shift_JIS"}');
SELECT pg_temp.csv('a', '{"seperator": ";"}');
SELECT pg_temp.csv('a', '{"separator": ";;"}');
SELECT pg_temp.csv('a', '{"separator": "\""}');
SELECT pg_temp.csv('a', '{"skip": "1"}');
SELECT pg_temp.csv('a', '{"encoding": "klingon"}');
SELECT pg_temp.csv('a', '[]');

-- Rows that may not be data.
SELECT count(*) FROM pg_temp.csv(E'item,mass\n,kg\nnut,1\nbolt,2\nTotal,3');

-- Broken or ambiguous files.
\set VERBOSITY terse
SELECT pg_temp.csv(E'a,b\n1,"x\ny"\n3');
SELECT pg_temp.csv(E'a,b\n1,2,3\n4,5,6');
SELECT pg_temp.csv(E'id,name,note\n1,Bo,\n2,Smith, John,');
SELECT pg_temp.csv(E'name\nSmith, John\nDoe, Jane');
SELECT pg_temp.csv(E'tags\na;b\nc;d');
SELECT pg_temp.csv(E'a,b\n1,"x\n2,y');
SELECT pg_temp.csv(E'a,b\n1,"x\n2,"y"');
SELECT pg_temp.csv(E'a,b;c\n1,2;3');
SELECT pg_temp.csv(E'Person,,Place\nid,name,city\n1,Ada,Oslo');
SELECT pg_temp.csv(E'Our people, final\n\nid,name\n1,Ada');
SELECT gql.read_csv('a\012b\000');
SELECT gql.read_csv(convert_to(E'name\nZoë\n', 'UTF8') || convert_to('Zoë', 'WIN1252'));
SELECT gql.read_csv(convert_to(E'name\nПривет', 'WIN1251'));
SELECT gql.read_csv(convert_to(E'name\nŁódź', 'WIN1250'));
SELECT gql.read_csv('\xfffe61000a003dd8');
SELECT gql.read_csv('\xfffe61000a0062');
SELECT gql.read_csv('\xefbbbf61', '{"encoding": "LATIN1"}');
SELECT gql.read_csv('\x504b0304');
