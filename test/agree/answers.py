"""Brings answers into a form in which those that mean the same are equal."""

import json
import re
import zlib
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from variants import FIRST_NEW_ID

NEW_ID = re.compile(rf"\b{FIRST_NEW_ID // 10**9}\d{{9}}\b")
ID = re.compile(r'"id": (-?\d+), ')
BLANK = re.compile(r'\{("\w+": (null|0|false|\[\])(, )?)*\}')


@dataclass
class Answer:
    rows: list[str] = field(default_factory=list)  # as JSON
    changes: list[str] = field(default_factory=list)  # to the graph
    state: str = ""  # an error's SQLSTATE, or "slow"
    message: str = ""
    fault: str = ""  # a crash or an internal error
    cpu_seconds: float = field(default=0, compare=False)

    def is_blank(self) -> bool:
        return not self.changes and all(BLANK.fullmatch(row) for row in self.rows)


def normal_row(row: str, whole_floats_are_integers: bool) -> str:
    def number(text: str) -> float:
        value = float(text) + 0.0  # which makes -0.0 positive
        return int(value) if whole_floats_are_integers and value.is_integer() else value

    return json.dumps(json.loads(row, parse_float=number))


def normal_rows(rows: list[str], in_order: bool, whole_floats_are_integers: bool) -> list[str]:
    normal = [normal_row(NEW_ID.sub('"new"', row), whole_floats_are_integers) for row in rows]
    return normal if in_order else sorted(normal)


def as_rows(elements: list[str]) -> list[str]:
    """Leaves out what tables do not keep: the id of an edge without a key, and whether 1 was given for 1.0."""
    return [normal_row(ID.sub("", row) if '"source"' in row else row, True) for row in elements]


def changes(before: list[str], after: list[str]) -> list[str]:
    """Takes vertices and edges as JSON. A new vertex is known by what it holds and by its surroundings."""
    added = [json.loads(element)["x"] for element in (Counter(after) - Counter(before)).elements()]
    removed = list((Counter(before) - Counter(after)).elements())
    old = {('"source"' in element, int(id)) for element in before for id in ID.findall(element)} if added else set()
    names: dict[int, str] = {}

    def spelt(element: dict[str, Any]) -> str:
        ids = {key: names.get(element[key], "new") if key != "id" or "labels" in element else "new"
               for key in ("id", "source", "target")
               if key in element and (key == "id" and "source" in element, element[key]) not in old}
        return json.dumps(element | ids)

    for _ in range(3):
        around = {v["id"]: [spelt(v)] for v in added if "labels" in v and (False, v["id"]) not in old}
        for edge in added:
            for end in ("source", "target"):
                around.get(edge.get(end), []).append(end + spelt(edge))
        names = {id: f"new {zlib.crc32(str(sorted(parts)).encode()):x}" for id, parts in around.items()}
    return sorted([f"- {element}" for element in removed] + [f"+ {spelt(element)}" for element in added])
