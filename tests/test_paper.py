import mpmath
import pytest

import qnm_exact as qe


@pytest.fixture(scope="module")
def rows():
    return {(k, row.size): row for k in range(1, 7) for row in qe.paper.table(k)}


def test_thirty_rows_agree_in_every_printed_digit(rows):
    assert len(rows) == 32
    assert {key for key, row in rows.items() if row.computed != row.published} == {(1, 5), (2, 5)}
    assert sum(row.agreeing_digits == 20 for row in rows.values()) == 30


def test_the_other_two_differ_by_the_papers_rounding(rows):
    with mpmath.workdps(40):
        for row in rows[1, 5], rows[2, 5]:
            published = mpmath.mpmathify(row.published.replace("i", "j"))
            assert 1e-19 < abs(row.omega - published) < 4e-19


def test_correct_digits_are_counted_against_the_true_mode(rows):
    # The paper reports nine significant figures at N = 25.
    assert [rows[k, 25].correct_digits for k in (1, 4)] == [8, 9]
    assert rows[4, 5].correct_digits == 0
