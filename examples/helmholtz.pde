# Helmholtz's equation: a wave is driven at the left end and absorbed at the right.

param n = 4
param k = 8                     # wavenumber

axis x in [0, 1] cells 2^n
field u

equation dxx(u) + k^2 * u = 0

boundary x.lo: u = 1
boundary x.hi: dn(u) - 1j * k * u = 0   # complex weights are fine
