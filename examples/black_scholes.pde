# The Black-Scholes price of a European call, in the time left to expiry.

param n = 4
param sigma = 0.3               # volatility
param r = 0.05                  # interest rate
param strike = 1

axis S in [0, 3] nodes 2^n
time tau in [0, 1] levels 8 backward_euler
field V

# dS and dSS would do as well; diff is for axes with longer names.
equation diff(V, tau) = sigma^2 * S^2 / 2 * diff(V, S, 2) + r * S * diff(V, S) - r * V

boundary S.lo: V = 0
boundary S.hi: V = S - strike * exp(-r * tau)
initial V = where(S > strike, S - strike, 0)
