# Poisson's equation on a square, with one insulated side.

param n = 3                     # qubits an axis

axis x in [0, 1] cells 2^n
axis y in [0, 1] cells 2^n
field u

equation -laplace(u) = where(x > 0.5 and y > 0.5, 20, 0)    # a source in one corner

boundary y.hi: dn(u) = 0
boundary x.lo: u = y            # data may vary along the wall
boundary all: u = 0             # every end that has no line of its own
