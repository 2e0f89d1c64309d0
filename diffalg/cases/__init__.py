"""Case trees: the search, its budgets, and what can be read off a leaf."""

from diffalg.cases.assembly import shorten
from diffalg.cases.checkpoint import FinishedJobs
from diffalg.cases.growth import Dimension, Growth
from diffalg.cases.jobs import run_jobs
from diffalg.cases.nodes import DEPENDENCE, Fork, Leaf, Node, Pivot, state_cases
from diffalg.cases.queries import end_of, freedom, is_limit_of, maximal, vanishes_on
from diffalg.cases.searching import (
    Controls,
    TreeSearch,
    each_leaf,
    search,
    search_branches,
    solved_leaves,
    whole_tree,
)
from diffalg.cases.series import expand
from diffalg.cases.spine import System

__all__ = [
    "DEPENDENCE",
    "Controls",
    "Dimension",
    "FinishedJobs",
    "Fork",
    "Growth",
    "Leaf",
    "Node",
    "Pivot",
    "System",
    "TreeSearch",
    "each_leaf",
    "end_of",
    "expand",
    "freedom",
    "is_limit_of",
    "maximal",
    "run_jobs",
    "search",
    "search_branches",
    "shorten",
    "solved_leaves",
    "state_cases",
    "vanishes_on",
    "whole_tree",
]
