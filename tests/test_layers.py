"""Imports point one way, and form no circle."""

import ast
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name

import pytest

FRONT_ENDS = [f"reshop_service.{name}" for name in ("web", "serving", "cli", "connect", "demo", "files", "simulation")]
ADAPTERS = [*FRONT_ENDS, "reshop_service.kafka", "reshop_service.local"]
NETWORK = ["faust", "kafka", "aiokafka", "aiohttp", "socket"]
PLANNER = ["numba", "numpy", *(f"reshop_engine.{name}" for name in ("arrays", "kernels", "model", "search"))]
FORBIDDEN = {
    "schemas/reshop_schemas": ["reshop_engine", "reshop_service", "numba", *NETWORK],
    "engine/reshop_engine": ["reshop_service", *NETWORK],
    "engine/reshop_engine/rules": [*PLANNER, "reshop_engine.checker", "reshop_engine.explanation"],
    "engine/reshop_engine/checker": PLANNER,
    "engine/reshop_engine/explanation": PLANNER,
    "service/reshop_service/advice": [*ADAPTERS, *NETWORK, "time"],
    "service/reshop_service/live": [*ADAPTERS, "reshop_service.runtime", "reshop_service.metrics", *NETWORK, "time"],
    "service/reshop_service/runtime": [*ADAPTERS, *NETWORK],
    "service/reshop_service/kafka": [*FRONT_ENDS, "reshop_service.local", "aiohttp"],
    "service/reshop_service/local": [*FRONT_ENDS, "reshop_service.kafka", *NETWORK],
    "service/reshop_service/kafka/corrections": ["reshop_service.runtime", "reshop_service.live", "reshop_engine"],
    "service/reshop_service/connect": ["reshop_service.web", "reshop_service.serving", "reshop_service.cli", "faust"],
    "service/reshop_service/web": ["reshop_service.kafka", "reshop_service.serving", "reshop_service.cli"],
}
# A part of `live` may import only the parts in earlier rows.
LIVE_LAYERS = [
    ["messages", "state"],
    ["floor"],
    ["applying", "problem", "plans"],
    ["learning"],
    ["shop"],
    ["trials", "sync"],
]


def modules_in(*folders):
    """Each module's full name and its path. `folders` hold the packages."""
    return {
        ".".join(path.relative_to(folder).with_suffix("").parts).removesuffix(".__init__"): path
        for folder in folders
        for path in folder.glob("*/**/*.py")
    }


def imports(module, path):
    """The full name of all that a module imports, also inside functions and under TYPE_CHECKING."""
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{source}.{alias.name}" for alias in node.names)


def import_graph(modules):
    """For each module, those of `modules` that it imports or takes a name from."""
    return {
        module: {name if name in modules else name.rpartition(".")[0] for name in imports(module, path)} & set(modules)
        for module, path in modules.items()
    }


def circle_in(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return []


@pytest.fixture(scope="module")
def modules(pytestconfig):
    return modules_in(*(pytestconfig.rootpath / folder for folder in ("schemas", "engine", "service")))


@pytest.mark.parametrize("folder", FORBIDDEN)
def test_a_layer_imports_nothing_above_it(folder, modules, pytestconfig):
    inside = {module: path for module, path in modules.items() if path.is_relative_to(pytestconfig.rootpath / folder)}
    found = {(module, name) for module, path in inside.items() for name in imports(module, path)}
    barred = tuple(f"{module}." for module in FORBIDDEN[folder])
    assert found
    assert {(module, name) for module, name in found if f"{name}.".startswith(barred)} == set()


def test_each_part_of_live_imports_only_lower_parts(modules):
    live = "reshop_service.live"
    height = {part: number for number, parts in enumerate(LIVE_LAYERS) for part in parts}
    part_of = {module: module.split(".")[2] for module in modules if module.startswith(f"{live}.")}
    assert set(part_of.values()) == set(height)
    # The package itself gives names from every part, so it is above them all.
    part_of[live], height[live] = live, len(LIVE_LAYERS)
    graph = import_graph({module: modules[module] for module in part_of})
    between_parts = {(module, used) for module in graph for used in graph[module] if part_of[module] != part_of[used]}
    assert between_parts
    assert {
        (module, used) for module, used in between_parts if height[part_of[used]] >= height[part_of[module]]
    } == set()


def test_no_modules_import_each_other_in_a_circle(modules):
    graph = import_graph(modules)
    assert "reshop_service.live.shop" in graph["reshop_service.live"]
    assert circle_in(graph) == []


@pytest.mark.parametrize(
    "way_back",
    [
        "import plant.first",
        "from plant import first",
        "from .first import name",
        "def later():\n    from plant.first import name",
        "if TYPE_CHECKING:\n    from plant.first import Name",
    ],
)
def test_a_circle_is_found_however_it_is_written(way_back, tmp_path):
    (tmp_path / "plant").mkdir()
    for name, source in {"first": "import plant.second", "second": "import plant.third", "third": way_back}.items():
        (tmp_path / "plant" / f"{name}.py").write_text(source)
    assert set(circle_in(import_graph(modules_in(tmp_path)))) == {"plant.first", "plant.second", "plant.third"}
