import pytest
from references import TOLERANCES, errors


@pytest.mark.parametrize(("file", "tolerance"), TOLERANCES.items())
def test_every_reference_value(file, tolerance):
    found = errors(file)
    assert found
    assert {where: error for where, error in found.items() if not error <= tolerance} == {}
