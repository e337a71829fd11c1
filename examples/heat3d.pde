# Heat in a cube that cools through its walls.

param n = 2                     # qubits an axis; try -D n=20
param biot = 2

axis x in [0, 1] cells 2^n
axis y in [0, 1] cells 2^n
axis z in [0, 1] cells 2^n
time t in [0, 0.1] steps 3 bdf2
field T

equation dt(T) = laplace(T)

boundary all: dn(T) + biot * T = 0      # Robin
initial T = 1 + x * y
