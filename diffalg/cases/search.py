"""Runs the spines of a case tree, here or on an executor, and assembles the tree."""

from __future__ import annotations

import concurrent.futures
import time
from collections.abc import Callable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    wait,
)
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from diffalg import budget
from diffalg.algebra.polynomial import Polynomial
from diffalg.cases.checkpoint import Checkpoint
from diffalg.cases.growth import Growth
from diffalg.cases.spine import Data, System, follow
from diffalg.elimination.conditions import Conditions, Question
from diffalg.elimination.rows import Basis
from diffalg.errors import OutOfBudget

Address = tuple[int, ...]  # the splits at which the path to a spine takes the "zero" branch

_FIRST_SHARE = 0.3
_POLL_SECONDS = 0.2


@dataclass(frozen=True)
class Controls:
    """What to explore, and with which resources. `progress` gets counts: open and finished."""

    generic: bool = False
    least_dimension: int = 0
    branch_timeout: float | None = None
    executor: Executor | None = None
    checkpoint: Path | str | None = None
    progress: Callable[[int, int], None] | None = None


@dataclass(eq=False)
class Node:
    """A split, or a leaf that is solved, inconsistent, pruned or unfinished."""

    path: tuple[tuple[Polynomial, bool], ...]  # each pivot, and whether it is zero
    status: str = "split"
    reason: str = ""
    question: Question | None = None
    children: list[Node] = field(default_factory=list)  # nonzero, then zero
    system: System | None = None
    unproved: list[Polynomial] = field(default_factory=list)

    def walk(self) -> Iterator[Node]:
        stack = [self]
        while stack:
            node = stack.pop()
            yield node
            stack += reversed(node.children)

    def leaves(self, status: str = "solved") -> list[Node]:
        return [node for node in self.walk() if node.status == status]

    @cached_property
    def conditions(self) -> Conditions:
        assert self.system is not None
        return Conditions.settled(self.system.elements, self.system.zero, self.system.nonzero)

    @cached_property
    def basis(self) -> Basis:
        assert self.system is not None and self.system.unknowns is not None
        basis = Basis(self.system.unknowns, self.conditions.chain)
        for row in self.system.rows:
            basis.add(row)
        return basis

    @cached_property
    def growth(self) -> Growth:
        """The count for the linear unknowns if there are any, and otherwise for the elements."""
        assert self.system is not None
        if self.system.unknowns is None:
            return Growth(self.system.elements, self.conditions.chain.members)
        return Growth(self.system.unknowns, map(max, self.system.rows))


def _failure(reason: str) -> Data:
    return {"splits": [], "status": "unfinished", "reason": reason, "leaf": None}


class _Search:
    def __init__(self, seed: Data, controls: Controls) -> None:
        self.controls = controls
        self.results: dict[Address, Data] = {}
        self.open: dict[Address, Data] = {(): seed}
        identity = [seed, controls.generic, controls.least_dimension]
        self.checkpoint = Checkpoint(controls.checkpoint, identity) if controls.checkpoint else None
        self.saved = self.checkpoint.load() if self.checkpoint else {}

    def record(self, address: Address, result: Data) -> None:
        self.results[address] = result
        for index, split in enumerate([] if self.controls.generic else result["splits"]):
            if (*address, index) not in self.results:
                self.open.setdefault((*address, index), split["seed"])
        del self.open[address]
        if self.checkpoint and result["status"] != "unfinished" and address not in self.saved:
            self.saved[address] = result
            self.checkpoint.save(self.saved, force=False)
        if self.controls.progress:
            self.controls.progress(len(self.open), len(self.results))

    def restore(self) -> None:
        while known := [address for address in self.open if address in self.saved]:
            for address in known:
                self.record(address, self.saved[address])

    def run_here(self, *, share: bool) -> None:
        """With `share`, a spine gets part of the time, so a stalled one starves no other."""
        postponed, controls = {}, self.controls
        while self.open:
            address, left = next(iter(self.open)), budget.remaining()
            seed, start = self.open[address], time.monotonic()
            allowed = left * _FIRST_SHARE if share and left and len(self.open) > 1 else None
            with budget.limit(allowed):
                result = follow(seed, controls.branch_timeout, controls.least_dimension)
            if len(result["splits"]) < len(self.results.get(address, result)["splits"]):
                result = self.results[address]
            if allowed and result["status"] == "unfinished" and time.monotonic() - start >= allowed:
                postponed[address] = seed
            self.record(address, result)
            self.restore()
        if postponed:
            self.open = postponed
            self.run_here(share=False)

    def run_on(self, executor: Executor, cleanup: ExitStack) -> None:
        running: dict[Future[Data], Address] = {}
        failed: set[Address] = set()
        cleanup.callback(lambda: [future.cancel() for future in running])
        while self.open:
            # After a death the suspects run alone, so that one cannot take the others along.
            suspects = [address for address in self.open if address in failed]
            ready = [
                address for address in suspects or self.open if address not in running.values()
            ]
            for address in ready[: not running] if suspects else ready:
                limits = (
                    budget.wall_deadline(),
                    self.controls.branch_timeout,
                    self.controls.least_dimension,
                )
                try:
                    future = executor.submit(_follow_until, self.open[address], *limits)
                except BrokenExecutor:  # a process pool does not survive the death of a worker
                    executor = cleanup.enter_context(
                        concurrent.futures.ProcessPoolExecutor(getattr(executor, "_max_workers", 1))
                    )
                    future = executor.submit(_follow_until, self.open[address], *limits)
                running[future] = address
            for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                address = running.pop(future)
                error = CancelledError() if future.cancelled() else future.exception()
                if error is None:
                    self.record(address, future.result())
                elif address in failed:
                    self.record(
                        address, _failure(f"its worker failed twice ({type(error).__name__})")
                    )
                else:
                    failed.add(address)
            self.restore()
            if budget.is_interrupted():
                raise KeyboardInterrupt

    def run(self) -> None:
        try:
            self.restore()
            if self.controls.executor is None:
                self.run_here(share=True)
            else:
                with ExitStack() as cleanup:
                    self.run_on(self.controls.executor, cleanup)
        except KeyboardInterrupt:
            budget.expire()
            for address in self.open:
                self.results.setdefault(address, _failure("interrupted"))
        finally:
            if self.checkpoint:
                self.checkpoint.save(self.saved, force=True)


def _follow_until(seed: Data, deadline: float | None, seconds: float | None, least: int) -> Data:
    """A spine may wait in a queue, so its overall limit travels as a time of day."""
    with budget.until(deadline):
        return follow(seed, seconds, least)


@budget.suspended()
def _assemble(root: Node, results: dict[Address, Data], system: System) -> None:
    stack: list[tuple[Node, Address]] = [(root, ())]
    while stack:
        node, address = stack.pop()
        result = results.get(address)
        if result is None:
            node.status = "pruned"
            continue
        for index, split in enumerate(result["splits"]):
            asked = System.unpack(split["question"], system)
            pivot = asked.zero[0]
            node.question = Question(
                pivot, split["role"], asked.rows[0] if asked.rows else asked.zero[1]
            )
            node.children = [Node((*node.path, (pivot, zero))) for zero in (False, True)]
            stack.append((node.children[1], (*address, index)))
            node = node.children[0]
        node.status, node.reason = result["status"], result["reason"]
        if result["leaf"] is not None:
            node.system = System.unpack(result["leaf"], system)
        if "unproved" in result:
            node.unproved = System.unpack(result["unproved"], system).nonzero


def search(system: System, controls: Controls | None = None) -> Node:
    """The case tree of a system. Its leaves are disjoint and cover every solution."""
    run = _Search(system.pack(), controls or Controls())
    run.run()
    root = Node(())
    _assemble(root, run.results, system)
    return root


def solved_leaves(system: System) -> list[Node]:
    """The consistent leaves of a tree that is one step of a larger job, and so must be whole."""
    root = search(system)
    for leaf in root.leaves("unfinished"):
        raise OutOfBudget(leaf.reason)
    return root.leaves()
