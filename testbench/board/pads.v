
// Cells of the pads that Yosys has no models of.

module IBUFDS (input I, IB, output O);
  assign O = I;
endmodule

// The ECP5's DDR register, two clocks slower than a plain one. Its reset is never used.
module ODDRX1F (input SCLK, RST, D0, D1, output Q);
  reg [2:0] first = 0, second = 0;
  reg late = 0;
  always @(posedge SCLK) {first, second} <= {first[1:0], D0, second[1:0], D1};
  always @(negedge SCLK) late <= second[2];
  assign Q = RST ? 1'bx : SCLK ? first[2] : late;
endmodule

// The 7-series' DDR register, as SAME_EDGE and ASYNC, with the one of R and S that gives INIT.
module ODDR (input C, CE, R, S, D1, D2, output Q);
  parameter DDR_CLK_EDGE = "", SRTYPE = "";
  parameter [0:0] INIT = 0;
  wire reset = SRTYPE == "ASYNC" && (INIT ? S : R);
  reg first = INIT, second = INIT, late = INIT;
  always @(posedge C, posedge reset)
    if (reset) {first, second} <= {INIT, INIT};
    else if (CE) {first, second} <= {D1, D2};
  always @(negedge C, posedge reset)
    if (reset) late <= INIT;
    else late <= DDR_CLK_EDGE == "SAME_EDGE" ? second : D2;
  assign Q = R ? 1'b0 : S ? 1'b1 : C ? first : late;
endmodule
