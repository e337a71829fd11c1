# Sound on a ring: two coupled fields, with derivatives of fourth order.

param n = 3
param density = 1.2
param modulus = 1.4

axis x in [0, 1] periodic 2^n   # a periodic axis has no ends, and so no conditions
time t in [0, 0.4] levels 8 crank_nicolson
field p, v
order 4

equation dt(p) = -modulus * dx(v)
equation density * dt(v) = -dx(p)

initial p = sin(2 * pi * x)
initial v = 0
