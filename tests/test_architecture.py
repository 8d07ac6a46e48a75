"""The rules of docs/design/architecture.md."""

import ast
import graphlib
import re
from collections import Counter
from pathlib import Path

import qrom_bloqs as qb

PACKAGE = Path(qb.__file__).parent
MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def imports(path):
    """Our modules that a file imports anywhere, in functions too."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module in MODULES:
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                yield submodule if submodule in MODULES else node.module


GRAPH = {name: set(imports(path)) for name, path in MODULES.items()}


def test_there_is_no_import_circle():
    assert len(list(graphlib.TopologicalSorter(GRAPH).static_order())) == len(MODULES)


def test_no_import_runs_up_the_table_of_layers():
    page = (Path(__file__).parents[1] / "docs" / "design" / "architecture.md").read_text("utf-8")
    rows = re.findall(r"^\| ((?:`\w+(?:/|\.py)`,? )+)\|", page, re.M)
    layer = {name: i for i, row in enumerate(rows) for name in re.findall(r"`(\w+)", row)}

    def layer_of(module):
        return layer[module.split(".")[1]] if "." in module else 0

    assert [(a, b) for a in GRAPH for b in GRAPH[a] if layer_of(b) < layer_of(a)] == []


def test_no_two_classes_have_one_name():
    trees = (ast.parse(path.read_text("utf-8")) for path in MODULES.values())
    names = Counter(n.name for tree in trees for n in tree.body if isinstance(n, ast.ClassDef))
    assert [name for name, times in names.items() if times > 1] == []


def test_the_rewriter_names_no_application():
    """It may read the table of replacements, which is in the package `applications` itself."""
    rewriter = (GRAPH[name] for name in GRAPH if name.startswith("qrom_bloqs.rewrite"))
    assert [m for own in rewriter for m in own if m.startswith("qrom_bloqs.applications.")] == []
