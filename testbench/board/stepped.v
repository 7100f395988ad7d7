// A flip-flop as logic that acts in every step of a proof, so that its clock is an input like any
// other. Yosys's clk2fflogic would do, but an inverted flip-flop then starts out unlike its source.
(* techmap_celltype = "$_DFF_PP0_ $_DFF_PP1_" *)
module stepped (input C, R, D, output Q);
  parameter _TECHMAP_CELLTYPE_ = "";
  parameter _TECHMAP_WIREINIT_Q_ = 1'bx;
  wire _TECHMAP_REMOVEINIT_Q_ = 1;
  wire in_reset = _TECHMAP_CELLTYPE_ == "$_DFF_PP1_";
  (* init = 1'b1 *) wire was_high;
  (* init = _TECHMAP_WIREINIT_Q_ *) wire held;
  \$_FF_ clock (.D(C), .Q(was_high));
  \$_FF_ state (.D(R ? in_reset : C && !was_high ? D : held), .Q(held));
  assign Q = R ? in_reset : held;
endmodule
