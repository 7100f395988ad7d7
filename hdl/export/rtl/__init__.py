"""Writes an Amaranth design as Verilog that follows its source.

Amaranth's back end and Yosys's `write_verilog` both work from a netlist, where each operator is a
cell with a numbered net and each `If` is a multiplexer. No pass or option of theirs puts cells back
together as expressions, so this starts from the statements. The tests prove the result equal to
theirs, for every core and for random designs. The steps:

    lowering    Amaranth's fragments become `units`, of statements over `expressions`; `values`
                translates each one, and `overrides` merges repeated assignments to a register
    trimming    bits and signals that no output depends on are removed
    naming      ports, wires and shared expressions get names, from the source where it has them
                (`source_names`), and the source's `comments`
    printing    each unit becomes a module, of `phrases` (expressions) and `blocks` (registers)
"""
