"""Help that names values as other programs do, where newer Typers would show Python's types."""

from typing import Any

from typer.core import TyperArgument, TyperCommand, TyperGroup

from bradywatch.cli.messages import speak_of_flags

_VALUE_NAMES = {"path": "PATH", "int": "N", "float": "NUMBER", "str": "TEXT"}


def _plain(parameters: list[Any], context: Any) -> list[Any]:
    for each in parameters:
        if isinstance(each, TyperArgument):
            _name_argument(each)
        elif each.metavar is None and hasattr(each, "display_type"):
            kind = each.display_type(context).strip("<>").lower().removeprefix("list[").rstrip("]")
            each.metavar = "" if each.is_flag else _VALUE_NAMES.get(kind, kind)
    return parameters


def _name_argument(argument: Any) -> None:
    argument.metavar = name = argument.metavar or argument.name.upper()
    usage = name if argument.required else f"[{name}]"
    if argument.nargs != 1:
        usage += "..."
    argument.get_usage_pieces = lambda ctx: [usage]
    argument.display_type_rich = lambda ctx: None


class PlainCommand(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _plain(super().get_params(ctx), ctx)

    def invoke(self, ctx: Any) -> Any:
        speak_of_flags(self.params)
        return super().invoke(ctx)


class PlainGroup(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _plain(super().get_params(ctx), ctx)
