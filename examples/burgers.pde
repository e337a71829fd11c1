# Burgers' equation on a ring, made linear by Carleman's method.

param n = 3
param m = 2
param K = 2                     # keep u, u⊗u, ... up to this power
param nu = 0.05

axis x in [0, 1] periodic 2^n
time t in [0, 0.2] levels 2^m backward_euler
field u
carleman K

equation dt(u) + u * dx(u) = nu * dxx(u)    # or dx(u^2 / 2)

initial u = 0.1 + 0.3 * sin(2 * pi * x)
