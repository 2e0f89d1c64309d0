"""The manual's examples run, and print what it shows."""

import doctest
import re
import runpy
import shlex

import pytest

import classify
from classify.cli.main import main
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^ *```{language}\n(.*?)^ *```", page.read_text(), re.DOTALL | re.MULTILINE)


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda page: page.name
    )


@pytest.fixture(autouse=True)
def _at_the_root(monkeypatch):
    monkeypatch.chdir(ROOT)


@pages_with("console")
def test_commands(page, capsys):
    for block in blocks(page, "console"):
        command, _, shown = block.partition("\n")
        main(shlex.split(command)[2:])
        printed = "".join(capsys.readouterr())
        assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed


@pages_with("pycon")
def test_python_examples(page):
    text = "\n".join(blocks(page, "pycon"))
    outcome = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    )
    assert outcome.attempted and not outcome.failed


@pages_with("toml")
def test_problem_files(page, tmp_path):
    for block in blocks(page, "toml"):
        (tmp_path / "problem.toml").write_text(block)
        problem = classify.Problem.load(tmp_path / "problem.toml")
        if problem.title:  # it is printed in full, and run by the page's commands
            assert problem in map(classify.Problem.load, (ROOT / "examples").glob("*.toml"))
        else:
            assert classify.conservation_laws(problem).table


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)


def test_paths_exist():
    path = r"`((?:diffalg|classify|tests|benchmarks|examples)/[\w./-]*)`"
    for page in PAGES:
        for target in re.findall(path, page.read_text()):
            assert (ROOT / target).exists(), (page.name, target)


def test_the_architecture_names_every_folder():
    text = (ROOT / "docs" / "architecture.md").read_text()
    for package in ("diffalg", "classify"):
        for interface in (ROOT / package).glob("*/__init__.py"):
            assert f"`{package}/{interface.parent.name}/`" in text


def test_only_the_conservative_closure_keeps_momentum():
    runs = runpy.run_path("examples/simulate_closures.py")["simulate"]()
    assert runs["conservative"].max() < 1e-12
    mass, momentum = runs["eddy viscosity"][-1]
    assert mass < 1e-12 and momentum > 1e-4
