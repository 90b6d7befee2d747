"""Shortens the text of a query for as long as it shows a fault."""

import itertools
import re
import time
from collections.abc import Callable, Iterator

from mutation import TOKEN

TIED_TOKEN = re.compile(r"\s*(?:«[^‹]*‹|›[^»]*»)|" + TOKEN.pattern)


def tied(before: str, inner: str = "", after: str = "") -> str:
    """Marks the texts around `inner`, which hold no marks themselves, to be kept whole or dropped together."""
    return f"«{before}‹{inner}›{after}»"


def untied(text: str) -> str:
    return re.sub("[«‹›»]", "", text)


def shorter_texts(text: str) -> Iterator[str]:
    """Drops or simplifies runs of tokens whose brackets balance, the longest first."""
    tokens, spans = TIED_TOKEN.findall(text), []
    words = [token.strip() for token in tokens] + [","]
    for start in range(len(tokens)):
        depth, ends = 0, []
        for end in range(start, len(tokens)):
            closes, following = words[end][0] in ")]}›" or words[end] == "END", words[end + 1]
            depth += (words[end][0] in "([{«" or words[end] == "CASE") - closes
            if depth < 0:
                break
            if depth == 0 and (end - start < 2 or closes or following[0] in ",)]}«›" or following.isupper()):
                ends.append(end + 1)
        spans += [(start, end) for end in ends]
    for start, end in sorted(spans, key=lambda span: span[0] - span[1]):
        yield "".join(tokens[:start] + tokens[end:])
        if end - start > 2:
            yield "".join(tokens[:start] + [" null"] + tokens[end:])


def shortest_text(text: str, fails: Callable[[str], bool], deadline: float) -> str:
    skipped = 0
    while True:
        for index, shorter in enumerate(itertools.islice(shorter_texts(text), skipped, None), skipped):
            if time.monotonic() > deadline:
                return text
            if fails(shorter):
                text, skipped = shorter, index // 4
                break
        else:
            if skipped == 0:
                return text
            skipped = 0
