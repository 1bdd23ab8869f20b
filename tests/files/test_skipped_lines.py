"""The lines that a user leaves out."""

import pytest
from messages import refused

from polyion.files.skipped_lines import lines_by_sheet


@pytest.mark.parametrize(
    ("stated", "expected"),
    [
        ([3, 5.0], {"": {3, 5}}),
        ("7 9,11", {"": {7, 9, 11}}),
        ("1:7:3, 9 - 11,20–21", {"": {1, 4, 7, 9, 10, 11, 20, 21}}),
        ("Run 1!7; pH 3-5; b!9-10; 2", {"Run 1": {7}, "pH 3-5; b": {9, 10}, "": {2}}),
    ],
)
def test_the_spellings(stated, expected):
    assert lines_by_sheet(stated) == expected


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("9-7", "bad-range"),
        ("1:2:3:4", "bad-range"),
        ("2; Run!7", "bad-range"),
        ("-3", "out-of-range"),
        ("1:9:0", "out-of-range"),
        ("2.5", "out-of-range"),
        ("seven", "not-a-number"),
        ("1-999999999", "too-large"),
    ],
)
def test_a_slip_is_refused(text, code):
    with refused(code, "skip_lines"):
        lines_by_sheet(text)
