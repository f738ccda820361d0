#pragma once

/// A small grid of the project's own, as a MATPOWER file.

namespace grid {

/// A cheap plant in the north, a dear one in the town, and a weak line between them.
inline constexpr const char* four_buses = R"(
mpc.baseMVA = 100;
%          bus type  Pd  Qd Gs Bs area Vm Va  kV zone Vmax Vmin
mpc.bus = [  1    3   0   0  0  0    1  1  0 220    1 1.06 0.94
             2    1  60  20  0  0    1  1  0 220    1 1.06 0.94
             3    2 170  45  0  0    1  1  0 220    1 1.06 0.94
             4    1  90  30  0 15    1  1  0 220    1 1.06 0.94 ];
%          bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin
mpc.gen = [  1  0  0  120 -120  1   100      1  350    0
             3  0  0  100 -100  1   100      1  200   20 ];
%              model startup shutdown n   c2 c1  c0
mpc.gencost = [    2       0        0 3 0.01 18 150
                   2       0        0 3 0.04 35  80 ];
%             from to     r    x    b rateA rateB rateC ratio shift status angmin angmax
mpc.branch = [   1  2 0.008 0.06 0.04   160     0     0     0     0      1    -30     30
                 1  3 0.015 0.10 0.06    70     0     0     0     0      1    -30     30
                 2  4 0.010 0.08 0.03   120     0     0     0     0      1    -30     30
                 3  4 0.002 0.05 0.00   120     0     0  0.98     0      1    -30     30 ];
)";

}  // namespace grid
