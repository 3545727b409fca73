import json

import numpy as np

from analysis.messages import Notice, Text


def test_a_stored_notice_is_worded_again_in_another_language():
    notice = Notice(
        "gap", "{cause} in {years}, {share:.0%}", cause=Text("Gaps"), years=np.array([1, 2]), share=0.5
    )
    again = Notice.from_json(json.loads(json.dumps(notice.to_json())))
    assert again.message == "Gaps in 1, 2, 50%"
    japanese = {"Gaps": "欠測", "{number}, ": "{number}・", notice.text.template: "{years}: {cause}"}
    assert again.text.render(japanese.get) == "1・2: 欠測"
    assert Text("{codes}", codes=["A", "B"]).render({"{codes}": "{codes}", ", ": "、"}.get) == "A、B"


def test_a_users_braces_and_an_infinity_survive_storing():
    stored = json.dumps(Text("{code} {depth:.1f}", code="{x}", depth=float("inf")).to_json(), allow_nan=False)
    assert str(Text.from_json(json.loads(stored))) == "{x} inf"
