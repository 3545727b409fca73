"""The messages in Python source."""

import ast
from collections.abc import Iterable, Iterator, Mapping
from itertools import product

from tools.translations.found import Fault, Message

GETTEXT_ARGUMENTS = {
    "_": ("text",),
    "gettext": ("text",),
    "gettext_noop": ("text",),
    "pgettext": ("context", "text"),
    "ngettext": ("text", "plural"),
    "npgettext": ("context", "text", "plural"),
}

TemplatePositions = Mapping[str, int | None]
"""Which argument of each callable is a template. None is for a subclass that takes none."""


def template_positions(modules: Iterable[ast.Module]) -> TemplatePositions:
    """Those of analysis.messages, and of every class derived from them."""
    positions: dict[str, int | None] = {"phrase": 0, "Text": 0, "InputError": 0, "Notice": 1}
    classes = [node for module in modules for node in module.body if isinstance(node, ast.ClassDef)]
    while derived := [c for c in classes if c.name not in positions and _parent(c, positions)]:
        for definition in derived:
            positions[definition.name] = _position(definition, positions[_parent(definition, positions)])
    return positions


def search(module: ast.Module, positions: TemplatePositions, *, fields: bool) -> Iterator[Message | Fault]:
    for statement in module.body:
        parent = _parent(statement, positions) if isinstance(statement, ast.ClassDef) else ""
        # The callers of such a class give the literal.
        may_forward = isinstance(statement, ast.ClassDef) and statement.name in positions
        for call in (node for node in ast.walk(statement) if isinstance(node, ast.Call)):
            name = _name(call.func)
            if name.removesuffix("_lazy") in GETTEXT_ARGUMENTS:
                yield from _of_gettext(call, GETTEXT_ARGUMENTS[name.removesuffix("_lazy")])
            elif name == "Field" and fields:
                yield from _of_field(call)
            else:
                yield from _of_template(
                    call, positions.get(parent if name == "__init__" else name), may_forward
                )


def _of_gettext(call: ast.Call, roles: tuple[str, ...]) -> Iterator[Message | Fault]:
    """A variable is fine here: it holds a `phrase`, which is found where it is written."""
    arguments = call.args[: len(roles)]
    if any(_is_built(argument) for argument in arguments):
        yield Fault(call.lineno, "the text is put together before it is translated")
    for texts in product(*map(_literals, arguments)):
        if texts:
            yield Message(**dict(zip(roles, texts, strict=True)))


def _of_field(call: ast.Call) -> Iterator[Message | Fault]:
    for keyword in call.keywords:
        if keyword.arg in ("title", "description"):
            if _is_built(keyword.value):
                yield Fault(call.lineno, f"the field's {keyword.arg} is put together")
            yield from map(Message, _literals(keyword.value))


def _of_template(call: ast.Call, position: int | None, may_forward: bool) -> Iterator[Message | Fault]:
    if position is None or len(call.args) <= position:
        return
    template = call.args[position]
    # The template of another Text was found where that was made.
    passed_on = _name(template) == "template" and (may_forward or isinstance(template, ast.Attribute))
    if texts := _literals(template):
        yield from map(Message, texts)
    elif not passed_on:
        yield Fault(call.lineno, f"the template `{ast.unparse(template)}` is not a literal")


def _literals(node: ast.expr) -> list[str]:
    """The strings that it may be, or none unless all are written out."""
    if isinstance(node, ast.IfExp):
        either, other = _literals(node.body), _literals(node.orelse)
        return either + other if either and other else []
    return [node.value] if isinstance(node, ast.Constant) and isinstance(node.value, str) else []


def _is_built(node: ast.expr) -> bool:
    formatted = isinstance(node, ast.Call) and _name(node.func) in ("format", "join")
    return formatted or isinstance(node, ast.JoinedStr | ast.BinOp)


def _parent(definition: ast.ClassDef, positions: TemplatePositions) -> str:
    return next((_name(base) for base in definition.bases if _name(base) in positions), "")


def _position(definition: ast.ClassDef, inherited: int | None) -> int | None:
    for method in definition.body:
        if isinstance(method, ast.FunctionDef) and method.name == "__init__":
            names = [argument.arg for argument in (*method.args.posonlyargs, *method.args.args)][1:]
            return names.index("template") if "template" in names else None
    return inherited


def _name(node: ast.expr) -> str:
    if isinstance(node, ast.Attribute):
        return node.attr
    return node.id if isinstance(node, ast.Name) else ""
