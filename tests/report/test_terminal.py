import pandas as pd

import designkit
from designkit.report.terminal import show
from designkit.report.views import blocks_of

NAME = "[bold]<b>x\x1b[2J"


def fitted():
    frame = pd.DataFrame({"a": [1.0, 2, 3, 4, 5], "y": [3.0, 5, 7, 9, 11]})
    study = designkit.Study(samples=frame, variables=["a"], minimize="y", units={"y": NAME})
    return designkit.optimize(study)


def test_a_users_text_stays_text_in_the_terminal(capsys):
    show(blocks_of(fitted()))
    printed = capsys.readouterr().out
    assert "[bold]<b>x?[2J" in printed
    assert "\x1b" not in printed


def test_results_are_tables_in_a_notebook():
    html = fitted()._repr_html_()
    assert "<table>" in html
    assert "&lt;b&gt;x" in html
    assert "<b>x" not in html
