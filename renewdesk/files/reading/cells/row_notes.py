"""The wording of notes about rows."""

from collections.abc import Sequence


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def quoted(texts: Sequence[str]) -> str:
    text = " ".join(" ".join(texts).split())
    return f"'{text[:60]}...'" if len(text) > 60 else f"'{text}'"
