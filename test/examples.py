"""Runs the examples of Markdown pages, each page in one psql session on a new database.

A ```sql block goes to psql as it is, and a ```gql block is one query for gql(). Neither may fail. A ```text block
right after one is its expected output: psql's aligned format without command tags, or one JSON row a line.
Blocks marked no-run are skipped. The database has the extension, unless the page creates it.
"""

import difflib
import json
import re
import subprocess
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path

DATABASE = "examples"
SEPARATOR = "--- end of example ---"
FENCE = re.compile(r"^( *)```([^\n]*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)


@dataclass
class Example:
    line: int
    language: str
    code: str
    expected: str | None = None

    def script(self) -> str:
        if self.language == "sql":
            # The semicolon ends a last statement that lacks one.
            return f"{self.code}\n;"
        return f"SELECT * FROM gql($example${self.code}$example$) \\g (format=unaligned tuples_only=on)"

    def lines(self, output: str) -> list[str]:
        lines = [line.rstrip() for line in output.splitlines() if line.strip()]
        return lines if self.language == "sql" else [canonical_json(line) for line in lines]


def canonical_json(line: str) -> str:
    try:
        return json.dumps(json.loads(line), sort_keys=True, ensure_ascii=False)
    except ValueError:
        return line


def read_examples(text: str) -> list[Example]:
    examples: list[Example] = []
    end_of_last = None
    for block in FENCE.finditer(text):
        language, code = block[2].strip(), textwrap.dedent(block[3])
        if language == "text" and end_of_last is not None and not text[end_of_last:block.start()].strip():
            examples[-1].expected = code
        end_of_last = None
        if language in ("sql", "gql"):
            examples.append(Example(text.count("\n", 0, block.start()) + 1, language, code))
            end_of_last = block.end()
    return examples


def psql(script: str, *options: str) -> subprocess.CompletedProcess[str]:
    command = ["psql", "-qX", "-v", "ON_ERROR_STOP=1", *options]
    return subprocess.run(command, input=f"\\encoding UTF8\n{script}", capture_output=True, encoding="utf-8")


def run_page(examples: list[Example]) -> list[str | None]:
    """What went wrong with each example, if anything."""
    script = "".join(f"{example.script()}\n\\echo {SEPARATOR}\n" for example in examples)
    if not re.search(r"^\s*CREATE EXTENSION gql\b", script, re.MULTILINE | re.IGNORECASE):
        script = f"CREATE EXTENSION gql;\n{script}"
    created = psql(f"DROP DATABASE IF EXISTS {DATABASE};\nCREATE DATABASE {DATABASE};")
    session = psql(script, "-d", DATABASE) if created.returncode == 0 else created
    outputs = session.stdout.split(f"{SEPARATOR}\n")[:-1]

    problems: list[str | None] = []
    for example, output in zip(examples, outputs):
        expected = output if example.expected is None else example.expected
        difference = difflib.unified_diff(example.lines(expected), example.lines(output), "page", "actual", lineterm="")
        problems.append("\n".join(difference) or None)
    if len(outputs) < len(examples):
        problems.append(session.stderr.strip() or "psql ended early")
    return problems + ["not reached"] * (len(examples) - len(problems))


def main(pages: list[str]) -> int:
    passed = failed = 0
    for page in pages:
        examples = read_examples(Path(page).read_text(encoding="utf-8"))
        for example, problem in zip(examples, run_page(examples) if examples else []):
            if problem:
                print(f"FAIL {page}:{example.line}\n{textwrap.indent(problem, '    ')}")
            passed, failed = passed + (not problem), failed + bool(problem)
    print(f"{passed} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
