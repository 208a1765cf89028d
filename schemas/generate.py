"""Write asyncapi.yaml and json/ from the models: python schemas/generate.py"""

from __future__ import annotations

import json
from inspect import getdoc
from pathlib import Path
from typing import Any

import yaml
from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from reshop_schemas import Problem, Schedule
from reshop_schemas.events import (
    DISPATCH_PUBLISHED,
    EVENTS_IN,
    EVENTS_OUT,
    SCHEDULE_PUBLISHED,
    STRUCTURED_CONTENT_TYPE,
    Envelope,
)
from reshop_schemas.forecast import FORECAST_PUBLISHED

Json = dict[str, Any]

FOLDER = Path(__file__).parent
SAMPLES = [FOLDER.parent / "examples" / name for name in ("events.jsonl", "published.jsonl")]
EVENTS = {**EVENTS_IN, **EVENTS_OUT}

_DIALECT = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
_DEAD_LETTER_HEADERS = {
    "reshop.error": "The field and the cause.",
    "reshop.topic": "The topic that the record came from.",
    "reshop.partition": "Its partition there, in decimal digits.",
    "reshop.offset": "Its offset there, in decimal digits.",
}
# name: (topic after the prefix, what reshop does there, key, whether it is compacted, what it holds, messages)
_CHANNELS = {
    "events": ("events", "receive", "The shop's id.", False, "What happens in the shops.", list(EVENTS_IN)),
    "schedules": (
        "schedules",
        "send",
        "The shop's id, and `shop/2`, `shop/3` and so on for further parts.",
        True,
        "Every revision of each shop's plan. A large one comes in parts that share a revision and whose lists "
        "concatenate. A record with no value removes a part that is no longer used.",
        [SCHEDULE_PUBLISHED],
    ),
    "dispatch": (
        "dispatch",
        "send",
        "`shop/machine`.",
        True,
        "The next 50 operations of each machine, whenever they change.",
        [DISPATCH_PUBLISHED],
    ),
    "forecasts": (
        "forecasts",
        "send",
        "The shop's id.",
        True,
        "When each shop's orders will really end. It follows the newest schedule, and may skip revisions.",
        [FORECAST_PUBLISHED],
    ),
    "deadLetters": ("dead-letters", "send", "As received.", False, "Records that could not be used.", ["deadLetter"]),
}


class _Portable(GenerateJsonSchema):
    """Leaves out what only pydantic and OpenAPI understand."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def tagged_union_schema(self, schema: Any) -> Json:
        union = super().tagged_union_schema(schema)
        return {"type": "object", "required": [union.pop("discriminator")["propertyName"]], **union}


def generated_files() -> dict[Path, str]:
    schemas = {"problem": _standalone(Problem), "schedule": _standalone(Schedule)}
    for name, model in EVENTS.items():
        definitions = _definitions([model], "#/$defs/{model}")
        schemas[f"events/{name}"] = {**_DIALECT, **_event(name, "#/$defs/"), "$defs": definitions}
    files = {
        FOLDER / "json" / f"{name}.schema.json": f"{json.dumps(body, indent=1)}\n" for name, body in schemas.items()
    }
    # Through JSON, so that no two places share an object and the YAML has no anchors.
    document = yaml.safe_dump(json.loads(json.dumps(_asyncapi())), sort_keys=False, width=116)
    return files | {
        FOLDER / "asyncapi.yaml": f"# Written by schemas/generate.py. Change the models, not this.\n{document}"
    }


def _standalone(model: type[BaseModel]) -> Json:
    return _DIALECT | model.model_json_schema(schema_generator=_Portable)


def _definitions(models: list[type[BaseModel]], reference: str) -> Json:
    _, schema = models_json_schema(
        [(model, "validation") for model in models], ref_template=reference, schema_generator=_Portable
    )
    return schema["$defs"]


def _event(name: str, definitions: str) -> Json:
    envelope = Envelope.model_json_schema(schema_generator=_Portable)
    own = {
        "type": {"description": envelope["properties"]["type"]["description"], "type": "string", "const": name},
        "data": {"description": "What the event says.", "$ref": definitions + EVENTS[name].__name__},
    }
    if name in EVENTS_OUT:
        own["id"] = {"description": "Unique within its `source`.", "type": "string"}
    return envelope | {
        "title": name,
        "properties": envelope["properties"] | own,
        "required": [*envelope["required"], "data"],
    }


def _asyncapi() -> Json:
    samples = [json.loads(line) for path in SAMPLES for line in path.read_text(encoding="utf-8").splitlines()]
    first_samples = {sample["type"]: sample for sample in reversed(samples)}
    messages: Json = {
        name: {
            "name": name,
            "summary": getdoc(model),
            "payload": _event(name, "#/components/schemas/"),
            "examples": [{"payload": first_samples[name]}],
        }
        for name, model in EVENTS.items()
    }
    headers = {name: {"type": "string", "description": text} for name, text in _DEAD_LETTER_HEADERS.items()}
    messages["deadLetter"] = {
        "summary": "The original bytes and headers, with the reason and the origin added.",
        "contentType": "application/octet-stream",
        "headers": {"type": "object", "properties": headers, "required": list(headers)},
        "payload": {"type": "string", "format": "binary"},
    }
    channels, operations = {}, {}
    for channel, (topic, action, key, compacted, description, names) in _CHANNELS.items():
        for name in names:
            messages[name]["bindings"] = {"kafka": {"key": {"type": "string", "description": key}}}
        channels[channel] = {
            "address": f"{{prefix}}.{topic}",
            "description": description,
            "parameters": {"prefix": {"description": "The service's `--prefix`.", "default": "reshop"}},
            "bindings": {"kafka": {"topicConfiguration": {"cleanup.policy": ["compact" if compacted else "delete"]}}},
            "messages": {name: {"$ref": f"#/components/messages/{name}"} for name in names},
        }
        operations[f"{action}{channel[0].upper()}{channel[1:]}"] = {
            "action": action,
            "channel": {"$ref": f"#/channels/{channel}"},
            "messages": [{"$ref": f"#/channels/{channel}/messages/{name}"} for name in names],
        }
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "reshop",
            "version": "1",
            "description": "Shop events in, revised schedules out, as CloudEvents 1.0 in JSON. Events in may also use "
            "Kafka's binary mode (`ce_*` headers). Consumers must tolerate new fields and new values.",
        },
        "defaultContentType": STRUCTURED_CONTENT_TYPE,
        "servers": {
            "broker": {"host": "127.0.0.1:9092", "protocol": "kafka", "description": "The service's `--broker`."}
        },
        "channels": channels,
        "operations": operations,
        "components": {
            "messages": messages,
            "schemas": _definitions(list(EVENTS.values()), "#/components/schemas/{model}"),
        },
    }


def main() -> None:
    files = generated_files()
    for stale in set((FOLDER / "json").rglob("*.json")) - files.keys():
        stale.unlink()
    for path, text in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
