"""The derivation: its last pass, its words and pictures, and that no limit hides in it."""

import json
from contextlib import nullcontext
from dataclasses import replace
from unittest import mock

import networkx as nx
import pytest

import classify
from classify.cli.main import main
from classify.forms.branches import Reference, Row, Signs, Step, Templates, Tree
from classify.forms.checking import flaws
from classify.forms.derivation import Derivation
from classify.forms.ground import Ground
from classify.forms.storing import from_text, to_text
from classify.results.loading import parse_result
from diffalg.algebra import Ring
from diffalg.errors import Undecided, Unfinished
from diffalg.runtime import limits
from diffalg.verdicts import NO, undecided
from tests.support import ROOT, as_claims, by_templates, ode, reference, scalar

OSCILLATOR = ode("y_xx + y_x + f", functions="f(y)")


@pytest.fixture(scope="module")
def oscillator():
    with by_templates():
        return classify.symmetries(OSCILLATOR)


def flaws_after(result, change):
    """Of a copy of the derivation, whose branches are changed."""
    table = result._derived()
    root = from_text(to_text(table.derivation.root))
    change(list(root.walk()))
    return " ".join(flaws(Derivation(root), table.model))


def first(branches, kind, condition=lambda branch: True):
    return next(b for b in branches if isinstance(b.rule, kind) and condition(b))


def instance(branches):
    return first(branches, Reference, lambda b: b.rule.kind == "instance" and b.rule.forward)


@pytest.mark.parametrize("kind", [Templates, Tree, Signs, Step])
def test_the_last_pass_misses_a_lost_part(oscillator, kind):
    def lose(branches):
        first(branches, kind, lambda b: len(b.parts) > 1).parts[-1].cases = []

    assert not flaws_after(oscillator, lambda branches: None)
    assert "a case of their split is missing" in flaws_after(oscillator, lose)


def test_the_last_pass_refuses_a_reference_to_a_branch_of_one_size(oscillator):
    def refer(branches):
        branch = instance(branches)
        branch.rule = replace(branch.rule, target=first(branches, Row))

    assert "does not answer for their size" in flaws_after(oscillator, refer)


def test_the_last_pass_refuses_a_wrong_map_and_a_circle(oscillator):
    def stretch(branches):
        branch = instance(branches)
        x, y = branch.rule.forward
        branch.rule = replace(branch.rule, forward=[2 * x, y])

    def circle(branches):
        branch = instance(branches)
        branch.rule = replace(branch.rule, target=branches[0])

    assert "is not proved" in flaws_after(oscillator, stretch)
    assert "circle" in flaws_after(oscillator, circle)


def test_a_table_is_incomplete_if_the_last_pass_fails(monkeypatch):
    monkeypatch.setattr("classify.forms.signs.choices", lambda pattern: [(1,) * len(pattern)])
    result = classify.symmetries(scalar("u_t = u_xx + a*u*log(u)", constants="a", nonzero="a"))
    assert not result.complete and "is missing" in result.unfinished[0]


def test_check_finds_a_row_that_was_cut_from_a_saved_table(oscillator):
    data = oscillator.to_dict()
    assert classify.check(parse_result(json.dumps(data), "it")).passed
    del data["table"][1]
    findings = classify.check(parse_result(json.dumps(data), "it")).findings
    assert any("lacks the row f = exp(y) + 2" in f.claim and f.residuals for f in findings)


def test_the_graph_ends_in_each_row(oscillator):
    graph = oscillator.derivation
    assert nx.is_arborescence(graph)
    ends = {graph.nodes[node]["status"] for node in graph if not graph.out_degree(node)}
    assert ends == {"solved", "reference", "inconsistent"}
    rows = {(node["row"], node["dimension"]) for node in graph.nodes.values() if "row" in node}
    assert rows == {(index, row.dimension) for index, row in enumerate(oscillator.table)}


def test_a_saved_result_explains_itself_alike(oscillator):
    text = oscillator.explain()
    assert "combines the columns 1, y, f with constant weights" in text
    assert "The flow of d_y takes" in text and "#" not in text
    assert parse_result(oscillator.to_json(), "it").explain() == text


def test_the_command_explains_and_draws(tmp_path, capsys):
    problem = str(ROOT / "examples" / "nonlinear-heat.toml")
    for name in ("proof.svg", "proof.dot", "proof.graphml"):
        assert main(["symmetries", problem, "--explain", "--plot", str(tmp_path / name)]) == 0
    assert "This is row 4." in capsys.readouterr().out
    assert "row 4, dimension 5" in (tmp_path / "proof.svg").read_text()
    assert main(["symmetries", problem, "--explain", "--set", "f=u"]) == 0
    assert "no table of a class" in capsys.readouterr().out


def test_a_time_limit_that_is_not_reached_changes_nothing():
    limited = classify.symmetries(OSCILLATOR, timeout=1e5)
    assert limited.to_json() == classify.symmetries(OSCILLATOR).to_json()


_TABLE_LIMITS = """TREE_WORK LEAF_WORK LAST_TREE_WORK NORMAL_FORM_WORK MATCH_WORK GROUP_WORK
    RELATION_WORK EXCLUSION_WORK OVERLAP_WORK INTEGRATION_WORK CELL_STEP_WORK MAX_TREE_TERMS
    MAX_TEMPLATE_TERMS MAX_MATCH_TERMS MAX_GUARDS SLICE_WORK LINK_WORK GENERIC_BASIS_WORK
    LAST_LEAF_WORK MERGE_WORK"""
BURGERS = reference("symmetries/burgers-variable-viscosity")


@pytest.fixture(scope="module")
def burgers():
    return classify.symmetries(BURGERS)


@pytest.mark.parametrize("name", _TABLE_LIMITS.split())
def test_a_lower_limit_gives_the_same_table_or_says_what_it_lacks(burgers, name, monkeypatch):
    monkeypatch.setattr(limits, name, 100 if name.endswith("WORK") else 2)
    route = by_templates if name in ("LAST_TREE_WORK", "MAX_GUARDS") else nullcontext
    with route():
        result = classify.symmetries(BURGERS)
    monkeypatch.undo()
    if result.complete and not any("Some rows keep conditions" in n for n in result.notes):
        assert [row.dimension for row in result.table] == [row.dimension for row in burgers.table]
        assert classify.referee(as_claims(result)).passed
        assert [bool(row.same_as) for row in result.table] == [
            bool(row.same_as) for row in burgers.table
        ] or any("search for links" in note for note in result.notes)


def test_a_comparison_that_is_cut_off_is_reported(monkeypatch):
    monkeypatch.setattr(limits, "MATCH_WORK", 100)
    result = classify.symmetries(reference("symmetries/diffusion-convection"))
    assert any("may repeat another" in text for text in result.unfinished)


def test_giving_up_cannot_pass_for_an_answer():
    assert not issubclass(Undecided, ArithmeticError)
    assert NO.is_no and not undecided("why").is_no and not undecided("why").is_yes
    with pytest.raises(TypeError):
        bool(NO)


def test_in_tests_formulas_of_two_rings_do_not_mix():
    with pytest.raises(AssertionError, match="two rings"):
        Ring().symbol("x").element - Ring().symbol("y").element


def test_a_derivation_without_a_finished_row_does_not_read_as_an_empty_class():
    problem = scalar("u_t = D(f*u_x, x)", functions="f(u)", nonzero="f")
    with by_templates(), mock.patch.object(Ground, "sizes_of", side_effect=Unfinished("too long")):
        result = classify.symmetries(problem)
    assert not result.complete and not result.table
    assert "No case is finished." in result.to_text()
