from pathlib import Path

import pytest

from rllbeacon.host.files import verilog
from rllbeacon.host.files.verilog import read_design
from rllbeacon.model import InputError


def test_includes_are_put_in_place_and_lines_keep_their_origins(tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "top.v").write_text('one\n`include "sub/a.vh"\n`include "absent.vh"\ntwo')
    (tmp_path / "sub/a.vh").write_text('`include "b.vh"')
    (tmp_path / "sub/b.vh").write_text('inner\n`include "a.vh"')
    source = read_design([tmp_path / "top.v", tmp_path / "sub/../top.v"])
    assert source.text.split() == ["one", "inner", "`include", '"absent.vh"', "two"]
    assert Path(source.locate("design.v:2")).name == "b.vh:1"


def test_includes_that_multiply_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(verilog, "MAX_BYTES", 1000)
    for level in range(30):
        (tmp_path / f"{level}.v").write_text(f'`include "{level + 1}.v"\n' * 2)
    with pytest.raises(InputError, match="is over"):
        read_design([tmp_path / "0.v"])
