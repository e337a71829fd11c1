# The Fisher-KPP equation: a population that grows and spreads.

param n = 2
param m = 3
param K = 2
param growth = 1

axis x in [0, 1] cells 2^n
time t in [0, 0.5] levels 2^m crank_nicolson
field u
carleman K

equation dt(u) = 0.05 * dxx(u) + growth * u * (1 - u)

boundary x: dn(u) = 0
initial u = 0.15 + 0.1 * cos(pi * x)
