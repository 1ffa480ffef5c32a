from _echelonic.numeric.schema.layout import TextTable, as_html, as_text
from echelonic import load, solve


def test_a_wide_result_breaks_into_blocks_that_fit_a_terminal(root):
    lines = str(solve(load(root / "examples" / "dual-mode.toml"))).splitlines()
    assert max(map(len, lines)) <= 80
    assert sum(line.startswith("stage") for line in lines) == 2


def test_columns_align_by_width_on_screen():
    text = as_text([TextTable("", ["item", "level"], [["ねじ", "1"], ["nut", "22"]])])
    assert text.splitlines() == ["item  level", "ねじ      1", " nut     22"]


def test_text_stays_text_in_html():
    page = as_html([TextTable("<b>", ["a&b"], [["<script>"]])])
    assert "<caption>&lt;b&gt;</caption><thead><tr><th>a&amp;b</th></tr></thead>" in page
    assert "<td>&lt;script&gt;</td>" in page
