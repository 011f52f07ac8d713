import pytest

import orthocube as oc
from orthocube_app.web import parts


def test_parts_make_the_message_again_in_any_order():
    message, joiner = {"text": '𝑥"\\' * 200_000}, parts.Joiner()
    for _ in range(2):
        *waiting, whole = map(joiner.add, reversed(parts.split(message)))
        assert (waiting, whole) == ([None] * 3, message)


@pytest.mark.parametrize("part", [{"count": 65, "text": "1"}, {"count": 2, "text": "1" * 1_000_001}])
def test_too_large_a_message_is_refused_at_its_first_part(part):
    with pytest.raises(oc.LimitError, match="64 MB"):
        parts.Joiner().add({"index": 0, **part})
