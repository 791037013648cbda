import pytest

from fasttag._core.base.lines import line_ends


@pytest.mark.parametrize("size", [0, 1, 127, 128, 129, 1000])
@pytest.mark.parametrize("piece", [b"\n", b"a\r\n\x8a"])
def test_line_ends_are_counted_as_python_counts_them(piece, size):
    assert line_ends(text := (piece * size)[:size]) == text.count(b"\n")
