# A cantilever beam under its own weight: fourth order, so two conditions at each end.

param N = 4                     # the condition number grows as N^4
param stiffness = 2

axis x in [0, 1] cells N
field w

equation stiffness * dxxxx(w) = -1

boundary x.lo: w = 0            # clamped
boundary x.lo: dx(w) = 0
boundary x.hi: dxx(w) = 0       # free
boundary x.hi: dxxx(w) = 0
