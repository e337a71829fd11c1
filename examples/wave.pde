# The wave equation: a string with free ends.
#
# dtt(w) adds the field dt(w), so the registers are time, field and x.

param n = 3                     # qubits in space
param m = 3                     # qubits in time
param c = 1                     # wave speed

axis x in [0, 1] cells 2^n
time t in [0, 0.5] levels 2^m backward_euler
field w

equation dtt(w) = c^2 * dxx(w)

boundary x: dx(w) = 0
initial w = cos(pi * x)
initial dt(w) = 0               # second order in time needs both
