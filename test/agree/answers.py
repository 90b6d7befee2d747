"""Brings answers into a form in which those that mean the same are equal."""

import json
import re
import zlib
from dataclasses import dataclass, field
from typing import Any

from variants import FIRST_NEW_ID

NEW_ID = re.compile(rf"\b{FIRST_NEW_ID // 10**9}\d{{9}}\b")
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


def normal_rows(rows: list[str], in_order: bool, whole_floats_are_integers: bool) -> list[str]:
    def number(text: str) -> float:
        value = float(text) + 0.0  # which makes -0.0 positive
        return int(value) if whole_floats_are_integers and value.is_integer() else value

    normal = [json.dumps(json.loads(NEW_ID.sub('"new"', row), parse_float=number)) for row in rows]
    return normal if in_order else sorted(normal)


def changes(before: set[str], after: set[str]) -> list[str]:
    """Takes vertices and edges as JSON. A new vertex is known by what it holds and by its surroundings."""
    added = [json.loads(element)["x"] for element in after - before]
    names: dict[int, str] = {}

    def spelt(element: dict[str, Any]) -> str:
        ids = {key: names.get(element[key], "new") if key != "id" or "labels" in element else "new"
               for key in ("id", "source", "target") if element.get(key, 0) >= FIRST_NEW_ID}
        return json.dumps(element | ids)

    for _ in range(3):
        around = {v["id"]: [spelt(v)] for v in added if "labels" in v and v["id"] >= FIRST_NEW_ID}
        for edge in added:
            for end in ("source", "target"):
                around.get(edge.get(end), []).append(end + spelt(edge))
        names = {id: f"new {zlib.crc32(str(sorted(parts)).encode()):x}" for id, parts in around.items()}
    return sorted([f"- {element}" for element in before - after] + [f"+ {spelt(element)}" for element in added])
