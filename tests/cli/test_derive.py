import os
import subprocess
import sys

import numpy as np
import pytest

import stochwind as sw
from stochwind.cli import main


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["x**2*exp(-x)", "--decay", "0.05"], "a(x) = 0.15 - 0.05*x\nb(x) = sqrt(0.1*x)"),
        (["x**(k-1)*exp(-x)", "--format", "latex"], r"\sqrt{2 \alpha x}"),
        (["exp(-v^2/2)", "--support=-inf,inf", "--method", "III", "--format", "python"], "def drift(v, alpha):"),
    ],
)
def test_derive(capsys, arguments, expected):
    assert main(["derive", *arguments]) == 0
    assert expected in capsys.readouterr().out


def test_formulas_as_people_write_them(capsys):
    assert main(["derive", "x^(alpha-1)*exp(-x)"]) == 0 and "sqrt(2*theta*x)" in capsys.readouterr().out
    assert sw.Distribution.from_pdf("lambda*exp(-lambda*x)").subs({"lambda": 4}).mean() == pytest.approx(0.25)
    with pytest.warns(sw.Notice, match="Euler"):
        sw.Distribution.from_pdf("x*e^(-x)")
    sde = sw.derive_sde(sw.Distribution.from_pdf("exp(a*x^2-x^4)", support=(-np.inf, np.inf)), 1)
    assert sde.drift == -sde.symbol
    assert "reaches 0 or 1 is reflected" in str(sw.derive_sde(sw.Distribution.from_pdf(1, support=(0, 1)), 1, "III"))


def test_generated_code_is_utf8_whatever_the_code_page():
    command = [sys.executable, "-m", "stochwind", "derive", "exp(-x/λ)", "--decay", "1", "--format", "python"]
    source = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True).stdout
    exec(source, functions := {})
    assert functions["drift"](1.0, λ=3.0) == 2
