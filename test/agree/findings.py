"""Shrinks a disagreement, and prints it as SQL."""

import copy
import difflib
import time
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from declared import ALWAYS
from random_graph import Element, PropertyGraph
from shorten import shortest_text
from trials import ALONE, Copy, Query, Server
from variants import Variant

T = TypeVar("T")
CPU_SECONDS = 1.0


def fewest(items: list[T], fails: Callable[[list[T]], bool], deadline: float) -> list[T]:
    """Drops ever shorter runs of the items."""
    size = len(items)
    while size > 0:
        for start in reversed(range(0, len(items), size)):
            if time.monotonic() < deadline and fails(rest := items[:start] + items[start + size:]):
                items = rest
        size = min(size - 1, (size + 1) // 2, len(items))
    return items


class Finding:
    def __init__(self, server: Server, seed: str, graph: PropertyGraph, query: Query, variants: tuple[Variant, ...],
                 verdict: str) -> None:
        self.server, self.seed, self.verdict = server, seed, verdict
        self.graph, self.query, self.variants = graph, query, variants
        self.loaded: dict[str, tuple[PropertyGraph, Copy]] = {}

    def stored(self, name: str, graph: PropertyGraph, variants: tuple[Variant, ...]) -> Copy:
        storage = tuple(variant for variant in variants if variant.stores)
        if name not in self.loaded or (self.loaded[name][0], self.loaded[name][1].variants) != (graph, storage):
            self.loaded[name] = graph, Copy(self.server, name, graph, storage, self.seed)
        return self.loaded[name][1]

    def shows(self, graph: PropertyGraph, query: Query, variants: tuple[Variant, ...]) -> bool:
        varied = self.stored("varied", graph, variants)
        self.expected = self.stored("plain", varied.graph, ()).ask(query, (), CPU_SECONDS)
        if self.expected.state.startswith("42") and not self.expected.fault and self.verdict == "different answers":
            return False
        running = tuple(variant for variant in variants if not variant.stores)
        self.found = varied.ask(query, running, CPU_SECONDS)
        return query.verdict(self.expected, self.found, variants) == self.verdict

    def shrink_variants(self, deadline: float) -> None:
        kept = (ALWAYS,) * (ALWAYS in self.variants)
        self.variants = (*kept, *fewest(list(self.variants[len(kept):]),
                                        lambda rest: self.shows(self.graph, self.query, (*kept, *rest)), deadline))

    def shrink_query(self, deadline: float) -> None:
        def fails(text: str) -> bool:
            # Without RETURN, a query would show the variables whose values are open.
            return ("RETURN" in text or self.query.writes) and \
                self.shows(self.graph, replace(self.query, text=text), self.variants)

        alone = replace(self.query, around=ALONE, call="gql(INPUT, PARAMETERS) t")
        if self.shows(self.graph, alone, self.variants):
            self.query = alone
        self.query = replace(self.query, text=shortest_text(self.query.text, fails, deadline))

    def shrink_graph(self, deadline: float) -> None:
        def part(elements: list[Element]) -> PropertyGraph:
            graph, kept = copy.copy(self.graph), set(elements)
            graph.vertices = [element for element in elements if not element.ends]
            graph.edges = [element for element in elements if element.ends and kept.issuperset(element.ends)]
            return graph

        self.graph = part(fewest(self.graph.vertices + self.graph.edges,
                                 lambda rest: self.shows(part(rest), self.query, self.variants), deadline))

    def shrink(self, seconds: float) -> None:
        for stage in (self.shrink_query, self.shrink_graph, self.shrink_query):
            stage(time.monotonic() + seconds / 4)

    def script(self) -> str:
        again = self.shows(self.graph, self.query, self.variants)
        lines = [f"-- {self.verdict}, with: {', '.join(variant.name for variant in self.variants) or 'nothing'}"]
        lines += ["-- It does not show every time."] * (not again)
        for name, variants in ("plain", ()), ("varied", self.variants):
            lines += [f"{sql};" for sql in self.loaded[name][1].sql] + [self.query.sql(name, variants) + ";"]
            lines += [f"RESET ROLE; {self.loaded[name][1].listing()};"] * self.query.writes + ["ROLLBACK;"]
        difference = difflib.unified_diff(self.query.compared(self.expected), self.query.compared(self.found),
                                          "plain", "varied", lineterm="", n=1)
        return "\n".join(lines + [f"-- {line[:300]}" for line in list(difference)[:20] or [self.found.message]])
