// Stands for two RAMs of one shape and one first content. As long as they are addressed and
// written alike, they read alike; so any value will do for what they read.
// The given one may spread its writes over several ports, as Yosys does when it writes Verilog.
module same_ram #(parameter ABITS = 1, WIDTH = 1, RD_PORTS = 1, WR_PORTS = 1) (
    input [WR_PORTS*WIDTH-1:0] given_WR_EN, given_WR_DATA,
    input [WR_PORTS*ABITS-1:0] given_WR_ADDR,
    input [WIDTH-1:0] wanted_WR_EN, wanted_WR_DATA,
    input [ABITS-1:0] wanted_WR_ADDR,
    input [RD_PORTS*ABITS-1:0] given_RD_ADDR, wanted_RD_ADDR,
    output [RD_PORTS*WIDTH-1:0] given_RD_DATA, wanted_RD_DATA,
    output reg differs
);
  (* anyseq *) wire [RD_PORTS*WIDTH-1:0] read;
  assign given_RD_DATA = read;
  assign wanted_RD_DATA = read;

  reg [WIDTH-1:0] enabled, written;
  integer port;
  always @* begin
    differs = given_RD_ADDR != wanted_RD_ADDR;
    written = 0;
    for (port = 0; port < WR_PORTS; port = port + 1) begin
      enabled = given_WR_EN[port*WIDTH+:WIDTH];
      written = written | enabled;
      differs = differs || (|enabled && given_WR_ADDR[port*ABITS+:ABITS] != wanted_WR_ADDR)
          || |(enabled & (given_WR_DATA[port*WIDTH+:WIDTH] ^ wanted_WR_DATA));
    end
    differs = differs || written != wanted_WR_EN;
  end
endmodule
