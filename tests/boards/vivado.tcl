# Stands in for Vivado: it runs a project's script, checks the names and options in it against
# top.v, and writes reports in Vivado's layout. FAULT in the environment makes it go wrong.
set fault [expr {[info exists env(FAULT)] ? $env(FAULT) : ""}]
proc slurp {name} { set file [open $name]; set text [read $file]; close $file; return $text }
proc spill {name text} { set file [open $name w]; puts $file $text; close $file }

proc create_project {-force -name name -part part} {
    if {![regexp -nocase {^xc7[akszv]\d+[ts]?i?[a-z]{3,4}\d+-\dL?$} $part]} { error "no part $part" }
}
proc add_files {name} {
    regexp {\nmodule top\(.*?\nendmodule} [slurp $name] ::top
    set ::ports [lmap {all port} [regexp -all -inline {\n  (?:in|out)put (\S+);} $::top] {set port}]
}
proc read_xdc {name} { lappend ::constraints $name }
proc get_ports {name} { if {$name ni $::ports} { error "no port $name" }; return $name }
proc get_nets {name} {
    if {![regexp "\n  (wire|input) ${name};" $::top]} { error "no net $name" }
    return $name
}
proc set_property {key value object} {
    if {$object in $::ports && $key ni {LOC IOSTANDARD PULLUP PULLDOWN SLEW}} { error "no $key" }
    if {[info exists ::property($object,$key)]} { error "$key of $object is set twice" }
    set ::property($object,$key) $value
}
proc create_clock {-name name -period period net} { set ::period($net) [expr {double($period)}] }
proc synth_design {args} {
    foreach name $::constraints { source $name }
    foreach port $::ports {
        if {[array names ::property $port,LOC] eq ""} { error "$port has no pin" }
        if {[array names ::property $port,IOSTANDARD] eq ""} { error "$port has no standard" }
    }
    if {![array size ::period]} { error "no clock" }
}
proc route_design {} {
    if {$::fault eq "route"} { puts "ERROR: \[Route 35-2\] Design is not completely routed."; exit 1 }
}
proc report_timing_summary {args} {
    if {"-file" ni $args} return
    set late [expr {$::fault eq "late"}]
    set unclocked "are [expr {$::fault eq {unclocked} ? 40 : 0}] register/latch pins"
    if {$::fault eq "one unclocked"} { set unclocked "is 1 register/latch pin" }
    spill [lindex $args end] "
 There $unclocked with no clock.
[expr {$late ? {Timing constraints are not met.} : {All user specified timing constraints are met.}}]
| Clock Summary
Clock           Waveform(ns)       Period(ns)      Frequency(MHz)
clk12_0__io     {0.000 41.666}     83.333          12.000
  pll_clock     {0.000 5.000}      10.000          100.000
| Intra Clock Table
clk12_0__io                                                    16.667    0.000    0      1
  pll_clock     [expr {$late ? -0.5 : 6.0}]    0.000    0    904    0.120    0.000    0    904   4.500    0.000    0    490
| Inter Clock Table"
}
proc report_utilization {args} {
    spill [lindex $args end] "| Slice LUTs              |  412 |     0 |          0 |     20800 |  1.98 |"
}
proc write_bitstream {args} { if {$::fault ne "empty"} { spill [lindex $args end] "bits" } }
proc quit {} { exit 0 }
foreach name {
    auto_detect_xpm current_design get_cells get_iobanks get_pins opt_design phys_opt_design
    place_design report_clock_utilization report_control_sets report_drc report_io
    report_methodology report_power report_route_status write_cfgmem write_checkpoint
} { proc $name {args} {} }

source [lindex $argv end]
