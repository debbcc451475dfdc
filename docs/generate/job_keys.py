"""Every key of every job, from the models that check them and the glossary that the forms show."""

import json
import math
from collections.abc import Collection
from typing import Any

from markup import anchor, either, prose, table

from emisso.boards import BoardConfig
from emisso.emissometer import InstrumentProfile
from emisso.files.quantities import LimitsSpec, MonteCarloSpec, QuantitySpec
from emisso.files.tables import TableOptions
from emisso.methods import METHODS
from emisso.particulars import ReportParticulars
from emisso.ui.forms import glossary, glossary_name

Schema = dict[str, Any]

SHARED = {
    "A quantity": QuantitySpec,
    "limits": LimitsSpec,
    "monte_carlo": MonteCarloSpec,
    "table": TableOptions,
}
SHARED_INTRODUCTION = """# Keys that jobs share

A job is a TOML file. A heading such as `[laboratory]` begins a table, and one such as `[[equipment]]` begins
one entry of a list of tables. Keys carry their unit (`_c` is °C, `_k` kelvin, `_um` micrometres), paths count
from the job's folder, and an unknown key is an error.

These keys make [a document for a customer](../../documents.md). `laboratory` and `customer` may also be just
a name, or the name of a TOML file with their keys, and `operator` just a name. `verify` and `calibrate` have
tables of their own in place of `item`, `conditions` and `equipment`."""
NOTES = {
    "A quantity": "A bare number, or a table with "
    "[one form of uncertainty](../../methods/budgets.md#stating-an-uncertainty). "
    "An *uncertainty* has the same keys but for the last three, and a bare number there is `u`."
}
RAW_MATERIAL = "An [uncertainty](shared.md#a-quantity), or in its place:"
OTHERS = {
    "profile": ("An emissometer's profile", "`emisso characterize` writes it.", InstrumentProfile),
    "board": ("A board's config", "For `emisso flash`; `emisso init board` prints an example.", BoardConfig),
}
OVERLAYS = {method.overlay for method in METHODS.values()}
QUANTITY_KEYS = set(QuantitySpec.model_fields)
WORDS = {"number": "number", "integer": "whole number", "boolean": "true or false", "string": "text"}
FORMATS = {"path": "file", "date": "date"}
NO_LIMIT = 1e8  # a bound beyond this only keeps absurd numbers out


def pages() -> dict[str, str]:
    used = set[str]()
    shared = _Page(used, {})
    blocks = [SHARED_INTRODUCTION, *shared.sections(ReportParticulars.model_json_schema())]
    for heading, model in SHARED.items():
        blocks += shared.sections(model.model_json_schema(), heading)
    found = {"jobs/shared.md": blocks}
    places = {title: f"shared.md{place}" for title, place in shared.places.items()}
    papers = list(ReportParticulars.model_fields)
    for name, method in METHODS.items():
        schema, skipped = method.model.model_json_schema(), papers
        text = f"{method.summary} For `emisso {method.command}`; `emisso init {name}` prints an example."
        if name == "emissivity":
            skipped = list(METHODS["measure"].model.model_fields)
            text += " It also takes every key of [`measure`](measure.md)."
        else:
            text += " It also takes [the keys of a customer's document](shared.md)."
        found[f"jobs/{name}.md"] = [
            f"# Job: {method.title}",
            text,
            *_Page(used, places).sections(schema, skipped=skipped),
        ]
    for name, (title, text, model) in OTHERS.items():
        found[f"jobs/{name}.md"] = [f"# {title}", text, *_Page(used, {}).sections(model.model_json_schema())]
    if unused := glossary().keys() - used:
        raise SystemExit(f"No job has these keys of ui/glossary.toml: {', '.join(sorted(unused))}")
    return {name: "\n\n".join(blocks) for name, blocks in found.items()}


class _Page:
    """A section for each model, under the first key that holds it. `places` has those described already."""

    def __init__(self, used: set[str], places: dict[str, str]) -> None:
        self.used, self.places = used, dict(places)
        self.linked: list[tuple[str, str, Schema]] = []

    def sections(self, root: Schema, heading: str = "", skipped: Collection[str] = ()) -> list[str]:
        self.models = root.get("$defs", {})
        self.places[root["title"]] = f"#{anchor(heading)}"
        return self._section(heading, "", root, skipped)

    def _section(self, heading: str, path: str, model: Schema, skipped: Collection[str]) -> list[str]:
        keys, self.linked = model["properties"], []
        self.used |= {glossary_name(model["title"], key, keys[key], _is_quantity(model)) for key in keys}
        rows = [self._row(model, path, key) for key in keys if key not in skipped]
        note = RAW_MATERIAL if skipped is QUANTITY_KEYS else NOTES.get(heading)
        blocks = [heading and f"## {heading}", note, table(["Key", "Value", "Default", "Meaning"], rows)]
        for inner in self.linked:
            blocks += self._section(*inner, QUANTITY_KEYS if _is_quantity(inner[2]) else ())
        return [block for block in blocks if block]

    def _row(self, model: Schema, path: str, key: str) -> tuple[str, str, str, str]:
        about = model["properties"][key]
        name = glossary_name(model["title"], key, about, _is_quantity(model))
        if not name:
            raise SystemExit(f'Describe {model["title"]}.{key} in ui/glossary.toml, or enter it there as "".')
        label, _, text = glossary()[name].rpartition(" | ")
        if label.lower().startswith(key.replace("_", " ")):
            label = ""
        value = self._value(about, f"{path}.{key}".lstrip("."))
        return (
            f"`{key}`",
            "list of tables" if key in OVERLAYS and about.get("type") == "null" else value,
            "required" if key in model.get("required", ()) else _default(about.get("default")),
            prose(f"{label}. {text}" if label else text),
        )

    def _value(self, about: Schema, path: str, listed: bool = False) -> str:
        if "$ref" in about:
            return self._value(self.models[about["$ref"].rpartition("/")[2]], path, listed)
        if forms := about.get("anyOf") or about.get("oneOf"):
            words = [self._value(form, path, listed) for form in forms if form.get("type") != "null"]
            return " or ".join(dict.fromkeys(words))
        if "enum" in about or "const" in about:
            return either([_literal(choice) for choice in about.get("enum") or [about["const"]]])
        if "properties" in about:
            return self._link(about, path, listed)
        if about.get("type") == "object":
            item = [about.get("additionalProperties"), *about.get("patternProperties", {}).values(), {}]
            each = self._value(next(one for one in item if isinstance(one, dict)), f"{path}.NAME")
            names = about.get("propertyNames", {})
            return f"for {self._value(names, path) if 'enum' in names else 'each name'}: {each}"
        if parts := about.get("prefixItems"):
            if [part.get("type") for part in parts] == ["integer"] * 4:
                return "\\[left, top, width, height\\]"
            words = [WORDS.get(part.get("type", "")) or self._value(part, path) for part in parts]
            return f"two of {words[0]}" if " or " in words[0] else f"\\[{', '.join(words)}\\]"
        if about.get("type") == "array":
            return f"list of {self._value(about.get('items', {}), path, listed=True)}"
        return FORMATS.get(about.get("format", "")) or WORDS.get(about.get("type", ""), "text") + _range(
            about
        )

    def _link(self, model: Schema, path: str, listed: bool) -> str:
        title, keys = model["title"], model["properties"].keys()
        if _is_quantity(model) and keys <= QUANTITY_KEYS:
            place = self.places.get("QuantitySpec", "")
            word = "quantity" if "value" in keys else "uncertainty"
            return f"[{word}]({place})" + " or \\[least, greatest\\]" * (title == "RangeSpec")
        chip = model["properties"].get("chip", {}).get("const")
        if title not in self.places:
            heading = (f"`[[{path}]]`" if listed else f"`[{path}]`") + f" with {chip}" * bool(chip)
            self.places[title] = f"#{anchor(heading)}"
            self.linked.append((heading, path, model))
        short = "uncertainty or " if _is_quantity(model) else "file or " * (title == "SpectrumFile")
        return f"{short}[{chip or 'table'}]({self.places[title]})"


def _is_quantity(model: Schema) -> bool:
    return model["properties"].keys() >= {"u", "U", "half_width"}


def _range(about: Schema) -> str:
    least = about.get("minimum", about.get("exclusiveMinimum"))
    most = about.get("maximum", about.get("exclusiveMaximum"))
    if least in (None, -273.15):
        return ""
    start = f"{'from' if 'minimum' in about else 'above'} {least:g}"
    return f" {start}" if most is None or most > NO_LIMIT else f" {start} to {most:.8g}"


def _literal(value: Any) -> str:
    return f"`{json.dumps(value, ensure_ascii=False)}`".replace('`"|"`', '"|"')


def _default(value: Any) -> str:
    if value in (None, "", [], math.inf) or isinstance(value, dict):
        return ""
    return f"`{value:g}`" if isinstance(value, float) else _literal(value)
