"""The layout of each kind of result."""

import textwrap
from collections.abc import Sequence

from classify.reports.document import (
    Block,
    Grid,
    Heading,
    Line,
    Paragraph,
    equation,
    formula,
    joined,
    relation,
    vector,
    vector_field,
)
from classify.reports.tables import (
    assignments,
    case_list,
    classification,
    conditions,
    coordinate_names,
    family_conditions,
    row_conditions,
    trace_list,
)
from classify.results import kinds as results
from classify.tables.rows import Closure
from diffalg.api import CaseTree

_MOST_UNFINISHED, _LONGEST_UNFINISHED = 20, 1000

_TITLES = {
    "split": "Cases of",
    "laws": "Conservation laws of",
    "symmetries": "Point symmetries of",
    "equivalence": "Equivalence algebra of",
    "closures": "Closures of",
    "invariants": "Differential invariants",
    "lagrangian": "Variational form of",
    "average": "Average of",
    "check": "Check for",
}


def _numbered(header: Sequence[Line], rows: Sequence[Sequence[Line]]) -> list[Block]:
    return (
        [Grid([["No."], *header], [[[str(i + 1)], *row] for i, row in enumerate(rows)])]
        if rows
        else []
    )


def _changes(images: dict[str, str] | None) -> Line:
    return (
        joined(relation(z, "->", value) for z, value in images.items())
        if images
        else ["no closed form was found"]
    )


def _split(result: results.SplitResult) -> list[Block]:
    blocks = case_list(result.tree)
    if result.query is not None:
        verdicts = {
            True: "holds on every solution.",
            False: "does not hold on every solution.",
            None: "holds in the finished cases; the others may differ.",
        }
        blocks.append(Paragraph([equation(result.query), " ", verdicts[result.implies]]))
    return blocks


def _equivalence(result: results.Equivalence) -> list[Block]:
    names = result.coordinates
    rows: list[list[Line]] = [
        [[vector_field(v, names)], _changes(dict(g) if g else None)]
        for v, g in zip(result.basis, result.group, strict=False)
    ]
    rows += [
        [[vector_field(f.element, names)], family_conditions(f, f.element)] for f in result.families
    ]
    blocks: list[Block] = [
        Paragraph([f"Dimension: {result.dimension or 0}."]),
        *_numbered([["Generator"], ["Group"]], rows),
    ]
    if result.discrete:
        blocks += [
            Heading(["Discrete transformations"]),
            *(Paragraph(_changes(dict(images)), True) for images in result.discrete),
        ]
    if result.subalgebras:
        listed: list[list[Line]] = [
            [
                [vector_field(found.generator, names)],
                joined(
                    (
                        [
                            *(assignments(m) or ["all"]),
                            *([" with ", *row_conditions(m)] if m.zero else []),
                        ]
                        for m in found.members
                    ),
                    "; or ",
                )
                or ["none"],
            ]
            for found in result.subalgebras
        ]
        blocks += [
            Heading(["One-dimensional subalgebras"]),
            *_numbered([["Generator"], ["Invariant members"]], listed),
        ]
    return blocks


def _closure(row: Closure, degree: int | None) -> list[Block]:
    if degree is not None and row.offset:
        fixed = joined(
            relation(name, "=", value) for name, value in list(row.set.items())[len(row.offset) :]
        )
        blocks: list[Block] = [Paragraph(["For ", *fixed, "."], True)] if fixed else []
        blocks += (
            [Paragraph(["Where ", *conditions(row.zero, row.nonzero), "."], True)]
            if row.zero or row.nonzero
            else []
        )
        if any(row.offset) or not row.basis:
            blocks.append(
                Paragraph([vector(row.offset), " plus any combination of:" * bool(row.basis)], True)
            )
        return blocks + _numbered(
            [["Basis of ", vector(list(row.set)[: len(row.offset)])]],
            [[[vector(v)]] for v in row.basis],
        )
    blocks = [Paragraph([relation(name, "=", value)], True) for name, value in row.set.items()]
    if row.functions or row.constants:
        free = joined(map(formula, row.functions + row.constants))
        blocks.append(
            Paragraph(["with ", *free, " subject to" if row.zero else " arbitrary"], True)
        )
    blocks += [Paragraph(conditions([text]), True) for text in row.zero]
    limits = [relation(text, "!=", "0") for text in row.nonzero]
    limits += [relation(text, ">", "0") for text in row.positive]
    blocks += [Paragraph(["where ", *joined(limits)], True)] if limits else []
    laws: list[list[Line]] = [
        [
            [vector(law.multiplier)],
            joined(filter(None, [[vector(law.flux)], conditions(law.zero, law.nonzero)]), " with "),
        ]
        for law in row.laws
    ]
    return blocks + ([Grid([["Kept multiplier"], ["Conserved vector"]], laws)] if laws else [])


def _closures(result: results.Closures) -> list[Block]:
    is_empty = result.complete and not result.cases
    blocks: list[Block] = (
        []
        if result.table or is_empty or (result.degree is not None and result.notes)
        else case_list(result.tree)
    )
    for index, row in enumerate(result.table, 1):
        blocks += [Heading([f"Family {index}"]), *_closure(row, result.degree)]
        for number, particular in enumerate(row.particular, 1):
            blocks += [
                Heading([f"Family {index}.{number}, by separation of variables"]),
                *_closure(particular, None),
            ]
    return blocks


def _invariants(result: results.Invariants) -> list[Block]:
    fields = joined(
        (
            vector_field(field, coordinate_names(result.problem))
            for field in result.problem.keep_symmetries
        ),
        "; ",
    )
    blocks: list[Block] = [Paragraph([f"Up to order {result.problem.order}, under ", *fields, ":"])]
    blocks += [
        Paragraph([relation(name, "=", text)], True)
        for name, text in zip(result.names, result.invariants, strict=True)
    ]
    blocks += (
        [] if result.invariants or result.unfinished else [Paragraph(["There are none."], True)]
    )
    blocks += (
        [Paragraph(["These hold where ", *conditions([], result.nonzero), "."])]
        if result.nonzero
        else []
    )
    rows: list[list[Line]] = [
        [conditions([text]), [vector(row)]]
        for text, row in zip(result.system, result.gamma, strict=True)
    ]
    return blocks + _numbered([["Equation in the invariants"], ["Row of Gamma"]], rows)


def _lagrangian(result: results.Lagrangian) -> list[Block]:
    if not result.variational:
        opening = Paragraph(
            [
                "The system is not Euler-Lagrange as written. Its Frechet derivative differs "
                "from the adjoint by these coefficients:"
            ]
        )
        return [
            opening,
            *(Paragraph([formula(text)], True) for text in dict.fromkeys(result.helmholtz)),
        ]
    blocks: list[Block] = [Paragraph(["The system is Euler-Lagrange."])]
    blocks += (
        []
        if result.lagrangian is None
        else [Paragraph(["Lagrangian: ", formula(result.lagrangian)])]
    )
    if result.nonzero:
        blocks.append(Paragraph(["This holds where ", *conditions([], result.nonzero), "."]))
    rows: list[list[Line]] = [
        [
            [
                vector_field(law.symmetry, coordinate_names(result.problem)),
                *([" for ", *joined(map(formula, law.functions))] if law.functions else []),
                *([" with ", *conditions(law.zero)] if law.zero else []),
            ],
            *(
                [[vector(law.multiplier)], [vector(law.flux)]]
                if law.flux
                else [["not variational"], []]
            ),
        ]
        for law in result.noether
    ]
    return blocks + _numbered([["Symmetry"], ["Multiplier"], ["Conserved vector"]], rows)


def _average(result: results.Averaged) -> list[Block]:
    blocks: list[Block] = [
        Paragraph([f"For the {'filtered' if result.filtered else 'mean'} fields:"])
    ]
    blocks += [Paragraph([equation(text)], True) for text in result.equations]
    rows: list[list[Line]] = [
        [[formula(term.name)], [term.kind], [term.definition]] for term in result.terms
    ]
    return blocks + (
        [Grid([["Unclosed term"], ["Kind"], ["Definition"]], rows)]
        if rows
        else [Paragraph(["The system is closed."])]
    )


def _check(result: results.Check) -> list[Block]:
    blocks: list[Block] = []
    for finding in result.findings:
        blocks.append(Paragraph([("FAILED: " if finding.residuals else "ok: ") + finding.claim]))
        blocks += [Paragraph(["residual: ", formula(text)], True) for text in finding.residuals]
    failed = sum(bool(finding.residuals) for finding in result.findings)
    return [
        *blocks,
        Paragraph([f"{len(result.findings) - failed} of {len(result.findings)} claims hold."]),
    ]


def _body(result: results.Result, structure: bool) -> list[Block]:
    match result:
        case results.SplitResult():
            return _split(result)
        case results.Classification():
            return classification(result, structure)
        case results.Equivalence():
            return _equivalence(result)
        case results.Closures():
            return _closures(result)
        case results.Invariants():
            return _invariants(result)
        case results.Lagrangian():
            return _lagrangian(result)
        case results.Averaged():
            return _average(result)
        case results.Check():
            return _check(result)
    raise TypeError(f"no layout for {type(result).__name__}")


def document_of(
    result: results.Result, *, structure: bool = False, trace: bool = False
) -> list[Block]:
    """`structure` adds commutators and groups to symmetries, and `trace` splits to a tree."""
    problem = result.problem
    blocks: list[Block] = [Heading([problem.title])] if problem.title else []
    blocks.append(
        Paragraph(
            [
                _TITLES[result.kind]
                + " of" * (result.kind == "invariants" and bool(problem.equations))
            ]
        )
    )
    blocks += [Paragraph([equation(text)], True) for text in problem.equations]
    blocks += _body(result, structure)
    if isinstance(tree := getattr(result, "tree", None), CaseTree):
        if tree.pruned:
            blocks.append(Paragraph([f"Branches left out on request: {len(tree.pruned)}."]))
        blocks += trace_list(tree) if trace else []
    blocks += [Heading(["Notes"])] if result.notes and result.kind != "closures" else []
    blocks += [Paragraph([note], result.kind != "closures") for note in result.notes]
    return blocks + _unfinished(result.unfinished)


def _unfinished(texts: list[str]) -> list[Block]:
    """A stalled search can leave megabytes of conditions, which only a program would read."""
    shortest = set(sorted(texts, key=len)[:_MOST_UNFINISHED])
    shown = [textwrap.shorten(t, _LONGEST_UNFINISHED) for t in texts if t in shortest]
    if sum(map(len, shown)) < sum(map(len, texts)):
        shown.append(f"This list is shortened. The JSON has all {len(texts)} entries in full.")
    return [Heading(["Unfinished"]), *(Paragraph([text], True) for text in shown)] if texts else []
