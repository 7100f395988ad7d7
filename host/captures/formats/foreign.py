"""Files that are recognised only to say what they are, and how to convert them."""

import re

from ..source import Source

_SAVE = "and save the times and channels with numpy.savez"
_SCOPE = "oscilloscope's binary waveform; save CSV, or convert it to CSV with the package RigolWFM"
# By the bytes with which a file starts, or by the end of its name where it has no such mark.
_BY_START = {
    rb"\x1f\x8b\x08": "compressed twice; unpack it first",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it first, or into a pipe",
    rb"7z\xbc\xaf": "a 7-Zip archive; unpack it first",
    rb".{257}ustar": "a tar archive; unpack it first",
    rb"\x89HDF": "an HDF5 file; save its times and channels with numpy.savez",
    rb"MATLAB ": "a MATLAB file; save its times as CSV",
    rb"version https://git-lfs": "only a pointer to a file in Git LFS; run `git lfs pull`",
    rb"PQHISTO": "a PicoQuant histogram, with no tags; record a PTU file in T2 mode",
    rb"(Pico|Hydra|Time)Harp[ \d]{0,4}\0": "in one of PicoQuant's older formats (.pt2, .pt3, .ht2, "
    ".ht3); convert it to PTU, by importing it into SymPhoTime",
    rb"GHDLwave|\0{8}\x49|\0{7}\x01\x49": "a GHW or FST waveform; have the simulator write VCD",
    rb"(#9\d{9})?WAVEDESC": f"a LeCroy {_SCOPE}",
    rb"..:WFM#|:WFMP(RE)?:": f"a Tektronix {_SCOPE}",
    rb"[AR]G\d\d.{0,3}\0": f"a Keysight or Rigol {_SCOPE}",
}
_BY_SUFFIX = {
    ".ttbin": f"Swabian's closed format; read it with the vendor's TimeTagger.FileReader {_SAVE}",
    ".spc": f"Becker & Hickl's FIFO data; read it with the package tttrlib {_SAVE}",
    ".sdt": "a Becker & Hickl histogram, with no tags; record in FIFO mode",
    ".wfm": f"an {_SCOPE}",
    ".wdb": "Vivado's closed waveform database; log the signal with open_vcd and log_vcd",
    ".ila": "Vivado's own ILA file; export it with write_hw_ila_data -csv_file or -vcd_file",
}


def refuse_foreign(source: Source, head: bytes) -> None:
    """Raise if a file that starts with these bytes is of a known kind that is not read."""
    marked = (what for start, what in _BY_START.items() if re.match(start, head, re.S))
    if what := next(marked, _BY_SUFFIX.get(source.path.suffix.lower())):
        raise source.error(f"it is {what}")
