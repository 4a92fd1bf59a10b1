import base64
import re

import engine
from engine import notebook
from tests.support import model_of

MODEL = model_of(("<b>Up", "Down", "1"), ("Down", "<b>Up", "3"), down=["Down"])


def test_a_model_is_shown_as_its_diagram():
    (data,) = re.findall('base64,(.*)"', notebook.diagram(MODEL))
    assert b"<svg" in base64.b64decode(data)


def test_a_solution_is_shown_as_tables_in_which_names_stay_text():
    shown = notebook.table(engine.solve(MODEL))
    assert re.search(r">Availability</td><td[^>]*>0\.75<", shown)
    assert "&lt;b&gt;Up" in shown
