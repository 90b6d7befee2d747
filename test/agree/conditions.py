"""The wordings that src/optimizer/conditions/ rewrites. <NAME> is one of CONDITIONS, and ARROW[] an edge."""

from expressions import split

# a and b are vertices, r an edge, rs a list of edges, p a path, x an item, and vs a list of vertices.
CONDITIONS = {name: split(text) for name, text in {
    "VERTEX": """b:@label ; '@label' IN labels(b) ; NOT '@label' IN labels(a) ; labels(b)[0] = '@label'
        labels(a) = ['@label'] ; head(labels(a)) IN ['@label', 'B'] ; (b:@label OR NOT b:@label) ; $str IN labels(b)
        any(x IN labels(b) WHERE x IN ['@label', 'C']) ; none(x IN labels(a) WHERE x = '@label' OR x = 'C')
        all(x IN ['A', '@label'] WHERE x IN labels(b)) ; a = b ; id(b) = id(a) ; NOT elementId(a) <> elementId(b)
        properties(b).n = =int ; b[$str] IS NULL ; any(x IN $list WHERE b.n = x) ; (b.n > 1) IS TRUE ; b.b
        coalesce(a.n = =int, false) ; NOT (a.x > =num OR b.x <= =num) ; id(b) > =any ; =num * 5 >= id(a) ; b.n + 1 > 2
        COUNT { (b)ARROW[:@type]() } @compare =int ; size([(b)ARROW[](x) WHERE x.n > 1 | x]) @compare =int
        isEmpty([(a)ARROW[:@type](x) | x.z]) ; all(x IN [1, 2] WHERE EXISTS { (b)--({n: x}) }) ; toUpper(a.s) = 'A'
        EXISTS { (b)ARROW[](x) WHERE x.m IS int AND x.m - 1 > 0 } ; NOT EXISTS { (a)ARROW[](x) WHERE x.b }
        =int IN [(b)ARROW[](x) | x.n] ; any(x IN [(a)ARROW[](y) | y] WHERE x.k = =int) ; =int IN [a.k, b.k]
        COUNT { (b)--(x) WHERE id(x) IN [2, 3, 5] } @compare =int ; all(x IN keys($map) WHERE b[x] = $map[x])
        EXISTS { MATCH (b)ARROW[](x) RETURN DISTINCT x.n LIMIT 1 } ; b.n = coalesce($null, $map.n)
        CASE WHEN $int IS NULL THEN true ELSE b.n = =int END ; (a)ARROW[:@type](b)
        any(x IN labels(b) WHERE toLower(x) @compare 'b') ; 'a' IN [x IN labels(a) | toLower(x)] ; <CONVERTED>
        toLower(labels(b)[-1]) STARTS WITH 'b' ; size(labels(a)) @compare 1 ; coalesce(b.n, =int) @compare =int
        CASE WHEN b.n > 1 THEN 1 WHEN a.b THEN null ELSE 2 END @compare =int ; {v: b, w: a.n}.v.n = =int ; <CONVERTED>
        CASE b.n WHEN 1 THEN true WHEN 2 THEN false ELSE =bool END ; [a.n, b.k] = [=int, =any] ; b {.n}.n = =int
        (<START> XOR <START>) ; [a.k, b.k] IN [[1, 2], [2, null], [3, =int]] ; b.s CONTAINS 'ed'
        COUNT { (b)--(x) WHERE id(x) = 3 } + COUNT { (b)ARROW[](x) WHERE id(x) = 2 } @compare 0
        NOT EXISTS { (x:@label) WHERE x.n @compare b.n } ; NOT EXISTS { (x) WHERE x <> a AND a.x @compare x.x }
        (b:@label AND NOT EXISTS { (x)ARROW[]() WHERE x.k @compare b.k }) ; EXISTS { (x) WHERE x.m @compare b.z }
        (a.n <> 0 AND 6 / a.n > 2) ; (<START> OR <START>) ; (<START> OR <START> OR <START>) ; (<START> OR <START>)""",
    "CONVERTED": """b:@label AND toString(b.k) = toString(=num) ; a:@label AND toString(a.x) IN ['1', '2.0', 1]
        b:@label AND toInteger(b.k) @compare =num ; a:@label AND =num @compare toFloat(a.x)
        b:@label AND toInteger(b.x) IN [1, 3, 'a'] ; b:@label AND b.k + =num @compare =num
        a:@label AND NOT a.x @compare =num ; b:@label AND abs(=num - b.k) / =num @compare =int
        a:@label AND -a.x * =num @compare =num ; b:@label AND floor(b.x - a.n) @compare =int""",
    "START": """id(a) = 3 ; id(b) IN [1, 4, 6, 9] ; id(b) = $int ; a.k = =int ; b.k IN [=int, 5] ; $null IS NULL
        $int IS NULL ; (id(a) IN [2, 5, 7] AND b.n > 1) ; EXISTS { (b)--(x) WHERE id(x) = 3 }
        (b:@label AND b.k > 5)""",
    "EDGE": """type(r) = '@type' ; '@type' <> type(r) ; type(r) IN ['@type', 'S'] ; NOT type(r) IN ['@type', null]
        (type(r) = '@type' OR r:@type) ; startNode(r) = a ; b = startNode(r) ; id(endNode(r)) = id(a)
        endNode(r):@label ; startNode(r).n = =int ; a IS SOURCE OF r ; a IS DESTINATION OF r ; id(r) <= =num * 9
        toLower(type(r)) @compare 't' ; type(r) =~ '[SU]' ; NOT type(r) + 'x' ENDS WITH 'Tx' ; <VERTEX> ; <VERTEX>""",
    "LENGTH": """length(p) @compare =int ; =int @compare size(rs) ; size(nodes(p)) - 1 @compare =num
        1 < length(p) <= 2 ; NOT size(relationships(p)) > =int ; length(p) IN [0, 2] ; size(rs) = 1 OR size(rs) = 3""",
    "PATH": """<LENGTH> ; <LENGTH> ; <VERTEX> ; all(x IN nodes(p) WHERE <ITEM>) ; none(x IN nodes(p) WHERE <ITEM>)
        NOT any(x IN relationships(p) WHERE <STEP>) ; all(x IN rs WHERE <STEP>) ; none(x IN rs WHERE <STEP>)
        all(x IN tail(nodes(p)) WHERE <ITEM>) ; size([x IN nodes(p) WHERE <ITEM>]) = 0 ; any(x IN nodes(p) WHERE <ITEM>)
        last(nodes(p)).n = =int ; nodes(p)[0]:@label ; end_node(p) = id(a) ; nodes(p)[1].n = =int ; a IN nodes(p)[1..]
        all(x IN nodes(p)[1..-1] WHERE <ITEM>) ; all(x IN nodes(p) WHERE single(y IN nodes(p) WHERE y = x))
        none(x IN nodes(p) WHERE size([y IN nodes(p) WHERE x = y]) > 1) ; NOT =int IN [x IN nodes(p) | x.n]
        all(y IN [x IN relationships(p) | type(x)] WHERE y <> '@type') ; type(relationships(p)[-1]) = '@type'
        nodes(p)[1]:@label ; relationships(p)[0].n > =int ; NOT nodes(p)[1] = a ; type(relationships(p)[1]) = '@type'
        size([x IN relationships(p) WHERE <STEP>]) = length(p)""",
    "ITEM": "x:@label ; x.n > =int ; NOT '@label' IN labels(x) ; x.n + 1 > 1 ; x.b ; x <> a ; (x)-[:@type]->()",
    "STEP": "type(x) = '@type' ; type(x) <> '@type' AND x.n > 0 ; x.n < =int ; x.n * 2 > 1 ; type(x) > 'S'",
    "LIST": """a IN vs ; b IN vs ; NOT b IN vs ; id(b) IN [x IN vs | id(x)] ; any(x IN vs WHERE x.n = b.n)
        (a IN vs OR b IN vs) ; a IN [x IN vs WHERE x.n > 1] ; any(x IN vs WHERE (x)ARROW[](b))""",
    "NULL": """b IS NULL ; r IS NULL ; b IS NOT NULL ; b.n IS NULL ; b.n = 1 OR a.n = 1 ; NOT b.n IN [] ; (b)--()
        coalesce(b.n, 1) = 1 ; <EDGE> ; <EDGE>""",
    "GROUP": """3 IN vs ; (2 IN vs OR 5 IN vs) ; 2 IN vs AND 5 IN vs ; any(x IN vs WHERE x = 4) ; size(vs) @compare =int
        i = 3 ; i IS NOT NULL ; i IS NULL ; j @compare =int""",
    "AGGREGATES": """collect(id(v)) AS vs, max(id(v)) AS i, count(v.n) AS j
        collect(id(v)) AS vs, head(collect(0 * id(v) + 3)) AS i, sum(v.n) AS j
        collect(DISTINCT id(v)) AS vs, min(id(v)) AS i, sum(CASE WHEN id(v) = 3 THEN 2 ELSE -1 END) AS j""",
    "EITHER": "WITH * WHERE b IS NOT NULL OR r IS NOT NULL ; WITH * WHERE b.n > 0 OR v.n IS NULL",
    "THEN": "WHERE ; WHERE ; WITH * WHERE ; WITH DISTINCT * WHERE ; UNWIND [1, 2] AS i FILTER ; WHERE <VERTEX> AND",
    "END": """RETURN a.k AS c1, count(*) AS c2 ; RETURN 1 AS c1, count(*) AS c2 ; RETURN b.k AS c1, a.k AS c2
        RETURN DISTINCT b.k AS c1, a.n AS c2""",
}.items()}
READS = split("""MATCH (a)ARROW[r](b) <THEN> <EDGE> <END>
    MATCH (a)ARROW[r:!@type](b:!C)ARROW[]() <THEN> <EDGE> <END>
    MATCH (a)ARROW[r]() MATCH (b)ARROW[:@type]() WHERE <EDGE> <END>
    MATCH (a)ARROW[r](), (b:@label) <THEN> <EDGE> <END>
    MATCH p = (a)ARROW[rs*0..3](b) <THEN> <PATH> <END>
    MATCH p = (a)ARROW[rs:!@type*1..2]()ARROW[](b) <THEN> <PATH> <END>
    MATCH p = (a:@label)(()ARROW[rs]()ARROW[:@type]()){0,2}(b) <THEN> <PATH> <END>
    MATCH p = (a:@label)ARROW[rs:@type*..2]()ARROW[:@type*0..2](b) <THEN> <PATH> <END>
    MATCH p = ALL SHORTEST (a)ARROW[rs]+(b) <THEN> <PATH> <END>
    MATCH p = allShortestPaths((a)ARROW[rs:@type*..3](b)) WHERE <PATH> <END>
    MATCH (v) WHERE v.n = =int WITH collect(v) AS vs MATCH (a)ARROW[](b) WHERE <LIST> <END>
    MATCH (v:@label) WITH collect(v) AS vs MATCH (a)ARROW[*0..1](b) WHERE <LIST> AND <LIST> <END>
    MATCH (v {k: =int}) MATCH p = (a)ARROW[*1..2](b) WHERE NOT v IN nodes(p) <END>
    MATCH (a)ARROW[](b) UNWIND =any AS i FILTER id(b) = i <END>
    MATCH (a) OPTIONAL MATCH (a)ARROW[r:@type](b) WITH * WHERE <NULL> <END>
    MATCH (a) OPTIONAL MATCH (a)ARROW[r](b:@label) WITH DISTINCT a, r, b MATCH (b)ARROW[]() <END>
    MATCH (a)--(b) OPTIONAL MATCH (a)ARROW[r:@type]() WITH a, b, count(r) AS i WHERE i @compare =int <END>
    MATCH (a)--(b) OPTIONAL MATCH (a)ARROW[r:@type]() WITH b, collect(r) AS i, b AS a WHERE i = [] <END>
    MATCH (a:@label), (b) WHERE (a)ARROW[*1..2](b) AND <VERTEX> <END>
    MATCH (a WHERE id(a) IN [2, 3]) MATCH (b:!C)ARROW[]() WHERE (a)ARROW[](b) OR <START> <END>
    MATCH p = (a WHERE id(a) = 2)ARROW[rs*0..3](b) WHERE <PATH> <END>
    MATCH p = (a)ARROW[]()ARROW[:@type](b) LET rs = relationships(p) FILTER <PATH> <END>
    MATCH (a)ARROW[](v)--(b) WITH a, b, collect(id(v)) AS i WHERE 3 IN i <END>
    MATCH (a) CALL { MATCH (a)--(v) WHERE id(v) IN [2, 3] RETURN count(*) AS i } WITH *, a AS b WHERE i > 0 <END>
    CALL { MATCH (a)ARROW[r](b:A) RETURN a, r, b UNION MATCH (b)-[r:T]->(a) RETURN a, r, b } FILTER <EDGE> <END>
    MATCH (a:@label) CALL { MATCH (a)ARROW[r](b) RETURN r, b } FILTER <EDGE> <END>
    MATCH p = (a)ARROW[*1..3](b) LET rs = relationships(p) FILTER <PATH> <END>
    MATCH (a)--(b) OPTIONAL MATCH (a)ARROW[](v) WITH a, b, <AGGREGATES> WHERE <GROUP> <END>
    MATCH (b) OPTIONAL MATCH (b)ARROW[](v:@label) WITH b, b AS a, <AGGREGATES> WHERE <GROUP> <END>
    MATCH (a)ARROW[](v), (b WHERE id(b) = 2) WITH a, b, <AGGREGATES> WHERE <GROUP> <END>
    MATCH (a) CALL { MATCH (a)ARROW[](v) RETURN <AGGREGATES> } WITH *, a AS b WHERE <GROUP> <END>
    MATCH (a) WITH a, a AS b, [(a)ARROW[](v) | id(v)] AS vs WHERE 3 IN vs <END>
    MATCH (a) OPTIONAL MATCH (a)ARROW[r:@type](b) RETURN max(b.k) AS c1, count(r) AS c2
    MATCH (a) OPTIONAL MATCH (a)--(b WHERE id(b) = 3) OPTIONAL MATCH (a)ARROW[r](v WHERE id(v) = 2) <EITHER> <END>
    MATCH (a)ARROW[](b) RETURN count(CASE WHEN <START> THEN a.n END) AS c1, max(CASE WHEN <START> THEN b.k END) AS c2
    MATCH (a:@label)ARROW[r:@type](b) RETURN sum(CASE WHEN <START> THEN b.n ELSE 0 END) AS c1, 1 AS c2
    MATCH (a)ARROW[r](b) RETURN sum(CASE WHEN <EDGE> THEN 1 ELSE 0 END) AS c1, count(CASE id(a) WHEN 3 THEN 1 END) AS c2
    MATCH (a:@label)ARROW[](b) RETURN =num - a.x AS c1, b.k AS c2 ORDER BY c1 DESC, c2 LIMIT 2
    MATCH (b:@label) RETURN coalesce(b.k / =num, 1) AS c1, b.n AS c2 ORDER BY c1, c2 SKIP 1 LIMIT 1
    UNWIND ['A', '@label', null] AS i MATCH (a)ARROW[r](b) WHERE i IN labels(b) <END>
    UNWIND ['S', '@type', 1] AS i MATCH (a)ARROW[r](b) WHERE type(r) @compare i <END>
    MATCH (a)ARROW[](b) UNWIND labels(a) AS i FILTER i @compare '@label' <END>
    MATCH (a)ARROW[](b) UNWIND [a, b] AS v FILTER id(v) IN [2, 3] <END>""")
