"""Writes a parsed formula back as Excel formula text."""

from collections.abc import Mapping

from renewdesk.formulas.parser import Call, Constant, Node


def excel_text(node: Node, cells: Mapping[Node, str]) -> str:
    """A parsed formula over these cells, with only the brackets that it needs."""
    return _text_and_precedence(node, cells)[0]


def _text_and_precedence(node: Node, cells: Mapping[Node, str]) -> tuple[str, int]:
    """The text, and the precedence of its outermost operator."""
    if isinstance(node, Constant):
        return repr(node.value).removesuffix(".0").upper(), 9
    if not isinstance(node, Call):
        return cells[node], 9
    name, parts = (
        node.function,
        [_text_and_precedence(argument, cells) for argument in node.arguments],
    )
    if name.isalnum():
        text = f"{name}({','.join(text for text, _ in parts)})"
        return (f"(1*{text})" if name in ("AND", "OR", "NOT") else text), 9
    precedence = {"+": 2, "-": 2, "*": 3, "/": 3, "^": 4}.get(name, 1)

    def bracketed(part: tuple[str, int], least: int) -> str:
        return part[0] if part[1] >= least else f"({part[0]})"

    if len(parts) == 1:
        return f"(-{bracketed(parts[0], 9)})", 9
    text = bracketed(parts[0], precedence) + name + bracketed(parts[1], precedence + 1)
    # Excel ranks TRUE above every number, so a test becomes 1 or 0 before it is used.
    return (f"(1*({text}))", 9) if precedence == 1 else (text, precedence)
