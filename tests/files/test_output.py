import pytest

from polyion import InputError
from polyion.files.output import replacing, write_text


@pytest.mark.parametrize(
    ("fault", "raised"), [(KeyboardInterrupt, KeyboardInterrupt), (OSError(28, "full"), InputError)]
)
def test_a_file_is_replaced_only_by_a_complete_one(tmp_path, fault, raised):
    def write_half():
        with replacing(path) as partial:
            partial.write_text("half")
            raise fault

    (path := tmp_path / "curve.csv").write_text("old")
    with pytest.raises(raised):
        write_half()
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "old")]


def test_replacing_keeps_a_link_and_the_permissions(tmp_path):
    real, link = tmp_path / "real.csv", tmp_path / "link.csv"
    real.touch(0o600)
    link.symlink_to(real)
    write_text(link, "new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (
        True,
        "new",
        0o600,
    )
