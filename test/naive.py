"""Random queries, each with its text and a naive evaluation by nested loops over a graph held in Python."""

import json
import operator
from collections import defaultdict
from dataclasses import dataclass

from random_graph import LABELS, MIXED, TYPES, PropertyGraph

ARROWS = {"o": "-[%s]->", "i": "<-[%s]-", "u": "~[%s]~", "oi": "<-[%s]->", "ou": "~[%s]~>", "oiu": "-[%s]-"}
ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
MOST_STEPS = 30000


class TooMuch(Exception):
    pass


class Graph(PropertyGraph):
    effort = 0

    def steps(self, vertex, directions, types):
        self.effort += 1
        if self.effort > MOST_STEPS:
            raise TooMuch
        for edge in self.edges:
            if types and edge.labels not in types:
                continue
            if edge.ends[0] is vertex and ("o" if edge.directed else "u") in directions:
                yield edge, edge.ends[1]
            elif edge.ends[1] is vertex and ("i" if edge.directed else "u") in directions:
                yield edge, edge.ends[0]


def rank(value):
    """A key in the order of ORDER BY, equal for values that DISTINCT takes for one."""
    if isinstance(value, list):
        return 0, tuple(map(rank, value))
    if value is None:
        return 4, 0
    return (1 if isinstance(value, str) else 2 if isinstance(value, bool) else 3), value


def compare(left, symbol, right):
    if left is None or right is None:
        return None
    if symbol in ("=", "<>"):
        return (rank(left) == rank(right)) == (symbol == "=")
    return ORDERINGS[symbol](rank(left), rank(right)) if rank(left)[0] == rank(right)[0] else None


@dataclass
class Term:
    text: str
    value: callable  # of a row


def property_of(name, key):
    return Term(f"{name}.{key}", lambda row: row[name] and row[name].properties.get(key))


def id_of(name):
    return Term(f"id({name})", lambda row: row[name] and row[name].id)


@dataclass
class Hop:
    name: str
    directions: str
    types: str
    bounds: tuple

    def __str__(self):
        inside = self.name + (":" + "|".join(self.types) if self.types else "")
        return ARROWS[self.directions] % inside + ("{%d,%d}" % self.bounds if self.bounds else "")


class Match:
    """Paths, each a list of (name, label) and Hop in turn, and conditions."""

    def __init__(self, paths, repeatable=False):
        self.paths, self.repeatable, self.conditions = paths, repeatable, []

    def __str__(self):
        def vertex(name, label):
            return f"({name}{label and ':' + label})"

        paths = ("".join(str(part) if isinstance(part, Hop) else vertex(*part) for part in path) for path in self.paths)
        where = " WHERE " + " AND ".join(term.text for term in self.conditions) if self.conditions else ""
        return f"MATCH {'REPEATABLE ELEMENTS ' * self.repeatable}{', '.join(paths)}{where}"

    def rows(self, graph, row):
        parts = [part for path in self.paths for part in [None, *path]]
        found = self.extend(graph, parts, row, None, ())
        return (row for row in found if all(term.value(row) is True for term in self.conditions))

    def extend(self, graph, parts, row, here, used):
        if not parts:
            yield row
        elif parts[0] is None:
            for vertex in graph.vertices:
                yield from self.extend(graph, parts[1:], row, vertex, used)
        elif isinstance(parts[0], Hop):
            hop = parts[0]
            for there, edges in self.walk(graph, hop, *(hop.bounds or (1, 1)), here, used):
                if hop.name not in row or row[hop.name] is edges[-1]:
                    bound = {**row, hop.name: edges[-1]} if hop.name else row
                    yield from self.extend(graph, parts[1:], bound, there, edges)
        else:
            name, label = parts[0]
            if row.get(name, here) is here and (not label or label in here.labels):
                yield from self.extend(graph, parts[1:], {**row, name: here} if name else row, here, used)

    def walk(self, graph, hop, least, most, here, used):
        if least <= 0:
            yield here, used
        for edge, there in graph.steps(here, hop.directions, hop.types) if most > 0 else ():
            if self.repeatable or edge not in used:
                yield from self.walk(graph, hop, least - 1, most - 1, there, (*used, edge))


class Query:
    def __init__(self, rng, graph):
        self.rng, self.graph = rng, graph
        self.params, self.vertices, self.edges, self.clauses = {}, [], [], []
        for number in range(rng.choice([1, 1, 1, 2, 2, 3])):
            before = set(self.vertices + self.edges)
            match = self.match(3 if number == 0 else 2)
            optional = number > 0 and rng.random() < 0.6
            self.clauses.append((match, optional, set(self.vertices + self.edges) - before))
        self.keys = [self.output() for _ in range(rng.choice([0, 1, 1, 2]))]
        self.aggregates = [self.aggregate() for _ in range(rng.choice([0, 1, 1, 2]) if self.keys else 1)]
        self.distinct = not self.aggregates and rng.random() < 0.5
        self.limit = rng.choice([None, None, 1, 4])
        self.descending = rng.random() < 0.5

    def vertex(self, reuse):
        label = self.rng.choice(["", "", *LABELS[:2]])
        if self.vertices and self.rng.random() < reuse:
            return self.rng.choice(self.vertices), label * (self.rng.random() < 0.3)
        self.vertices.append(f"v{len(self.vertices)}")
        return self.vertices[-1], label

    def hop(self, named=True):
        rng = self.rng
        bounds = rng.choice([(0, 2), (1, 2), (1, 3), (2, 3)]) if rng.random() < 0.12 else ()
        name = ""
        if named and not bounds and rng.random() < 0.2:
            name = f"e{len(self.edges)}"
            self.edges.append(name)
        directions = rng.choice(["o", "o", "i", "i", "oiu", "oiu", "u", "oi", "ou"])
        return Hop(name, directions, "".join(rng.sample(TYPES, rng.choice([0, 1, 1, 1, 2]))), bounds)

    def match(self, most_hops):
        paths = []
        for _ in range(self.rng.choice([1, 1, 2])):
            paths.append([self.vertex(0.95)])
            for _ in range(self.rng.randint(len(paths) > 1, most_hops)):
                paths[-1] += [self.hop(), self.vertex(0.15)]
        match = Match(paths, self.rng.random() < 0.15)
        match.conditions = [self.condition() for _ in range(self.rng.choice([0, 0, 1, 1, 2]))]
        return match

    def constant(self, value):
        if self.rng.random() < 0.5:
            return Term(json.dumps(value), lambda row: value)
        name = f"p{len(self.params)}"
        self.params[name] = value
        return Term(f"${name}", lambda row: value)

    def some_property(self, keys="mn"):
        return property_of(self.rng.choice(self.vertices + self.edges * 2), self.rng.choice(keys))

    def condition(self):
        return self.rng.choice([self.comparison] * 4 + [self.membership, self.prefix, self.identity, self.identity,
                                                        self.existence, self.existence, self.either])()

    def comparison(self):
        left, symbol = self.some_property(), self.rng.choice(["=", "=", "<>", *ORDERINGS])
        right = self.some_property() if self.rng.random() < 0.25 else self.constant(self.rng.choice(MIXED))
        return Term(f"{left.text} {symbol} {right.text}",
                    lambda row: compare(left.value(row), symbol, right.value(row)))

    def membership(self):
        if self.rng.random() < 0.3:
            left = id_of(self.rng.choice(self.vertices))
            items = self.constant([vertex.id for vertex in self.rng.sample(self.graph.vertices, 3)])
        else:
            left, items = self.some_property(), self.constant(self.rng.sample(MIXED, 4))
        return Term(f"{left.text} IN {items.text}",
                    lambda row: any(compare(left.value(row), "=", item) for item in items.value(row)))

    def prefix(self):
        left, start = self.some_property("m"), self.constant(self.rng.choice(["", "a", "ab"]))
        return Term(f"{left.text} STARTS WITH {start.text}",
                    lambda row: isinstance(left.value(row), str) and left.value(row).startswith(start.value(row)))

    def identity(self):
        a, b = self.rng.choices(self.vertices, k=2)
        symbol = self.rng.choice(["<>", "<>", "<", ">", "="])
        text = f"{a} {symbol} {b}" if symbol in ("<>", "=") else f"id({a}) {symbol} id({b})"
        return Term(text, lambda row: compare(id_of(a).value(row), symbol, id_of(b).value(row)))

    def existence(self):
        far = self.rng.choice([(self.rng.choice(self.vertices), "")] * 2 + [("", self.rng.choice(["", "A"]))])
        inner = Match([[(self.rng.choice(self.vertices), ""), self.hop(named=False), far]])
        if self.rng.random() < 0.2:
            return Term(f"COUNT {{ {inner} }} > 1", lambda row: len(list(inner.rows(self.graph, row))) > 1)
        wanted = self.rng.random() < 0.4
        return Term(f"{'NOT ' * (not wanted)}EXISTS {{ {inner} }}",
                    lambda row: any(True for _ in inner.rows(self.graph, row)) == wanted)

    def either(self):
        a, b = self.comparison(), self.rng.choice([self.comparison, self.membership])()
        return Term(f"({a.text} OR {b.text})", lambda row: a.value(row) is True or b.value(row) is True)

    def output(self):
        return self.some_property() if self.rng.random() < 0.5 else id_of(self.rng.choice(self.vertices + self.edges))

    def aggregate(self):
        name = self.rng.choice(self.vertices + self.edges)
        element, number, anything = Term(name, id_of(name).value), self.some_property("n"), self.some_property()
        form, term, finish = self.rng.choice([("count(*)", Term("", lambda row: 1), len)] * 3 + [
            ("count(%s)", element, len),
            ("count(%s)", anything, len),
            ("count(DISTINCT %s)", element, lambda values: len(set(values))),
            ("count(DISTINCT %s)", anything, lambda values: len(set(map(rank, values)))),
            ("sum(%s)", number, lambda values: sum(values) if values else None),
            ("max(%s)", anything, lambda values: max(values, key=rank, default=None)),
            ("size(collect(%s))", number, len)])
        return Term(form.replace("%s", term.text),
                    lambda rows: finish([value for row in rows if (value := term.value(row)) is not None]))

    @property
    def columns(self):
        return [f"c{number}" for number in range(len(self.keys + self.aggregates))]

    def __str__(self):
        items = ", ".join(f"{term.text} AS {name}" for term, name in zip(self.keys + self.aggregates, self.columns))
        order = ", ".join(name + " DESC" * self.descending for name in self.columns)
        return " ".join([*(f"{'OPTIONAL ' * optional}{match}" for match, optional, _ in self.clauses),
                         f"RETURN {'DISTINCT ' * self.distinct}{items}",
                         f"ORDER BY {order} LIMIT {self.limit}" * bool(self.limit)])

    def answer(self):
        """The rows, sorted, each value as its rank."""
        self.graph.effort = 0
        rows = [{}]
        for match, optional, declared in self.clauses:
            rows = [new for row in rows
                    for new in list(match.rows(self.graph, row)) or [row | dict.fromkeys(declared)] * optional]
            if len(rows) > MOST_STEPS:
                raise TooMuch
        groups = defaultdict(list) if self.keys else {(): []}
        for row in rows:
            groups[tuple(rank(key.value(row)) for key in self.keys)].append(row)
        result = [key + tuple(rank(aggregate.value(members)) for aggregate in self.aggregates)
                  for key, members in groups.items()
                  for _ in range(1 if self.aggregates or self.distinct else len(members))]
        return sorted(sorted(result, reverse=self.descending)[:self.limit])
