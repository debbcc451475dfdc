"""A method's form, made from its job model so that the two cannot drift apart.

A node has a `type`: table, list, row, map, either, choice, number, text, date, flag, file, area or any.
"""

import math
import re
import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from emisso.methods import METHODS, Method
from emisso.particulars import ReportParticulars
from emisso.starters import starter_files, starter_kinds

Node = dict[str, Any]

# The longest ending that fits is the unit.
_UNITS = {
    "c": "°C", "k": "K", "s": "s", "min": "min", "h": "h", "months": "months", "days": "days", "mm": "mm",
    "um": "µm", "px": "pixels", "deg": "°", "percent": "%", "uv": "µV", "per_um": "per µm", "per_cm": "cm⁻¹",
    "w_m2k": "W/(m²K)", "m2k_w": "m²K/W", "w_mk": "W/(m K)", "kg_m3": "kg/m³", "j_kgk": "J/(kg K)",
    "kj_m2k": "kJ/(m²K)", "uv_m2_w": "µV/(W/m²)", "k_min": "K/min",
}  # fmt: skip
_SIMPLE = {"number": "number", "integer": "number", "boolean": "flag", "string": "text"}
_FORMATS = {"path": "file", "date": "date"}
_UNCERTAINTY = {"u", "U", "k", "half_width"}


@cache
def glossary() -> dict[str, str]:
    """Each key's label and help; the file says how they are found."""
    return tomllib.loads((Path(__file__).parent / "glossary.toml").read_text("utf-8"))


@cache
def form_of(name: str) -> Node:
    method = METHODS[name]
    schema = _schema(name)
    examples = [keys for kind, keys in _starters().items() if starter_methods()[kind] is method]
    form = _Builder(schema.get("$defs", {})).node(schema, examples)
    form["fields"].sort(key=lambda field: field["key"] in ReportParticulars.model_fields)  # the papers last
    if method.overlay:
        fields = [field for field in form["fields"] if field["key"] != method.overlay]
        entry = _optional({"type": "table", "fields": fields})
        overlay = next(field for field in form["fields"] if field["key"] == method.overlay)
        overlay["node"] = {"type": "list", "item": entry}
    return form


def with_required_tables(node: Node, value: Any) -> Any:
    """`value` with an empty table for each that it must have and lacks."""
    if node["type"] == "list" and isinstance(value, list):
        return [with_required_tables(node["item"], entry) for entry in value]
    if node["type"] != "table" or not isinstance(value, dict):
        return value
    filled = dict(value)
    for field in node["fields"]:
        key, forms = field["key"], field["node"].get("forms", [field["node"]])
        if key in value:
            filled[key] = with_required_tables(field["node"], value[key])
        elif field["required"] and forms[0]["type"] == "table" and not forms[0].get("quantity"):
            filled[key] = with_required_tables(forms[0], {})
    return filled


def method_of(keys: Mapping[str, Any]) -> Method | None:
    """The method whose model these keys fit best; None for another kind of file, such as a scenario."""

    def fit(method: Method) -> tuple[int, int, int]:
        schema = _schema(method.name)
        fields = schema["properties"]
        known = [key for key in keys if key in fields and fields[key].get("const", keys[key]) == keys[key]]
        named = sum("const" in fields[key] for key in known)
        missing = sum(key not in keys for key in schema.get("required", ()))
        return named, 2 * len(known) - len(keys), -missing

    best = max(METHODS.values(), key=fit)
    return best if fit(best)[:2] > (0, 0) else None


@cache
def starter_methods() -> dict[str, Method | None]:
    return {kind: method_of(keys) for kind, keys in _starters().items()}


@cache
def _starters() -> dict[str, dict[str, Any]]:
    return {kind: tomllib.loads(starter_files(kind)["job.toml"].decode()) for kind in starter_kinds()}


@cache
def _schema(name: str) -> dict[str, Any]:
    return METHODS[name].model.model_json_schema()


class _Builder:
    """A key is usual if it is required, or if most of the starter jobs that have its table give it."""

    def __init__(self, definitions: Mapping[str, Any]) -> None:
        self._definitions = definitions

    def node(self, schema: Mapping[str, Any], examples: list[Any]) -> Node:
        if "$ref" in schema:
            return self.node(self._definitions[schema["$ref"].rpartition("/")[2]], examples)
        if forms := schema.get("anyOf") or schema.get("oneOf"):
            return _either([self.node(form, examples) for form in forms if form.get("type") != "null"])
        if "enum" in schema or "const" in schema:
            return {"type": "choice", "choices": schema.get("enum") or [schema["const"]]}
        if "properties" in schema:
            return self._table(schema, [example for example in examples if isinstance(example, dict)])
        if schema.get("type") == "object":
            values: list[Any] = [
                schema.get("additionalProperties"),
                *schema.get("patternProperties", {}).values(),
                {},
            ]
            item = self.node(next(one for one in values if isinstance(one, dict)), list(_inside(examples)))
            names = self.node(schema.get("propertyNames", {}), []).get("choices", [])
            return {"type": "map", "item": item, "names": names}
        if parts := schema.get("prefixItems"):
            if [part.get("type") for part in parts] == ["integer"] * 4:
                return {"type": "area"}
            return {"type": "row", "items": [self.node(part, []) for part in parts]}
        if schema.get("type") == "array":
            return {"type": "list", "item": self.node(schema.get("items", {}), list(_inside(examples)))}
        return {"type": _FORMATS.get(schema.get("format", "")) or _SIMPLE.get(schema.get("type", ""), "any")}

    def _table(self, schema: Mapping[str, Any], examples: list[dict[str, Any]]) -> Node:
        keys, required = schema["properties"], schema.get("required", [])
        quantity = keys.keys() >= _UNCERTAINTY
        # The key that a bare number or name stands for.
        short = next(key for key in ("value", "u", "overall", *required, *keys) if key in keys)
        if not quantity and required:
            short = required[0]
        fields = []
        for key, about in keys.items():
            given = [example[key] for example in examples if key in example]
            usual = key in required or "const" in about or 2 * len(given) >= len(examples) > 0
            default = about.get("default")
            fields.append(
                {
                    "key": key,
                    **_wording(schema.get("title", ""), key, about, quantity),
                    "required": key in required or "const" in about,
                    "usual": key in ("value", "u") if quantity else usual,
                    "default": default
                    if isinstance(default, str | int | float) and default != math.inf
                    else None,
                    "node": self.node(about, given),
                }
            )
        fields.sort(key=lambda field: field["key"] != "value" if quantity else not field["required"])
        if not any(field["usual"] for field in fields):
            fields = [field | {"usual": index < 3} for index, field in enumerate(fields)]
        return {"type": "table", "fields": fields, "short": short, "quantity": quantity}


def _either(forms: list[Node]) -> Node:
    """Forms that one text box can take become that box."""
    kinds = {form["type"] for form in forms}
    if len(forms) < 2:
        return forms[0] if forms else {"type": "any"}
    if kinds <= {"choice", "text", "number", "file"}:
        hints = [choice for form in forms for choice in form.get("choices", ())]
        return {"type": "file" if "file" in kinds else "text", "hints": hints, "numeric": "number" in kinds}
    return {"type": "either", "forms": sorted(forms, key=lambda form: form["type"] != "flag")}


def _inside(examples: list[Any]) -> Iterator[Any]:
    for example in examples:
        yield from (
            example.values() if isinstance(example, dict) else example if isinstance(example, list) else ()
        )


def _optional(node: Node) -> Node:
    if node["type"] != "table":
        return node
    changed = {"required": False, "usual": False}
    return node | {
        "fields": [field | changed | {"node": _optional(field["node"])} for field in node["fields"]]
    }


def glossary_name(model: str, key: str, about: Mapping[str, Any], quantity: bool) -> str:
    """The name under which the glossary has this key of a model's schema; "" if it has none."""
    table = re.search(r"/\$defs/(\w+)", str(about))
    names = (f"{model}.{key}", f"[{table and table[1]}]", f"Quantity.{key}" if quantity else "", key)
    return next((name for name in names if name in glossary()), "")


def _wording(model: str, key: str, about: Mapping[str, Any], quantity: bool) -> dict[str, str]:
    ending = max((unit for unit in _UNITS if key.endswith(f"_{unit}")), key=len, default="")
    words = key.removesuffix(f"_{ending}").replace("_", " ")
    words = re.sub(r"^u (.+)|(.+) u$", r"uncertainty of \1\2", words)
    label, _, text = glossary().get(glossary_name(model, key, about, quantity), "").rpartition(" | ")
    return {
        "label": label or words[:1].upper() + words[1:],
        "unit": _UNITS.get(ending, ""),
        "help": about.get("description") or text,
    }
