"""Validates captured MQTT traffic, and the examples in mqtt.md, against the schemas.

Usage: uplink_schemas.py DOCS TRAFFIC.jsonl
"""

import json
import re
import sys
from pathlib import Path

from jsonschema import Draft202012Validator


def close(schema):
    """Receivers must allow further fields, but we must not send one that is undocumented.

    The same goes for the kinds of alert.
    """
    if isinstance(schema, dict):
        if "examples" in schema:
            schema["enum"] = schema["examples"]
        if "required" in schema:
            schema["additionalProperties"] = False
        for part in schema.values():
            close(part)
    elif isinstance(schema, list):
        for part in schema:
            close(part)


docs, traffic = map(Path, sys.argv[1:])
validators = {}
for path in (docs / "schemas").glob("*.schema.json"):
    schema = json.loads(path.read_text())
    Draft202012Validator.check_schema(schema)
    close(schema)
    validators[path.name.split(".")[0]] = Draft202012Validator(schema)

seen = set()
for line in traffic.read_text().splitlines():
    heard = json.loads(line)
    kind, message = heard["topic"].split("/")[-1], heard["json"]
    validators[kind].validate(message)
    assert not validators[kind].is_valid({**message, "v": 2})
    seen.add(kind)
assert seen == set(validators) == {"status", "summary", "alert", "command", "reply"}

examples = re.findall(r"```json\n(.*?)```", (docs / "mqtt.md").read_text(), re.DOTALL)
assert examples
for example in examples:
    assert any(each.is_valid(json.loads(example)) for each in validators.values()), (
        example
    )
