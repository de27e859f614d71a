"""The shape of the source: imports run one way, and a name has one meaning."""

import ast
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
FILES = [file for package in ("designkit", "surrogates") for file in (ROOT / package).rglob("*.py")]

# Each may import only from those after it.
LAYERS = [
    "designkit.cli",
    "designkit.report",
    "designkit.workflow",
    "designkit.benchmarks",
    "designkit.campaign",
    "designkit.analysis",
    "designkit.study",
    "designkit.problem",
    "designkit.simulation",
    "designkit.reliability",
    "designkit.solver",
    "designkit.runs",
    "designkit.curves",
    "designkit.tables",
    "designkit.result",
    "designkit.checks",
    "designkit.files",
    "designkit.wording",
    "designkit.errors",
    "surrogates",
]
PEERS = ["pymoo", "pygmo", "smt", "egobox", "optuna", "openturns", "benchmarks"]


def module_of(file):
    return ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def imported(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def is_in(name, packages):
    return f"{name}.".startswith(tuple(f"{package}." for package in packages))


def test_every_module_is_in_a_layer():
    outside = {module_of(file) for file in FILES if not is_in(module_of(file), LAYERS)}
    assert outside == {"designkit", "designkit.__main__"}


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    forbidden = [*LAYERS[: LAYERS.index(layer)], *PEERS]
    if layer == "surrogates":
        forbidden.append("designkit")
    for file in FILES:
        if is_in(module_of(file), [layer]):
            assert not [name for name in imported(file) if is_in(name, forbidden)], file


def test_no_import_runs_in_a_circle():
    """Imports for typing and inside functions count too. The two front doors load on first use."""
    modules = {module_of(file): file for file in FILES}
    del modules["designkit"], modules["surrogates"]
    graph = {}
    for module, file in modules.items():
        names = imported(file)
        targets = {name if name in modules else name.rpartition(".")[0] for name in names}
        graph[module] = targets & modules.keys() - {module}
    assert len(list(TopologicalSorter(graph).static_order())) == len(modules)


def test_no_class_name_is_defined_twice():
    trees = (ast.parse(file.read_text(encoding="utf-8")) for file in FILES)
    names = Counter(n.name for tree in trees for n in tree.body if isinstance(n, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
