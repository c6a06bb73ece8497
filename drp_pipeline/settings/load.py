"""Read drp.toml, as Windows editors and word processors leave it."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError

from drp_pipeline.decoding import to_utf8
from drp_pipeline.errors import SettingsError
from drp_pipeline.settings.model import Settings

_STRING_OR_COMMENT = re.compile(
    r'''""".*?"""|\'\'\'.*?\'\'\'|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#[^\n]*'''
    r"|[“”„](?P<double>[^\n\"“”]*)[\"“”]|[‘’](?P<single>[^\n‘’']*)['‘’]|(?P<other>[^\x00-\x7f])",
    re.DOTALL,
)
_HALF_CURLED = re.compile(r'(?m)^([^"#\n]*)"([^"“”\n]*)”([^"\n]*)$')
_FILE_HEADING = re.compile(r"""(?m)^([ \t]*\[[ \t]*files[ \t]*\.[ \t]*)(?:"([^"\n]*)"|'([^'\n]*)')""")
# Marks each repeat of a [files."…"] heading, so that lines pasted from several messages add up.
_REPEAT = "\ue000"
_HINTS = (
    (r"YYYY-MM-DD|\b(?:RATE|YEARS)\b", "Replace the capitals with your own value."),
    (r"=\s*\d+/\d+/\d+", "Write a date as 2016-05-31."),
    (r"\\", "Use / in a path, or put it in single quotation marks."),
    (r"=\s*(?:True|False|TRUE|FALSE)\b", "Write true or false in lower case."),
    (r"=\s*[-\d.]+\s*(?:%|,\s*\d)", "Write a number with a decimal point and nothing else, such as 0.25."),
    (r"=\s*[A-Za-z]", 'Put text in quotation marks, such as rating = "BBB+".'),
)


def load_settings(path: Path) -> Settings:
    """The settings in a file, or the defaults if there is no such file."""
    try:
        text = to_utf8(path.read_bytes())[0].decode("utf-8")
    except FileNotFoundError:
        if (twin := path.with_name(path.name + ".txt")).exists():
            raise SettingsError(f"{twin.name} is not read. Rename it to {path.name}.") from None
        return Settings.model_validate({})
    except (OSError, UnicodeError) as error:
        raise SettingsError(f"{path.name} cannot be read ({error}).\nSave it again as UTF-8 text.") from None
    text = re.sub(r"\r\n?", "\n", text)
    values = _parse(text, path.name)
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        problems = dict(_explain(problem, text, path.name) for problem in reversed(error.errors()))
        raise SettingsError("\n".join(reversed(problems.values()))) from None


def _straighten(match: re.Match[str]) -> str:
    """Outside strings and comments, turn curly quotes and typographic spaces and dashes into plain ones."""
    if match["double"] is not None:
        return f'"{match["double"]}"'
    if match["single"] is not None:
        return f"'{match['single']}'"
    if match["other"]:
        return re.sub("[\ufeff\u200b]", "", re.sub("[−–]", "-", unicodedata.normalize("NFKC", match[0])))
    return match[0]


def _parse(text: str, name: str) -> dict[str, Any]:
    plain = _STRING_OR_COMMENT.sub(_straighten, _HALF_CURLED.sub(r'\1"\2"\3', text))
    plain = re.sub(r"(?m)^```\w*[ \t]*$", "", plain)

    def heading(match: re.Match[str]) -> str:
        path = re.sub(r"\\+", "/", match[2] or match[3] or "").replace('"', '\\"')
        return f'{match[1]}"{path}{_REPEAT}{match.start()}"'

    try:
        values = tomllib.loads(_FILE_HEADING.sub(heading, plain))
    except tomllib.TOMLDecodeError as error:
        where = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", str(error))
        lines = text.rstrip("\n").split("\n")
        number = min(int(where[1]), len(lines)) if where and where[1] else len(lines)
        line, reason = lines[number - 1].strip(), str(error).replace(where[0] if where else "", "")
        hints = (hint for pattern, hint in _HINTS if re.search(pattern, line.partition("#")[0]))
        hint = next(hints, "Each line is a [heading] or key = value.")
        if re.search("twice|overwrite", reason):
            reason, hint = "This is given twice", "Keep one, with all its keys together."
        raise SettingsError(f"{name}, line {number}: {reason}: {line}\n{hint}") from None
    if isinstance(files := values.get("files"), dict):
        values["files"] = {}
        for key, keys in files.items():
            path = key.partition(_REPEAT)[0]
            if re.search("[\x00-\x1f]", path):
                problem = f"a backslash in the path {path!r} has been read as a special character"
                raise SettingsError(f"{name}: {problem}.\nUse / in a path, or put it in single quotation marks.")
            _merge(values["files"], {path: keys}, name, "files")
    return values


def _merge(into: dict[str, Any], more: dict[str, Any], name: str, table: str) -> None:
    for key, value in more.items():
        if isinstance(value, dict) and isinstance(into.get(key), dict):
            _merge(into[key], value, name, f"{table}.{_key(key)}")
        elif into.setdefault(key, value) != value:
            raise SettingsError(f"{name}: {key} is given twice in [{table}], with different values.\nKeep one.")


def _key(part: object) -> str:
    return str(part) if re.fullmatch(r"[\w-]+", str(part)) else f'"{part}"'


def _is_section(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, BaseModel)


def _walk(location: tuple[Any, ...]) -> tuple[list[str], type[BaseModel]]:
    """The keys in a validation error's location, without pydantic's own steps, and the last section on the way."""
    keys: list[str] = []
    kind: Any = Settings
    section: type[BaseModel] = Settings
    for part in location:
        if _is_section(kind):
            section = kind
            kind = kind.model_fields[part].annotation if part in kind.model_fields else None
        elif get_origin(kind) is dict:
            kind = get_args(kind)[1]
        else:
            break
        keys.append(str(part))
    return keys, section


def _homes(key: str) -> Iterator[str]:
    """The headings under which a key is allowed."""
    for name, field in Settings.model_fields.items():
        kind: Any = field.annotation
        if get_origin(kind) is dict:
            name, kind = f"{name}.NAME", get_args(kind)[1]
        if _is_section(kind) and key in kind.model_fields:
            yield f"[{name}]"


def _line_of(keys: list[str], text: str) -> int | None:
    """The line that names the last key, looking below where each earlier key is named."""
    code = "\n".join(line.partition("#")[0] for line in text.split("\n")).replace("\\", "/")
    position = 0
    for key in keys:
        found = re.compile(rf"(?<![\w-]){re.escape(key)}[\"'”’]?\s*[=.\]]").search(code, position)
        if not found:
            return None
        position = found.end() - 1
    return code.count("\n", 0, position) + 1


def _explain(problem: Mapping[str, Any], text: str, name: str) -> tuple[tuple[str, ...], str]:
    """The key that a validation error is about, and the error in a user's terms."""
    keys, section = _walk(problem["loc"])
    line = _line_of(keys, text) if keys else None
    where = name if line is None else f"{name}, line {line}"
    key = keys[-1] if keys else "a setting"
    within = f" in [{'.'.join(map(_key, keys[:-1]))}]" if len(keys) > 1 else ""
    if problem["type"] == "extra_forbidden":
        known = list(section.model_fields)
        word = re.sub(r"[\s-]", "_", key.lower())
        near = [each for each in known if each.startswith(word)] + get_close_matches(word, known, n=1)
        hints = [f"Did you mean {near[0]}?"] if near else []
        if homes := list(_homes(key)):
            hints.append(f"{key} belongs under {' or '.join(homes)}.")
        if keys[0] == "files" and isinstance(problem["input"], dict) and not hints:
            hints.append('Put a file\'s name in quotation marks, as in [files."yields.csv"].')
        hint = " ".join(hints) or f"The keys here are {', '.join(known)}."
        return tuple(keys), f"{where}: {key}{within} is not a setting. {hint}"
    reason = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if problem["type"] in ("model_type", "dict_type"):
        reason = "it should be a [heading] with keys under it, or { key = value }"
    elif problem["type"].startswith("date_"):
        reason = "it should be a date such as 2016-05-31"
    given = "" if isinstance(problem["input"], dict) else f" = {problem['input']!r}"
    return tuple(keys), f"{where}: {key}{given}{within} is not allowed: {reason.rstrip('.')}."
