import pytest

from echelonic import solve_catalogue


@pytest.fixture
def solved(tmp_path):
    """Solves a catalogue given as the text or bytes of its file."""

    def solve(content, **options):
        path = tmp_path / "items.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return solve_catalogue(path, **options)

    return solve
