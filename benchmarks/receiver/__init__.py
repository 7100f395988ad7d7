"""The benchmark of the receiver, on its reference model and on its Verilog."""
