// Plays steps under Verilator, on the module that wrapper.py makes.
//
// It prints the line "ready", and then answers each batch on stdin with a trace on stdout. A batch
// is a 64-bit count and so many Steps. A trace is a count and so many Rows. All are little-endian.
#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#endif
#include <unistd.h>

#include <cstdint>
#include <cstdio>
#include <cstring>
#include <vector>

#include "Vtop.h"

constexpr size_t INPUT_BYTES = sizeof(Vtop::inputs), OUTPUT_BYTES = sizeof(Vtop::outputs);
constexpr int INPUTS_NS = 10, EDGE_NS = 50, CLOCK_NS = 100;  // as in player.py

#pragma pack(1)
struct Step { uint32_t clocks; char inputs[INPUT_BYTES]; };
struct Row { int64_t clock; uint32_t clocks; char inputs[INPUT_BYTES], outputs[OUTPUT_BYTES]; };
#pragma pack()

static int64_t now;  // in clocks
static double time_ns;
double sc_time_stamp() { return time_ns; }

// Vtop::eval() calls this, and takes a lock that costs as much as a small generator does.
// It is Verilator's own name, so it is used only if it is there. It writes no waveform.
void Vtop___024root___eval(Vtop___024root*) __attribute__((weak));

static void set_clock(Vtop& top, int level, int ns) {
    top.clk = level;
    time_ns = now * CLOCK_NS + ns;
    if (Vtop___024root___eval && !VM_TRACE) Vtop___024root___eval(top.rootp);
    else top.eval();
}

// Adds the step's rows to the trace. False if an output changes at the falling edge.
static bool hold(Vtop& top, const Step& step, std::vector<Row>& trace) {
    Row row{now};
    std::memcpy(row.inputs, step.inputs, INPUT_BYTES);
    std::memcpy(&top.inputs, step.inputs, INPUT_BYTES);
    set_clock(top, 0, INPUTS_NS);
    std::memcpy(row.outputs, &top.outputs, OUTPUT_BYTES);
    for (uint32_t left = step.clocks; left; left--) {
        set_clock(top, 1, EDGE_NS);
        row.clocks++;
        if (left == 1 || std::memcmp(row.outputs, &top.outputs, OUTPUT_BYTES)) {
            trace.push_back(row);
            std::memcpy(row.outputs, &top.outputs, OUTPUT_BYTES);
            row.clock = now + 1;
            row.clocks = 0;
        }
        set_clock(top, 0, CLOCK_NS);
        now++;
        if (std::memcmp(row.outputs, &top.outputs, OUTPUT_BYTES)) return false;
    }
    return true;
}

int main(int argc, char** argv) {
#ifdef _WIN32
    _setmode(0, _O_BINARY);
    _setmode(1, _O_BINARY);
#endif
    FILE* traces = fdopen(dup(1), "wb");
    dup2(2, 1);  // whatever the design prints stays out of the traces
    std::fputs("ready\n", traces);
    std::fflush(traces);
    Verilated::traceEverOn(VM_TRACE);
    Verilated::commandArgs(argc, argv);
    Vtop top;
    top.clk = 0;
    std::memset(&top.inputs, 0, INPUT_BYTES);
    top.eval();
    std::vector<Row> trace;
    for (uint64_t count; std::fread(&count, sizeof count, 1, stdin);) {
        std::vector<Step> steps(count);
        if (std::fread(steps.data(), sizeof(Step), count, stdin) != count) return 1;
        trace.clear();
        for (const Step& step : steps) {
            if (hold(top, step, trace)) continue;
            std::fprintf(stderr, "rllbeacon fault: an output changes at %.0f ns, which is no "
                                 "rising edge of clk\n", time_ns);
            return 1;
        }
        if (Verilated::gotFinish()) return 1;
        count = trace.size();
        std::fwrite(&count, sizeof count, 1, traces);
        std::fwrite(trace.data(), sizeof(Row), count, traces);
        std::fflush(traces);
    }
    top.final();
}
