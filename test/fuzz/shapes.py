#!/usr/bin/python3
"""Large queries of many shapes. As a program, prints the CPU time of each at one size and at ten times that.

    shapes.py [SIZE [NAME ...]]
"""

import json
import sys
from collections.abc import Callable

from backend import Backend
from cases import literal


def many(count: int, template: str, separator: str = ", ") -> str:
    """In the template, # stands for the item's number and ^ for the next one."""
    return separator.join(template.replace("#", str(i)).replace("^", str(i + 1)) for i in range(count))


def nested(count: int, template: str, core: str) -> str:
    """In the template, _ stands for the next level."""
    before, after = template.split("_")
    return many(count, before, "") + core + "".join(after.replace("#", str(i)) for i in reversed(range(count)))


LONG: dict[str, Callable[[int], str]] = {
    "create": lambda n: "CREATE " + many(n, "(v#:N {k: #})"),
    "create_parameters": lambda n: "CREATE " + many(n, "(v#:N {k: $p#})"),
    "create_clauses": lambda n: many(n, "CREATE (v#:N {k: #})", " "),
    "create_clauses_parameters": lambda n: many(n, "CREATE (v#:N {k: $p#})", " "),
    "create_edges": lambda n: "CREATE (v0) " + many(n // 2, "CREATE (v#)-[:E {k: $p#}]->(v^ {k: $p# + 1})", " "),
    "create_path": lambda n: "CREATE p = ()" + many(n // 2, "-[:E]->({k: #})", "") + " RETURN length(p)",
    "create_labels": lambda n: "CREATE (" + many(n, ":L#", "") + ")",
    "create_after_match": lambda n: "MATCH (c:C) CREATE " + many(n // 2, "(c)-[:E]->({k: c.n + #})"),
    "list": lambda n: f"RETURN size([{many(n, '#')}]) AS n",
    "list_parameters": lambda n: f"RETURN size([{many(n, '$p#')}]) AS n",
    "list_properties": lambda n: f"MATCH (c:C) RETURN size([{many(n, 'c.k#')}]) AS n",
    "map": lambda n: f"RETURN {{{many(n, 'k#: $p#')}}}.k1 AS n",
    "in": lambda n: f"MATCH (v:A) WHERE v.n IN [{many(n, '#')}] RETURN count(*)",
    "in_parameters": lambda n: f"MATCH (v:A) WHERE v.n IN [{many(n, '$p#')}] RETURN count(*)",
    "or": lambda n: f"MATCH (v:A) WHERE {many(n, 'v.n = #', ' OR ')} RETURN count(*)",
    "or_of_ands": lambda n: f"MATCH (v:A) WHERE {many(n // 2, 'v.n = # AND v.f < ^', ' OR ')} RETURN count(*)",
    "and": lambda n: f"MATCH (v:A) WHERE {many(n, 'v.n <> -#', ' AND ')} RETURN count(*)",
    "and_equal": lambda n: f"MATCH (v:A) WHERE {many(n, 'v.k# = #', ' AND ')} RETURN count(*)",
    "pattern_map": lambda n: f"MATCH (v:A {{{many(n, 'k#: $p#')}}}) RETURN count(*)",
    "labels": lambda n: f"MATCH (v:{many(n, 'L#', '|')}) RETURN count(*)",
    "types": lambda n: f"MATCH ()-[:{many(n, 'L#', '|')}]->() RETURN count(*)",
    "case": lambda n: f"MATCH (c:C) RETURN CASE c.n {many(n, 'WHEN # THEN ^', ' ')} END AS n",
    "coalesce": lambda n: f"MATCH (c:C) RETURN coalesce({many(n, 'c.k#')}) AS n",
    "columns": lambda n: "RETURN " + many(n, "$p# AS c#"),
    "aggregates": lambda n: "MATCH (c:C) RETURN " + many(n, "sum(c.n + #) AS c#"),
    "sort_keys": lambda n: "MATCH (v:A) RETURN v.n ORDER BY " + many(n, "v.k#"),
    "union_all": lambda n: many(n, "RETURN # AS n", " UNION ALL "),
    "union": lambda n: many(n, "RETURN # AS n", " UNION "),
    "union_all_match": lambda n: many(n, "MATCH (c:C {n: #}) RETURN c.n AS n", " UNION ALL "),
    "with": lambda n: "MATCH (c:C) WITH c.n AS v0 " + many(n, "WITH v# + 1 AS v^", " ") + f" RETURN v{n}",
    "with_star": lambda n: "MATCH (c:C) " + many(n, "WITH *, # AS v#", " ") + " RETURN c.n",
    "with_limit": lambda n: "MATCH (c:C) " + many(n, "WITH c LIMIT 5", " ") + " RETURN c.n",
    "next": lambda n: "RETURN 1 AS v NEXT " + many(n, "RETURN v + 1 AS v", " NEXT "),
    "let": lambda n: "MATCH (c:C) " + many(n, "LET v# = c.n + #", " ") + " RETURN v0",
    "let_chain": lambda n: "MATCH (c:C) LET v0 = c.n " + many(n, "LET v^ = v# + v# - v#", " ") + f" RETURN v{n}",
    "filter": lambda n: "MATCH (c:C) " + many(n, "FILTER c.n <> -#", " ") + " RETURN c.n",
    "unwind": lambda n: many(n, "UNWIND [#] AS v#", " ") + " RETURN v0",
    "set_items": lambda n: "MATCH (c:C) SET " + many(n, "c.k# = $p#"),
    "set_clauses": lambda n: "MATCH (c:C) " + many(n, "SET c.k = $p#", " "),
    "merge": lambda n: many(n, "MERGE (v#:C {n: #})", " "),
    "match_and_create": lambda n: many(n // 2, "MATCH (v#:C) CREATE (v#)-[:E]->()", " WITH 1 AS one "),
    "hops": lambda n: "MATCH (:C)" + many(n, "-[:T]->(v#)", "") + " RETURN count(*)",
    "matches": lambda n: many(n, "MATCH (v#:C {n: 3})", " ") + " RETURN count(*)",
    "paths": lambda n: f"MATCH {many(n, '(v#:C {n: 3})')} RETURN count(*)",
    "star": lambda n: f"MATCH (c:C), {many(n, '(c)-[:T]->(v#)')} RETURN count(*)",
    "optional": lambda n: "MATCH (c:C) " + many(n, "OPTIONAL MATCH (c)-[:T]->(v#)", " ") + " RETURN count(*)",
    "exists": lambda n: f"MATCH (c:C) WHERE {many(n, 'NOT EXISTS { (c)-[:T#]->() }', ' AND ')} RETURN count(*)",
    "calls": lambda n: "MATCH (c:C) " + many(n, "CALL (c) { RETURN c.n AS v# }", " ") + " RETURN count(*)",
    "repeated": lambda n: f"MATCH (:C)({many(n, '-[:T]->()', '')})+ RETURN count(*)",
}

DEEP = {
    "list": "[_]", "map": "{k: _}", "sum": "(_ + 1)", "xor": "(_ IS NULL XOR true)", "coalesce": "coalesce(_, 1)",
    "nullif": "nullif(_, 1)", "case_subject": "CASE _ WHEN 1, 2 THEN 1 WHEN 3 THEN 3 END", "equal": "(_ = c.n)",
    "in": "(_ IN [1, c.n])", "let": "LET v# = (_) IN v# + v# - v# END",
    "projection": "[m IN [{k: _}] | m {.k, .j}.k][0]", "single": "single(v# IN [1] WHERE _ = 1)",
    "comprehension": "[v# IN [1] | _]", "any": "any(v# IN [1] WHERE _ IS NULL)",
    "reduce": "reduce(t# = 0, v# IN [1] | _)", "exists": "EXISTS { MATCH (v#:C) WHERE v#.n = _ }",
    "count": "COUNT { MATCH (v#:C {n: _}) }", "value": "VALUE { RETURN _ AS v# }", "pattern": "[(c)~[]~(v#) | _]",
    "collect": "COLLECT { MATCH (v#:C) RETURN _ AS r# ORDER BY r# }",
    "parenthesized": "((c.n) < -(size([_])))",
}


def deep(name: str, depth: int) -> str:
    return f"MATCH (c:C) RETURN {nested(depth, DEEP[name], 'c.n')} AS v"


def statement(query: str) -> str:
    parameters = {f"p{i}": i for i in range(query.count("$p"))}
    return f"SELECT count(t) FROM gql({literal(query)}, {literal(json.dumps(parameters))}) t"


def measure(backend: Backend, query: str) -> str:
    start = backend.cpu_seconds()
    outcome = backend.attempt(statement(query), 60)
    return f"{backend.cpu_seconds() - start:7.3f} s {outcome.state.strip('0') and outcome.state:16}"


def main() -> None:
    backend, size, names = Backend.with_graphs("indexed"), int((sys.argv + ["100"])[1]), sys.argv[2:]
    for name in names or [*LONG, *(f"deep_{name}" for name in DEEP)]:
        queries = [LONG[name](n) if name in LONG else deep(name[5:], n) for n in (size, size * 10)]
        print(f"{name:26}", *(measure(backend, query) for query in queries), flush=True)


if __name__ == "__main__":
    main()
