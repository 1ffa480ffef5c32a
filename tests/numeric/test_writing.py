import pytest

from _echelonic.numeric.writing import replacing, write_text
from echelonic import InputError


def test_an_interrupt_leaves_the_old_file_and_no_draft(tmp_path):
    target = tmp_path / "levels.csv"
    target.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(target) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_link_and_its_targets_permissions_survive(tmp_path):
    target, link = tmp_path / "levels.csv", tmp_path / "link.csv"
    target.touch(0o600)
    link.symlink_to(target)
    write_text(link, "new")
    assert link.is_symlink() and target.read_text() == "new" and target.stat().st_mode & 0o777 == 0o600


def test_a_read_only_file_is_kept(tmp_path):
    (tmp_path / "levels.csv").touch(0o444)
    with pytest.raises(InputError, match="it is read-only"):
        write_text(tmp_path / "levels.csv", "new")


@pytest.mark.parametrize(
    "name, cause",
    [("", "it is a folder"), ("new/", "it is a folder"), ("no/a.csv", "its folder does not exist")],
)
def test_a_path_that_cannot_be_written_is_named(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        write_text(f"{tmp_path}/{name}", "text")
