"""Small random graphs with self-loops, parallel and undirected edges, for tests that compare with a reference."""

import json
import random
from dataclasses import dataclass
from typing import Any

import psycopg2


@dataclass(frozen=True)
class Edge:
    id: int
    type: str
    source: int
    target: int
    directed: bool
    w: float


class Graph:
    """Vertices have a label and a property v, edges a type and a property w."""

    def __init__(self, rng: random.Random, vertices: int, edges: int, weights: list[float]) -> None:
        ids = rng.sample(range(1, 3 * vertices), vertices)
        self.labels = {id: rng.choice("AAB") for id in ids}
        self.v = {id: rng.randrange(3) for id in ids}
        self.edges = {id: Edge(id, rng.choice("RRS"), rng.choice(ids), rng.choice(ids), rng.random() < 0.8,
                               rng.choice(weights)) for id in range(1, edges + 1)}

    def steps(self, directions: str, types: str) -> list[tuple[int, int, int]]:
        """(from, edge, to) for each way to walk an edge. Directions are o(ut), i(n) and u(ndirected)."""
        found = set()
        for edge in self.edges.values():
            if edge.type in types and ("o" if edge.directed else "u") in directions:
                found.add((edge.source, edge.id, edge.target))
            if edge.type in types and ("i" if edge.directed else "u") in directions:
                found.add((edge.target, edge.id, edge.source))
        return sorted(found)


class Database:
    def __init__(self) -> None:
        connection = psycopg2.connect("")
        connection.autocommit = True
        self.cursor = connection.cursor()
        self.cursor.execute("SET statement_timeout = '60s'")
        self.query("DROP GRAPH IF EXISTS random")
        self.query("CREATE GRAPH random")
        self.set("gql.graph", "random")

    def set(self, name: str, value: object) -> None:
        self.cursor.execute("SELECT set_config(%s, %s, false)", (name, str(value)))

    def query(self, text: str) -> list[dict[str, Any]]:
        self.cursor.execute("SELECT * FROM gql(%s)", (text,))
        return [row for row, in self.cursor.fetchall()]

    def load(self, graph: Graph) -> None:
        self.cursor.execute("DELETE FROM random.edge; DELETE FROM random.vertex")
        self.cursor.executemany(
            "INSERT INTO random.vertex (id, labels, properties) OVERRIDING SYSTEM VALUE VALUES (%s, %s, %s)",
            [(id, [label], json.dumps({"v": graph.v[id], "id": id})) for id, label in graph.labels.items()])
        self.cursor.executemany(
            "INSERT INTO random.edge (id, type, source, target, directed, properties) OVERRIDING SYSTEM VALUE "
            "VALUES (%s, %s, %s, %s, %s, %s)",
            [(e.id, e.type, e.source, e.target, e.directed, json.dumps({"w": e.w})) for e in graph.edges.values()])


def path_ids(path: dict[str, Any]) -> tuple[int, ...]:
    """Vertex, edge, vertex ..."""
    ids = [0] * (2 * len(path["edge_ids"]) + 1)
    ids[::2], ids[1::2] = path["node_ids"], path["edge_ids"]
    return tuple(ids)
