# The chip's own constraints, for 400 MHz.
set period 2.5
create_clock -name core -period $period [get_ports clk]
create_generated_clock -name half -source clk -divide_by 2 [get_pins half_reg/Q]
create_generated_clock -name quarter -source half_reg/Q -divide_by 2 [get_pins quarter_reg/Q]

set_input_delay [expr {0.3 * $period}] -clock core [all_inputs -no_clocks]
set_output_delay [expr {0.3 * $period}] -clock core [all_outputs]
set_false_path -from [get_ports rst_n]

set_clock_uncertainty 0.1 [all_clocks]
set_load 0.05 [all_outputs]
