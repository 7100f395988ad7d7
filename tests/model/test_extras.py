import json
import re
import sys

import pytest

from rllbeacon.model import InputError, extras


@pytest.mark.parametrize(
    ("installer", "origin", "advice"),
    [
        ("pipx", {"url": "file:///a"}, 'pipx runpip env install "rllbeacon[fast] @ file:///a"'),
        ("uv", {"url": "file:///a"}, 'uv pip install --python /py "rllbeacon[fast] @ file:///a"'),
        (
            "pip",
            {"url": "file:///a", "dir_info": {"editable": True}},
            '--editable "file:///a[fast]"',
        ),
        (
            "pip",
            {"url": "ssh://a", "vcs_info": {"vcs": "git", "commit_id": "1"}},
            '@ git+ssh://a@1"',
        ),
        ("pip", {}, 'in the rllbeacon folder, run: /py -m pip install ".[fast]"'),
    ],
)
def test_the_advice_for_an_extra_suits_the_installer(
    monkeypatch, tmp_path, installer, origin, advice
):
    (tmp_path / "env").mkdir()
    (tmp_path / "env" / f"{installer}_metadata.json").touch()
    monkeypatch.setattr(sys, "prefix", str(tmp_path / "env"))
    monkeypatch.setattr(sys, "executable", "/py")
    recorded = {"INSTALLER": f"{installer}\n", "direct_url.json": json.dumps(origin)}
    monkeypatch.setattr(extras, "_recorded", recorded.get)
    with pytest.raises(InputError, match=re.escape(advice)):
        extras.require("no_such_module", extra="fast", purpose="speed")
