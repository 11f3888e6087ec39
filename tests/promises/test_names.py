from core.models.catalogue import models
from tests.promises.names import kept, names
from tests.promises.runs import MODEL_RUNS


def test_no_promised_name_is_lost_and_none_is_added_by_accident():
    today = names()
    assert sorted(kept() - today) == [], "Programs rely on these names."
    assert sorted(today - kept()) == [], "To promise these for good, run python -m tests.promises.names."


def test_every_model_has_a_promised_run():
    assert {model.name for model in models()} <= set(MODEL_RUNS)
