"""What the benchmarks beside compare.py share."""

import statistics
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import psycopg2

Cursor = Any


def connect() -> Cursor:
    connection = psycopg2.connect("")
    connection.autocommit = True
    cursor = connection.cursor()
    cursor.execute("SET client_min_messages = warning; CREATE EXTENSION IF NOT EXISTS gql")
    return cursor


def new_graph(db: Cursor, name: str) -> None:
    """Makes an empty graph the current one, and an empty schema NAME_sql the place for tables."""
    drop_graph(db, name)
    db.execute(f"SELECT FROM gql('CREATE GRAPH {name}'); CREATE SCHEMA {name}_sql;"
               f"SET gql.graph = {name}; SET search_path = {name}_sql, public")


def drop_graph(db: Cursor, name: str) -> None:
    db.execute(f"DROP SCHEMA IF EXISTS {name}_sql CASCADE; SELECT FROM gql('DROP GRAPH IF EXISTS {name}')")


def milliseconds(db: Cursor, statement: str, *values: object) -> float:
    call = db.mogrify(statement, values or None)
    start = time.perf_counter()
    db.execute(call)
    return (time.perf_counter() - start) * 1000


def cpu_milliseconds(db: Cursor, statement: str, *values: object) -> float:
    """The time that the backend, which must be on this machine, spends on a processor."""
    def used() -> float:
        time.sleep(0.001)  # the count is exact once the backend sleeps
        return int(Path(f"/proc/{db.connection.get_backend_pid()}/schedstat").read_text().split()[0]) / 1e6
    before = used()
    db.execute(statement, values or None)
    return used() - before


def median(db: Cursor, statement: str, arguments: Iterable[object]) -> float:
    """Of one run for each argument, after the first."""
    return statistics.median([milliseconds(db, statement, argument) for argument in arguments][1:])


def report(title: str, ours: float, theirs: float, unit: str = "ms") -> None:
    print(f"{title:58}{ours:10.2f}{theirs:10.2f} {unit:4} ratio {ours / theirs:.2f}", flush=True)
