"""The README, the docs and the tutorials run, and say what is true."""

import doctest
import inspect
import re
import runpy
from pathlib import Path

import nbformat
import numpy as np
import pytest
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.util import run_sync
from qualtran.symbolics import Shaped

import qrom_bloqs as qb

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLES = [
    pytest.param(code, output, id=str(page.relative_to(ROOT)))
    for page in PAGES
    for code, output in re.findall(
        r"```python\n(.*?)```\s*```text\n(.*?)```", page.read_text("utf-8"), re.S
    )
]


@pytest.mark.parametrize(("code", "output"), EXAMPLES)
def test_examples_print_what_is_shown(code, output, capsys):
    exec(code, {})
    assert capsys.readouterr().out == output


PLANNERS = [
    name for name in qb.__all__ if name.startswith(("best_", "sparse_", "compare", "borrow"))
]


@pytest.mark.parametrize("name", PLANNERS)
def test_each_planner_has_an_example_that_runs(name):
    (example,) = doctest.DocTestFinder().find(getattr(qb, name), name, globs={**vars(qb)})
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


def test_no_python_block_is_left_out():
    assert len(EXAMPLES) == sum(page.read_text("utf-8").count("```python") for page in PAGES) > 0


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (path, anchor)


def test_the_code_and_the_notebooks_name_pages_that_exist():
    files = (
        *ROOT.glob("qrom_bloqs/**/*.py"),
        *ROOT.glob("benchmarks/*.py"),
        *ROOT.glob("tutorials/*.*"),
    )
    named = {
        page for file in files for page in re.findall(r"docs/[\w/]+\.md", file.read_text("utf-8"))
    }
    assert named and [page for page in named if not (ROOT / page).exists()] == []


def test_the_reference_has_every_public_name():
    page = (ROOT / "docs" / "reference.md").read_text("utf-8")
    assert [name for name in qb.__all__ if f"`{name}`" not in page] == []


def test_the_readmes_table():
    """The rows that need no chemistry, from other tables of their sizes."""
    rows = re.findall(r"^\|.*`best_.* \| ([\d,]+) \|$", PAGES[0].read_text("utf-8"), re.M)
    dirty, femoco, _, sparse, angles, state, _, _ = (int(ours.replace(",", "")) for ours in rows)
    assert dirty == qb.compare(2**20, 16, dirty_budget=128).best.toffolis
    assert femoco == qb.compare(31_429, 28, clean_budget=877).best.toffolis
    assert sparse == qb.sparse_qrom_from_bitsize(10_000, 40, 16, clean_budget=1000).num_toffolis
    stream = qb.best_stream(Shaped((304,)), num_tables=53, target_bitsizes=16, clean_budget=300)
    assert angles == stream.num_toffolis
    amplitudes = np.random.default_rng(0).normal(size=(4096, 2)) @ [1, 1j]
    amplitudes /= np.linalg.norm(amplitudes)
    prepare = qb.best_state_preparation(amplitudes, phase_bitsize=16, clean_budget=200)
    assert state == prepare.num_toffolis


def test_every_formula_is_listed_with_a_test_that_exists():
    page = (ROOT / "docs" / "design" / "formulas.md").read_text("utf-8")
    for name, function in inspect.getmembers(qb.formulas, inspect.isfunction):
        assert f"`{name}`" in page or function.__module__ != qb.formulas.__name__
    sources = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    assert [
        name for name in re.findall(r"`(test_\w+)`", page) if f"def {name}(" not in sources
    ] == []


def test_quickstart(capsys):
    runpy.run_path(str(ROOT / "tutorials" / "quickstart.py"))
    printed = capsys.readouterr().out
    for expected in (
        "16,828",
        "10,890",
        "5,837",
        "8,302",
        "4,299",
        "ceiling(N/λ)",
        "right at all 65,536 addresses",
    ):
        assert expected in printed


@pytest.fixture(scope="module")
def kernel():
    """One for all notebooks, since the imports take longer than most of them do."""
    manager = AsyncKernelManager()
    yield manager
    if manager.has_kernel:
        run_sync(manager.shutdown_kernel)()


@pytest.mark.parametrize("path", sorted((ROOT / "tutorials").glob("*.ipynb")), ids=lambda p: p.stem)
def test_notebooks_run_and_are_committed_with_their_output(path, kernel):
    def outputs(notebook):
        found = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        pictures = sum("image/png" in output.get("data", {}) for output in found)
        return pictures, "".join(o.text for o in found if o.get("name") == "stdout")

    committed = outputs(notebook := nbformat.read(path, 4))
    assert committed[0] > 0
    notebook.cells.insert(0, nbformat.v4.new_code_cell("%reset -f"))
    client = NotebookClient(notebook, kernel, timeout=300)
    try:
        assert outputs(client.execute()) == committed
    finally:
        client.kc.stop_channels()
