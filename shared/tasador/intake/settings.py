"""Reads settings.yaml. Each error gives its line and its cause."""

import re
from difflib import get_close_matches
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from tasador.errors import Refusal
from tasador.files.text import decode
from tasador.files.yaml_text import Fields, place_at, read_yaml
from tasador.model.printing.look import PdfSettings
from tasador.model.records.feeds import Feed
from tasador.model.settings import NumberFormat, Series, Settings

SETTINGS_KEY = "settings.yaml"
_BLOCKS: dict[object, type[BaseModel]] = {"feeds": Feed, "series": Series, "pdf": PdfSettings}
_DECIMALS_OR_THOUSANDS = r"\+?[1-9][0-9]{0,2}[.,][0-9]{3}"


def read_settings(content: bytes, is_snapshot: bool = False) -> Settings:
    """With `is_snapshot`, an ambiguous amount is let pass, since a close's settings cannot be mended."""
    tree = read_yaml(SETTINGS_KEY, decode(SETTINGS_KEY, content))
    if not is_snapshot:
        _check_amount(tree, "daily_spend_alert")
    try:
        return Settings.model_validate(_plain(tree))
    except ValidationError as invalid:
        raise Refusal("\n".join(_explain(tree, error) for error in invalid.errors())) from None
    except OSError:  # zoneinfo opens the name as a file, and `Europe` is a folder
        raise Refusal(
            f"{SETTINGS_KEY}: a timezone is no zone name; expected one like Europe/Madrid"
        ) from None


def _check_amount(tree: Any, name: str) -> None:
    text = str(tree.get(name, "")).strip() if isinstance(tree, dict) else ""
    if re.fullmatch(_DECIMALS_OR_THOUSANDS, text):
        raise Refusal(
            f"{place_at(tree, (name,))}: {name}: {text} is ambiguous: it may hold decimals or thousands; "
            "expected an amount like 1500 or 20.50"
        )


def _plain(tree: Any) -> Any:
    if isinstance(tree, dict):
        return {str(key): _plain(value) for key, value in tree.items()}
    return [_plain(item) for item in tree] if isinstance(tree, list) else str(tree)


def _explain(tree: Fields, error: ErrorDetails) -> str:
    path = tuple(step for step in error["loc"] if step not in ("[prefix]", "[format]"))
    name = ".".join(step for step in path if isinstance(step, str) and step != "[key]")
    cause = error["msg"].removeprefix("Value error, ").replace("Input should be", "expected")
    if error["type"] == "extra_forbidden":
        model = _BLOCKS.get(path[0], Settings) if len(path) > 1 else Settings
        fields = NumberFormat.model_fields if "[format]" in error["loc"] else model.model_fields
        close = get_close_matches(str(path[-1]).lower(), fields, n=1)
        cause = "no such setting" + (f"; did you mean {close[0]}?" if close else "")
    elif error["type"] == "missing":
        cause = "is required"
    elif error["type"] == "zoneinfo_str":
        cause = f"{error['input']!r} is no time zone; expected a name like Europe/Madrid"
    elif error["type"] == "tuple_type":
        cause = "expected a list, each item starting with `- `"
    elif error["type"] != "value_error" and isinstance(error["input"], str):
        cause += f"; found {error['input']!r}"
    return f"{place_at(tree, path)}: {name}: {cause}"
