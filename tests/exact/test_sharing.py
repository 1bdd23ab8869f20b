"""How a kernel's pH values are shared among the cores."""

import pytest

from polyion import threads
from polyion.exact.sharing import share_out


@pytest.mark.parametrize("cores", [1, 2, 7, 64])
@pytest.mark.parametrize("cost", [1, 50, 10**4, 10**6, 10**8])
@pytest.mark.parametrize("points", [1, 3, 201, 2001])
def test_every_pH_is_in_one_task(monkeypatch, cores, cost, points):
    monkeypatch.setattr(threads, "cores", lambda: cores)
    workers, parts = share_out(cost, points)
    assert 1 <= workers <= cores
    assert [k for part in parts for k in range(points)[part]] == list(range(points))


@pytest.mark.parametrize(
    ("cores", "cost", "tasks"), [(1, 10**4, [1]), (2, 500, [2]), (2, 10**4, range(10, 20))]
)
def test_only_long_work_on_several_cores_is_cut_finely(monkeypatch, cores, cost, tasks):
    monkeypatch.setattr(threads, "cores", lambda: cores)
    assert len(share_out(cost, 201)[1]) in tasks
