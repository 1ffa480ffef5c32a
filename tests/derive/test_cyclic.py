import shutil
import subprocess

import pytest
from sympy import expand

import echelonic
from _echelonic.derive.language.notation import i
from _echelonic.derive.models.cyclic import lagrangian
from _echelonic.derive.models.cyclic.lagrangian import C, eta_1, eta_2, last, leg_point, leg_size
from _echelonic.derive.models.cyclic.notation import G1, Q_2, Q, r, r_2
from _echelonic.derive.models.serial import h


def test_the_lagrangians_derivatives_are_the_papers_and_one_more():
    top = {leg: G1(leg_point[leg] + leg_size[leg]) for leg in (i, last)}
    expected = {
        leg_size[i]: top[i] / Q_2 - eta_1,
        leg_size[last]: top[last] / Q_2 - eta_1,
        leg_point[i]: (top[i] - G1(leg_point[i])) / Q_2,
        leg_point[last]: (top[last] - G1(leg_point[last])) / Q_2 - eta_2,
        r_2: h[2] + eta_2,
        Q_2: (h[2] * (r_2 + Q_2) - C) / Q_2 + eta_1,
    }
    assert lagrangian.CONDITIONS.gradient == {variable: expand(slope) for variable, slope in expected.items()}


def test_the_single_stage_conditions_are_z2_and_z3():
    assert lagrangian.single_stage_conditions(1) == [G1(r + Q) - G1(r), G1(r + Q) - C]


def test_an_instance_decides_whether_section_6_is_printed(root):
    plain, delayed = (
        str(echelonic.derive("cyclic", instance=echelonic.load(root / f"examples/{name}.toml")))
        for name in ("cyclic", "cyclic-lead-time")
    )
    assert "Whole units" in plain and "Dynamic Shipping" not in plain
    assert "Dynamic Shipping" in delayed


@pytest.mark.parametrize(("options", "key"), [({"stage": 3}, "stage"), ({"level": "regular"}, "level")])
def test_what_the_model_lacks_is_refused(options, key):
    with pytest.raises(echelonic.InputError, match=key):
        echelonic.derive("cyclic", **options)


def test_json_gives_the_two_cases_of_the_bound(cli):
    statements = cli("derive", "cyclic", "--bounds", "--format", "json").json["statements"]
    cases = [one["text"].partition(" if")[0] for one in statements if one["given"]]
    assert cases == ["B^* = C^*_0", "B^* = α C^*_1 + C^*_2"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("options", [{"demand": "whole"}, {"bounds": True}])
def test_the_latex_compiles_within_the_margins(tmp_path, options):
    (tmp_path / "cyclic.tex").write_text(echelonic.derive("cyclic", **options).latex(), encoding="utf-8")
    run = subprocess.run(
        ["pdflatex", "-halt-on-error", "cyclic.tex"],
        cwd=tmp_path,
        capture_output=True,
        stdin=subprocess.DEVNULL,
    )
    assert run.returncode == 0 and b"Overfull" not in run.stdout, run.stdout.decode(errors="replace")[-800:]
