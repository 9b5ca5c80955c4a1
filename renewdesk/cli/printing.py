"""Exhibits as aligned text for a console."""

from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure, formatted


def exhibit_text(exhibit: Exhibit) -> str:
    if not exhibit.rows:
        return f"{exhibit.title}: none"
    # Windows consoles' code pages lack the typographic minus.
    lines = [
        exhibit.headers,
        *([formatted(c).replace("−", "-") for c in row] for row in exhibit.rows),
    ]
    widths = [max(len(text) for text in column) for column in zip(*lines, strict=True)]
    right = [
        any(isinstance(c, Figure) for c in column) for column in zip(*exhibit.rows, strict=True)
    ]
    aligned = (
        "  ".join(
            text.rjust(width) if numeric else text.ljust(width)
            for text, width, numeric in zip(line, widths, right, strict=True)
        ).rstrip()
        for line in lines
    )
    return "\n".join([exhibit.title, *aligned])
