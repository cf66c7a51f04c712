"""Imports point one way."""

import ast

from tests.support.data import ROOT

LAYERS = [
    {"model"},
    {"formats", "terrain"},
    {"instances", "solvers"},
    {"planning"},
    {"reports", "dispatch"},
    {"runner", "service"},
    {"cli"},
]
LEVELS = {package: level for level, layer in enumerate(LAYERS) for package in layer}


def imports():
    for path in (ROOT / "prpso").glob("*/**/*.py"):
        package = path.relative_to(ROOT).parts[1]
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((package, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((package, [*node.module.split("."), alias.name]) for alias in node.names)


def test_no_package_imports_from_a_higher_layer():
    inner = {(package, name[1]) for package, name in imports() if name[0] == "prpso"}
    assert ("cli", "solvers") in inner
    assert not [(package, target) for package, target in inner if LEVELS[target] > LEVELS[package]]


def test_solvers_cannot_see_reference_values():
    assert not [name for package, name in imports() if package == "solvers" and "instances" in name]


def test_only_the_runner_knows_hydra_ray_and_mlflow():
    assert {package for package, name in imports() if name[0] in ("hydra", "omegaconf", "ray", "mlflow")} == {
        "runner"
    }
