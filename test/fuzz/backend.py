"""Runs SQL in one backend of a local server, and tells a proper outcome from a fault."""

import os
import re
import select
import signal
import time
from dataclasses import dataclass
from pathlib import Path

import psycopg2
from psycopg2.extensions import POLL_OK, POLL_WRITE

TIMEOUT_S = 0.5
GRACE_S = 1.0


@dataclass
class Outcome:
    state: str  # a SQLSTATE, "crash" or "ignored time-out"
    fault: str = ""  # what is wrong, in words that do not vary with the input
    detail: str = ""


class Overdue(Exception):
    pass


class Backend:
    def __init__(self, preamble: str = "") -> None:
        self.preamble = preamble
        self.log = Path(os.environ.get("PGHOST", "")) / "log"
        self.connect()

    @classmethod
    def with_graphs(cls, current: str) -> "Backend":
        backend = cls(f"SET gql.graph = {current}")
        if backend.rows("SELECT to_regnamespace('plain')") == [(None,)]:
            backend.rows(Path(__file__).with_name("graphs.sql").read_text() + backend.preamble)
        return backend

    def connect(self) -> None:
        """Waits for the server, which may be recovering from a crash."""
        for attempts_left in reversed(range(600)):
            try:
                self.connection = psycopg2.connect("", async_=True)
                self.wait()
                self.pid = self.connection.get_backend_pid()
                self.rows(f"SET log_min_messages = fatal; SET client_min_messages = error; {self.preamble}")
                return
            except psycopg2.OperationalError:
                if attempts_left == 0:
                    raise
                time.sleep(0.1)

    def cpu_seconds(self) -> float:
        """Unlike the clock, this does not depend on what else the machine is doing."""
        try:
            return int(Path(f"/proc/{self.pid}/schedstat").read_text().split()[0]) / 1e9
        except OSError:
            return 0.0

    def wait(self, most_cpu_seconds: float | None = None) -> None:
        start = self.cpu_seconds() if most_cpu_seconds else 0.0
        while (state := self.connection.poll()) != POLL_OK:
            sockets = [self.connection.fileno()]
            select.select(sockets * (state != POLL_WRITE), sockets * (state == POLL_WRITE), [],
                          min(0.1, (most_cpu_seconds or 1) / 3))
            if most_cpu_seconds and self.cpu_seconds() - start > most_cpu_seconds:
                raise Overdue

    def rows(self, sql: str, most_cpu_seconds: float | None = None) -> list[tuple]:
        cursor = self.connection.cursor()
        cursor.execute(sql)
        self.wait(most_cpu_seconds)
        return cursor.fetchall() if cursor.description else []

    def crashed(self, state: str, log_offset: int) -> Outcome:
        self.connection.close()
        time.sleep(0.2)
        self.connect()
        text = self.log.read_bytes()[log_offset:].decode(errors="replace") if self.log.exists() else ""
        causes = re.findall(r"runtime error: .*|AddressSanitizer: [\w-]+|terminated by signal .*|TRAP: .*", text)
        frames = re.findall(r"(?m)^ +#\d+ \S+ (?:in )?(.*)", text)
        ours = [frame for frame in frames if " src/" in frame and "guarded_palloc" not in frame]
        fault = " ".join([state, *(re.sub(r"-?\d+", "N", cause) for cause in causes[:1]), *ours[:1]])
        return Outcome(state, fault, "\n".join(causes[:1] + frames[:14]))

    def abort(self, state: str, log_offset: int) -> Outcome:
        os.kill(self.pid, signal.SIGABRT)  # AddressSanitizer then logs where it was
        return self.crashed(state, log_offset)

    def attempt(self, sql: str, timeout_s: float = TIMEOUT_S) -> Outcome:
        """Runs the statements and rolls them back."""
        log_offset = self.log.stat().st_size if self.log.exists() else 0
        outcome = Outcome("00000")
        try:
            try:
                cursor = self.connection.cursor()
                cursor.execute(f"BEGIN; SET LOCAL statement_timeout = {int(timeout_s * 1000)}; {sql}; ROLLBACK")
                self.wait(timeout_s + GRACE_S)
            except psycopg2.Error as error:
                if error.pgcode is None or self.connection.closed:
                    raise
                outcome = judged(error)
                self.roll_back()
        except Overdue:
            return self.abort("ignored time-out", log_offset)
        except psycopg2.Error:
            return self.crashed("crash", log_offset)
        return outcome

    def roll_back(self) -> None:
        try:
            self.rows("ROLLBACK")
        except psycopg2.extensions.QueryCanceledError:  # the time-out came just as the statement ended
            self.rows("ROLLBACK")


def judged(error: psycopg2.Error) -> Outcome:
    """An error from PostgreSQL's own analysis is about SQL that the user never wrote."""
    state, message = error.pgcode or "", error.diag.message_primary or ""
    place = f"{error.diag.source_file}:{error.diag.source_line}"
    if state.startswith("XX") or (place.startswith("parse_") and state.startswith("42")):
        return Outcome(state, f"{state} at {place}: {re.sub(r'[0-9]+', 'N', message)[:60]}", message)
    return Outcome(state, "", message)
