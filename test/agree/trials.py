"""Asks one query of two copies of a graph, and judges the answers."""

import json
from dataclasses import dataclass
from random import Random

import psycopg2
import psycopg2.extras

from answers import Answer, as_rows, changes, normal_rows
from backend import GRACE_S, Backend, Overdue, judged
from cases import PREDICATES, ROWS, SQL_TYPES, literal
from declared import Schema
from queries import IN_ORDER, Queries
from random_graph import PropertyGraph
from shorten import untied
from tables import TableGraph
from values import MAY_FAIL, PARAMETERS
from variants import Variant, stored

ALONE = "SELECT * FROM CALL"
WITHIN_SQL = [
    "SELECT to_jsonb(t) FROM ROWS, CALL WHERE TEST",
    "SELECT to_jsonb(t) FROM ROWS, CALL WHERE g.i = 1 AND TEST",
    "SELECT jsonb_build_array(g.i, t) FROM ROWS LEFT JOIN LATERAL CALL ON TEST",
    "SELECT to_jsonb(g) FROM ROWS WHERE EXISTS (SELECT FROM CALL WHERE TEST)",
    "SELECT to_jsonb(g) FROM ROWS WHERE NOT EXISTS (SELECT FROM CALL WHERE TEST)",
    "SELECT jsonb_build_array(g.i, (SELECT count(*) FROM CALL WHERE TEST)) FROM ROWS",
    "SELECT jsonb_build_array(g.i, TEST, count(*)) FROM ROWS, CALL GROUP BY g.i, TEST",
]
ALL_ELEMENTS = "SELECT * FROM gql('USE %s MATCH (x) RETURN x UNION ALL MATCH ()~[x]~>() RETURN x')"
MOST_ROWS = 5000


@dataclass(frozen=True)
class Query:
    text: str
    around: str  # the SQL that holds CALL
    call: str  # which holds INPUT and PARAMETERS
    writes: bool
    mixes_numbers: bool  # either of 1 and 1.0 may be in its result

    @classmethod
    def random(cls, random: Random, large: bool, writes: bool) -> "Query":
        generator = Queries(random, large)
        text, columns = generator.writing() if writes else generator.read()
        mixes = any(kind.endswith(("num", "any", "map")) for kind in columns.values())
        if writes or generator.chance(0.75):
            return cls(text, ALONE, "gql(INPUT, PARAMETERS) t", writes, mixes)
        arguments = "INPUT, PARAMETERS" + generator.maybe(0.3, "::jsonb || jsonb_build_object('int', g.i)")
        types = {name: SQL_TYPES.get(kind, "jsonb").replace("int[]", "bigint[]") for name, kind in columns.items()}
        name = random.choice(list(types))
        call = f"gql_table({arguments}) t({', '.join(f'{name} {kind}' for name, kind in types.items())})"
        test = f"{name} {generator.pick(PREDICATES.get(types[name], 'IS NULL') + '|IS NOT NULL')}"
        if not mixes and generator.chance(0.3):
            call, test = f"gql({arguments}) t", f"t ->> '{name}' {generator.pick('= g.s|= g.i::text|<> g.s')}"
        return cls(text, random.choice(WITHIN_SQL).replace("ROWS", ROWS).replace("TEST", test), call, writes, mixes)

    def suits_tables(self) -> bool:
        """Tables have labels and keys even without rows, and convert the numbers that are copied between them."""
        return "CALL db." not in self.text and not (self.writes and "= properties(" in self.text)

    def sql(self, graph: str, variants: tuple[Variant, ...]) -> str:
        """Leaves a transaction open."""
        around, call = self.around, self.call
        for variant in variants:
            around, call = around.replace(*variant.rewrite), call.replace(*variant.rewrite)
        settings = [f"gql.graph = {graph}", *(setting for variant in variants for setting in variant.settings)]
        # A text of its own keeps the query from the plan that was cached under other settings.
        text = untied(self.text) + (f" // {', '.join(variant.name for variant in variants)}" if variants else "")
        call = call.replace("PARAMETERS", literal(PARAMETERS)).replace("INPUT", f"$gql${text}$gql$")
        return f"BEGIN; {''.join(f'SET LOCAL {setting}; ' for setting in settings)}\n{around.replace('CALL', call)}"

    def compared(self, answer: Answer) -> list[str]:
        if answer.state:
            return [f"ERROR {answer.state}: {answer.message}"]
        in_order = self.text.endswith(IN_ORDER + "»") and self.around == ALONE
        return normal_rows(answer.rows, in_order, self.mixes_numbers) + answer.changes

    def verdict(self, expected: Answer, found: Answer, variants: tuple[Variant, ...]) -> str:
        """Gives "agree", "open" where nothing follows, or else what differs."""
        states = {expected.state[:2], found.state[:2]}
        if expected.fault or found.fault:
            return expected.fault or found.fault
        if states == {""}:
            same = expected == found or self.compared(expected) == self.compared(found)
            return "agree" if same else "different answers"
        if "sl" in states:
            return "open"
        if len(states) == 1:
            return "agree"
        refused = self.writes and any(found.state in variant.refuses for variant in variants)
        # The id of a hashed key is so large that a sum of two overflows, unless the plan spares it.
        overflows = "22003" in (expected.state, found.state) and any(variant.declares for variant in variants) and \
            ("elemId" in self.text or "component" in self.text)
        if refused or overflows or ("22" in states and MAY_FAIL in self.text):
            return "open"
        return f"error {expected.state or 'none'} against {found.state or 'none'}"


class Server(Backend):
    def __init__(self) -> None:
        psycopg2.extras.register_default_jsonb(globally=True, loads=str)
        super().__init__("SET jit = off; SET statement_timeout = '60s'; SET synchronous_commit = off")

    def texts(self, sql: str, most_cpu_seconds: float) -> list[str] | None:
        """Gives None if the time is up, and raises Overdue if the backend then ignores a cancel."""
        try:
            return [row for row, in self.rows(sql, most_cpu_seconds)]
        except Overdue:
            self.connection.cancel()
            self.wait(GRACE_S)
            return None


class Copy:
    """A graph, stored with some variants or declared over tables. Its attribute "graph" has the ids that it shows."""

    def __init__(self, server: Server, name: str, graph: PropertyGraph, variants: tuple[Variant, ...],
                 seed: str) -> None:
        self.server, self.name, self.variants = server, name, variants
        self.graph, self.has_tables = graph, isinstance(graph, TableGraph)
        schema = Schema(name, graph, variants, seed) if isinstance(graph, TableGraph) and variants else None
        self.sql = [f"DROP SCHEMA IF EXISTS {name}, {name}_tables CASCADE",
                    *(schema.sql() if schema else stored(name, graph))]
        for variant in variants:
            self.sql += variant.step(name, graph, Random(seed + variant.name)) if variant.step else []
        for sql in self.sql:
            server.rows(sql)
        self.elements: list[str] | None = None
        if schema:
            self.graph = schema.graph.with_ids([json.loads(row)["x"] for row in self.all_elements()])

    def listing(self) -> str:
        """The owner sees hidden rows too. But in tables, an edge to a hidden vertex outlasts its other end."""
        settings = [setting for variant in self.variants if variant.declares for setting in variant.settings]
        return f"{''.join(f'SET LOCAL {setting}; ' for setting in settings)}{ALL_ELEMENTS % self.name}"

    def all_elements(self, before: str = "") -> list[str]:
        return [row for row, in self.server.rows(before + self.listing())]

    def state(self, before: str = "") -> list[str]:
        return as_rows(self.all_elements(before)) if self.has_tables else self.all_elements(before)

    def ask(self, query: Query, running: tuple[Variant, ...], most_cpu_seconds: float) -> Answer:
        """A write is rolled back."""
        server = self.server
        if query.writes and self.elements is None:
            self.elements = self.state()
        log_offset = server.log.stat().st_size if server.log.exists() else 0
        try:
            start = server.cpu_seconds()
            rows = server.texts(query.sql(self.name, self.variants + running), most_cpu_seconds)
            answer = Answer(rows or [], cpu_seconds=server.cpu_seconds() - start)
            if rows is None or len(rows) > MOST_ROWS:
                answer = Answer(state="slow")
            elif query.writes:
                answer.changes = changes(self.elements or [], self.state("RESET ROLE; RESET ALL; SET jit = off; "))
        except Overdue:
            return Answer(state="crash", fault=server.abort("ignored cancel", log_offset).fault)
        except psycopg2.extensions.QueryCanceledError:
            answer = Answer(state="slow")
        except psycopg2.Error as error:
            if error.pgcode is None or server.connection.closed:
                return Answer(state="crash", fault=server.crashed("crash", log_offset).fault)
            outcome = judged(error)
            answer = Answer(state=outcome.state, message=outcome.detail, fault=outcome.fault)
        server.roll_back()
        return answer
