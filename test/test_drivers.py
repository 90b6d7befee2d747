"""Runs the programs of docs/drivers.md as an ordinary role, directly and through PgBouncer in transaction mode.

What is not installed is skipped, unless REQUIRE_PACKAGES is set. "test/packages drivers" installs it all.
"""

import os
import re
import secrets
import select
import shutil
import socket
import socketserver
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from pathlib import Path

TEST = Path(__file__).resolve().parent
PROGRAM = re.compile(r"^```(python|javascript|java)\n(.*?)^```\s+^```text\n(.*?)^```$", re.MULTILINE | re.DOTALL)
JAR = "/usr/share/java/postgresql.jar"
PGBOUNCER = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
LOOPBACK = "127.0.0.1"

# The server trusts whoever reaches it, so the ports below let only this name through.
ROLE = f"driver_{secrets.token_hex(12)}"

# For each language: the program's file, what runs it, and a command that succeeds if the driver is installed.
DRIVERS = {
    "python": ("example.py", [sys.executable], [sys.executable, "-c", "import psycopg"]),
    "javascript": ("example.js", ["node"], ["node", "-e", "require('pg')"]),
    "java": ("Example.java", ["java", "-cp", JAR], ["sh", "-c", f"test -e {JAR} && command -v javac"]),
}
os.environ["NODE_PATH"] = f"/usr/share/nodejs:{TEST / 'node_modules'}"


def psql(*statements):
    subprocess.run(["psql", "-qX", "-v", "ON_ERROR_STOP=1", *(f"-c{each}" for each in statements)], check=True)


def succeeds(command):
    return shutil.which(command[0]) and subprocess.run(command, capture_output=True).returncode == 0


class Relay(socketserver.BaseRequestHandler):
    def handle(self):
        data = self.request.recv(65536)
        if ROLE.encode() not in data:
            return
        with socket.socket(socket.AF_UNIX) as server:
            server.connect(f"{os.environ['PGHOST']}/.s.PGSQL.{os.environ['PGPORT']}")
            source = self.request
            while data:
                (self.request if source is server else server).sendall(data)
                source = select.select([self.request, server], [], [])[0][0]
                data = source.recv(65536)


@contextmanager
def direct(folder):
    """A port that leads to the server's socket, which JDBC cannot use by itself."""
    with socketserver.ThreadingTCPServer((LOOPBACK, 0), Relay) as relay:
        threading.Thread(target=relay.serve_forever).start()
        try:
            yield relay.server_address[1]
        finally:
            relay.shutdown()


@contextmanager
def pgbouncer(folder):
    """A pool that uses each server connection only once, so that no transaction can rely on an earlier one's."""
    with socket.create_server((LOOPBACK, 0)) as unused:
        port = unused.getsockname()[1]
    (folder / "users").write_text(f'"{ROLE}" ""\n')
    (folder / "pgbouncer.ini").write_text(f"""
[databases]
* = host={os.environ['PGHOST']} port={os.environ['PGPORT']}
[pgbouncer]
listen_addr = {LOOPBACK}
listen_port = {port}
unix_socket_dir =
auth_type = trust
auth_file = {folder}/users
pool_mode = transaction
server_lifetime = 0
ignore_startup_parameters = extra_float_digits
""")
    user = "postgres" if os.geteuid() == 0 else None
    if user:
        shutil.chown(folder, user)
    with subprocess.Popen([PGBOUNCER, "-q", folder / "pgbouncer.ini"], user=user) as pool:
        try:
            while not succeeds(["pg_isready", "-h", LOOPBACK, "-p", str(port)]):
                assert pool.poll() is None, "PgBouncer did not start"
                time.sleep(0.1)
            yield port
        finally:
            pool.kill()


def run_program(language, code, route):
    name, runner, _ = DRIVERS[language]
    psql(f"CREATE DATABASE drivers OWNER {ROLE}", f"\\c drivers {ROLE}", "CREATE EXTENSION gql")
    try:
        with tempfile.TemporaryDirectory(prefix="gql.", dir="/tmp") as folder, route(Path(folder)) as port:
            Path(folder, name).write_text(code)
            where = {"PGHOST": LOOPBACK, "PGPORT": str(port), "PGDATABASE": "drivers", "PGUSER": ROLE,
                     "PGSSLMODE": "disable", "PGGSSENCMODE": "disable",
                     "JDBC_URL": f"jdbc:postgresql://{LOOPBACK}:{port}/drivers?user={ROLE}"
                                 "&sslmode=disable&gssEncMode=disable"}
            return subprocess.run([*runner, name], cwd=folder, env=os.environ | where, text=True, timeout=300,
                                  stdout=subprocess.PIPE, stderr=subprocess.STDOUT).stdout
    finally:
        psql("DROP DATABASE drivers WITH (FORCE)")


def main():
    programs = PROGRAM.findall((TEST.parent / "docs/drivers.md").read_text(encoding="utf-8"))
    assert {language for language, _, _ in programs} == set(DRIVERS)
    passed = failed = 0
    psql(f"CREATE ROLE {ROLE} LOGIN")
    for language, code, expected in programs:
        installed = succeeds(DRIVERS[language][2])
        for route in direct, pgbouncer:
            if not installed or (route is pgbouncer and not PGBOUNCER):
                print(f"skipped: {'PgBouncer' if installed else f'the driver for {language}'} is not installed")
                failed += "REQUIRE_PACKAGES" in os.environ
            elif (output := run_program(language, code, route)) == expected:
                passed += 1
            else:
                print(f"FAIL {language}, {route.__name__}:\n{output}")
                failed += 1
    psql(f"DROP ROLE {ROLE}")
    print(f"{passed} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
