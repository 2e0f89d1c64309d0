"""Declaring the names of a problem: its variables first, and then its arbitrary elements."""

from classify.jets.space import JetSpace
from classify.problems.problem import Problem
from diffalg.algebra import Unknown
from diffalg.notation import NotationError, parse


def declare_variables(problem: Problem) -> JetSpace:
    """A new jet space with the problem's independent and dependent variables."""
    space = JetSpace(())
    for index, text in enumerate(problem.independent):
        with problem.reading("independent", index):
            space.independent.append(space.declare_symbol(text))
    for index, text in enumerate(problem.dependent):
        with problem.reading("dependent", index):
            space.declare_dependent(_dependent_name(space, text))
    return space


def _dependent_name(space: JetSpace, text: str) -> str:
    """A dependent variable may be declared with its arguments, as u(t, x)."""
    node = parse(text)
    if node.kind != "call":
        return text
    arguments = [child.text for child in node.children]
    if sorted(arguments) != sorted(x.name for x in space.independent):
        raise NotationError("a dependent variable depends on all independent ones", text, 0)
    return node.text


def declare_elements(problem: Problem, space: JetSpace) -> list[Unknown]:
    """Declare the problem's functions and then its constants in the space, and return them."""
    elements = []
    for index, text in enumerate(problem.functions):
        with problem.reading("functions", index):
            function = space.declare(text)
            if not function.arguments:
                raise NotationError("a function needs its arguments, as in f(u)", text, 0)
        elements.append(function)
    for index, text in enumerate(problem.constants):
        with problem.reading("constants", index):
            constant = space.declare(text)
            if constant.arguments:
                raise NotationError("a constant has no arguments", text, 0)
        elements.append(constant)
    return elements


def declare_arbitrary(problem: Problem, space: JetSpace) -> None:
    """Declare the functions that the demands hold for all of. They are no elements of the class."""
    for index, text in enumerate(problem.arbitrary):
        with problem.reading("arbitrary", index):
            arguments = space.declare(text).arguments
            if not arguments or not set(arguments) <= set(space.independent):
                raise NotationError("expected a function of independent variables", text, 0)
