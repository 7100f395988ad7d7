// Runs firmware.c on an exported beacon's AXI4-Lite port, with a PPS on its trigger.
// Arguments: the clocks in one true second, which need not be whole; and the seconds to run.
// For each edge it prints the GPS second, what `poll` said, how many clocks after the edge that
// second's slot began, and the next 64 slots' pulses. It ends with the shortest and longest slot.
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string>

#include "Vtop.h"

double sc_time_stamp() { return 0; }

static uint32_t bus_read(unsigned offset);
static void bus_write(unsigned offset, uint32_t word);
#define BEACON_READ32(base, offset) bus_read(offset)
#define BEACON_WRITE32(base, offset, word) bus_write(offset, word)
#include "firmware.c"

static const uint32_t FIRST_SECOND = 1400000000;
static Vtop top;
static double second;
static long long now, last_slot = -1, shortest = 1 << 30, longest;
static uint64_t wanted;  // the position that belongs to the nearest edge
static double late;
static std::string pulses;

static double edge_time(long long index) { return (index + 0.7) * second; }
uint32_t gps_second(void) { return FIRST_SECOND + uint32_t(now / second + 0.3) - 1; }

static void tick() {
    const double turns = now / second + 0.3;
    top.trigger = turns >= 1 && turns - (long long)turns < 0.1;
    top.clk = 0;
    top.eval();
    top.clk = 1;
    top.eval();
    if (top.slot) {
        if (last_slot >= 0 && now - last_slot < shortest) shortest = now - last_slot;
        if (last_slot >= 0 && now - last_slot > longest) longest = now - last_slot;
        last_slot = now;
        if (top.position == wanted) late = now - edge_time((long long)(now / second - 0.2));
        if (top.position == wanted || (!pulses.empty() && pulses.size() <= 64)) pulses += '0';
    }
    if (top.pulse && !pulses.empty()) pulses.back() = '1';
    now++;
}

static void expect_okay(unsigned response, unsigned offset) {
    if (!response) return;
    std::printf("bus error at %#x\n", offset);
    std::exit(1);
}

static uint32_t bus_read(unsigned offset) {
    top.s_axil_araddr = offset;
    for (top.s_axil_arvalid = 1; !top.s_axil_arready;) tick();
    tick();
    for (top.s_axil_arvalid = 0; !top.s_axil_rvalid;) tick();
    expect_okay(top.s_axil_rresp, offset);
    tick();
    return top.s_axil_rdata;
}

static void bus_write(unsigned offset, uint32_t word) {
    top.s_axil_awaddr = offset;
    top.s_axil_wdata = word;
    for (top.s_axil_awvalid = top.s_axil_wvalid = 1; !top.s_axil_awready;) tick();
    tick();
    for (top.s_axil_awvalid = top.s_axil_wvalid = 0; !top.s_axil_bvalid;) tick();
    expect_okay(top.s_axil_bresp, offset);
    tick();
}

int main(int, char** arguments) {
    second = std::atof(arguments[1]);
    top.s_axil_wstrb = 15;
    top.s_axil_bready = top.s_axil_rready = top.rst = 1;
    tick();
    top.rst = 0;
    if (set_up(nullptr)) return 1;
    for (int index = 0; index < std::atoi(arguments[2]); index++) {
        bool is_aligned = false;
        wanted = beacon_position_at(SLOTS_PER_SECOND, FIRST_SECOND + index);
        late = 1e9;
        pulses.clear();
        while (now < edge_time(index) + 0.4 * second) {
            for (long long until = now + (long long)(second / 11); now < until;) tick();
            is_aligned = poll(nullptr);
        }
        std::printf("%u %d %.2f -%.64s\n", FIRST_SECOND + index, is_aligned, late, pulses.c_str());
    }
    std::printf("%lld %lld\n", shortest, longest);
}
