from flint import fmpz_mat
from hypothesis import given
from hypothesis import strategies as st

from diffalg.algebra import Grading, echelon_basis, independent, integer_kernel, short_basis

COLUMNS = 7
entries = st.sampled_from([1, -1, 2, 3, -6, 10**30 + 1, 2**62 - 57])  # the last is the first prime
matrices = st.lists(st.dictionaries(st.integers(0, COLUMNS - 1), entries, max_size=4), max_size=9)


def rank(vectors):
    dense = [[vector.get(column, 0) for column in range(COLUMNS)] for vector in vectors]
    return fmpz_mat(dense).rank() if dense else 0


def annihilates(rows, vector):
    return not any(sum(c * vector.get(k, 0) for k, c in row.items()) for row in rows)


@given(matrices)
def test_the_kernel_is_whole_and_in_echelon_form(rows):
    kernel = integer_kernel(rows, COLUMNS)
    assert len(kernel) == COLUMNS - rank(rows)
    assert all(annihilates(rows, vector) for vector in kernel)
    for vector in kernel:
        assert [other for other in kernel if max(vector) in other] == [vector]


@given(matrices)
def test_other_bases_have_the_same_span(rows):
    chosen = [rows[position] for position in independent(rows)]
    assert len(chosen) == rank(chosen) == rank(rows)
    assert len(echelon_basis(rows)) == rank(rows + echelon_basis(rows)) == rank(rows)
    kernel = integer_kernel(rows, COLUMNS)
    short = short_basis(kernel, max)
    assert len(short) == rank(short) == rank(short + kernel) == len(kernel)


def test_a_row_that_the_first_choice_passes_over_still_counts():
    rows = [{0: k, 1: -k, 2: k, 3: -k} for k in range(1, 200)]
    rows.insert(101, {0: 1, 1: 1, 2: 1, 3: 1})
    assert len(integer_kernel(rows, 4)) == 2


def test_a_short_basis_has_small_entries():
    kernel = integer_kernel([{0: 1000, 1: 1001, 2: 1002, 3: 1003}], 4)
    assert max(abs(entry) for vector in kernel for entry in vector.values()) > 500
    shortest = short_basis(kernel, lambda vector: 0)[:2]
    assert max(abs(entry) for vector in shortest for entry in vector.values()) <= 2


def test_a_grading_keeps_the_reflections_that_no_scaling_gives():
    grading = Grading("xy", [{"x": 2}, {"y": 1}])
    assert grading.grade({"x": 1}) != grading.grade({"x": 2}) == grading.grade({"y": 1})
