import sys

from tests.support.server import Server

HEAVY = {"scipy", "sklearn", "onnxruntime", "torch", "librosa", "matplotlib"}
LOAD_THE_SITE = """
import sys, studyapp.wsgi, studyapp.urls
print(*sys.modules)
"""


def test_the_site_does_not_load_the_numerical_stack(tmp_path):
    loaded = set(Server(tmp_path, [sys.executable, "-c"]).tussis(LOAD_THE_SITE).split())
    assert "models_ml.training.views.results" in loaded
    assert loaded & HEAVY == set()
