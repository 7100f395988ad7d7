// Plays batches of steps from stdin on the module of replay.py, and answers each with a trace.
// A batch is a count, then steps. A trace is a count, then each stretch of unchanged ports.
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

double sc_time_stamp() { return 0; }

// Vtop::eval() calls this, and takes a lock that costs as much as a small generator does.
// It is Verilator's own name, so it is used only if it is there.
void Vtop___024root___eval(Vtop___024root*) __attribute__((weak));

static void set_clock(Vtop& top, int level) {
    top.clk = level;
    if (Vtop___024root___eval) Vtop___024root___eval(top.rootp);
    else top.eval();
}

constexpr size_t INPUT_BYTES = sizeof(Vtop::inputs), OUTPUT_BYTES = sizeof(Vtop::outputs);

#pragma pack(1)
struct Step { uint32_t clocks; uint8_t waits; char inputs[INPUT_BYTES]; };
struct Stretch { uint32_t clocks; char inputs[INPUT_BYTES], outputs[OUTPUT_BYTES]; };

int main() {
#ifdef _WIN32
    _setmode(0, _O_BINARY);
    _setmode(1, _O_BINARY);
#endif
    FILE* traces = fdopen(dup(1), "wb");
    dup2(2, 1);  // whatever the design prints stays out of the trace
    Vtop top;
    top.eval();
    std::vector<Stretch> trace;
    for (uint64_t count; std::fread(&count, sizeof count, 1, stdin);) {
        std::vector<Step> steps(count);
        if (std::fread(steps.data(), sizeof(Step), count, stdin) != count) return 1;
        trace.clear();
        for (const Step& step : steps) {
            Stretch now{};
            std::memcpy(now.inputs, step.inputs, INPUT_BYTES);
            std::memcpy(&top.inputs, step.inputs, INPUT_BYTES);
            for (uint32_t left = step.clocks; left; left--) {
                set_clock(top, 0);
                if (std::memcmp(now.outputs, &top.outputs, OUTPUT_BYTES)) {
                    if (now.clocks) trace.push_back(now);
                    std::memcpy(now.outputs, &top.outputs, OUTPUT_BYTES);
                    now.clocks = 0;
                }
                now.clocks++;
                set_clock(top, 1);
                if (step.waits && now.outputs[0]) break;
            }
            if (now.clocks) trace.push_back(now);
        }
        count = trace.size();
        std::fwrite(&count, sizeof count, 1, traces);
        std::fwrite(trace.data(), sizeof(Stretch), count, traces);
        std::fflush(traces);
    }
    top.final();
}
