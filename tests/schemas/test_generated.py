import json
import os
import runpy
import subprocess
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from reshop_schemas.events import EVENTS_IN, EVENTS_OUT
from tests.support.shops import random_problem
from tests.support.tools import tool

ROOT = Path(__file__).parents[2]
SCHEMAS = ROOT / "schemas"
PARSER_VERSION = "3.6.3"
SAMPLES = [
    json.loads(line)
    for name in ("events.jsonl", "published.jsonl")
    for line in (ROOT / "examples" / name).read_text().splitlines()
]


def validator(name):
    schema = json.loads((SCHEMAS / "json" / f"{name}.schema.json").read_text())
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema)


def test_the_files_are_those_that_the_models_generate():
    expected = runpy.run_path(str(SCHEMAS / "generate.py"))["generated_files"]()
    found = {path: path.read_text() for path in [SCHEMAS / "asyncapi.yaml", *(SCHEMAS / "json").rglob("*.json")]}
    stale = [str(path) for path in expected.keys() | found.keys() if expected.get(path) != found.get(path)]
    assert not stale, "run: python schemas/generate.py"


def test_every_event_has_a_sample_that_its_schema_and_its_model_accept():
    models = {**EVENTS_IN, **EVENTS_OUT}
    assert {sample["type"] for sample in SAMPLES} == set(models)
    for sample in SAMPLES:
        schema = validator(f"events/{sample['type']}")
        schema.validate(sample)
        models[sample["type"]].model_validate(sample["data"], extra="forbid")
        assert not schema.is_valid(sample | {"data": {}})
        assert not schema.is_valid(sample | {"type": "reshop.other"})


def test_the_problem_schema_accepts_real_problems_and_refuses_bad_ones():
    schema = validator("problem")
    example = json.loads((ROOT / "examples" / "problem.json").read_text())
    for problem in [example, *(json.loads(random_problem(seed).to_json()) for seed in range(10))]:
        schema.validate(problem)
    unstated = {"order": "shafts", "operation": "cut", "end": example["now"]}
    assert not schema.is_valid(example | {"progress": [unstated]})
    assert not schema.is_valid(example | {"orders": [example["orders"][0] | {"weight": -1}]})


@pytest.fixture(scope="module")
def official_parser():
    """Parses a document with @asyncapi/parser, which is installed once, outside the checkout."""
    unavailable = pytest.fail if os.environ.get("CI") else pytest.skip
    node, npm = tool("node"), tool("npm")
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    folder = cache / "reshop-tests" / f"asyncapi-parser-{PARSER_VERSION}"
    if not (folder / "installed").exists():
        folder.mkdir(parents=True, exist_ok=True)
        flags = ["--no-package-lock", "--no-save", "--ignore-scripts", "--no-audit", "--no-fund"]
        command = [npm, "install", "--prefix", folder, *flags, f"@asyncapi/parser@{PARSER_VERSION}"]
        installation = subprocess.run(command, capture_output=True, text=True)
        if installation.returncode:
            unavailable(f"npm could not install the AsyncAPI parser: {installation.stderr[-500:]}")
        (folder / "installed").touch()

    def parse(document):
        command = [node, Path(__file__).with_name("validate_asyncapi.cjs")]
        environment = os.environ | {"NODE_PATH": str(folder / "node_modules")}
        return json.loads(subprocess.check_output(command, input=document, text=True, env=environment))

    return parse


def test_the_official_parser_accepts_the_asyncapi_document(official_parser):
    document = (SCHEMAS / "asyncapi.yaml").read_text()
    assert official_parser(document) == {"errors": [], "messages": len(EVENTS_IN) + len(EVENTS_OUT) + 1}
    assert official_parser(document.partition("info:")[0])["errors"]
