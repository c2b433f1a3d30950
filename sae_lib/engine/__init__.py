"""Arrays in, arrays out: the one engine behind every model.

The model is y = Xβ + Zv + u + e on a grid of D areas by T periods. Its covariance is
V = blockdiag(Ψ_d + K) + Z G₁ Z′, where K is one T×T block shared by all areas and G₁ is there only
when the area effects are spatial. A cell without a direct estimate has zero weight in V⁻¹.

Arrays have a leading replicate axis R. Parameters are (R, k), data are (R, D, T), and operators
act on stacks of m vectors, (R, m, D, T).

Read in this order: structure, problem, covariance, gls, likelihood, search, terms, mse.
"""
