"""The posterior of the recommended model, by Gibbs sampling.

    η_dt = x_dt′β + a_d (v_d + u_dt)            on the scale of the link; X holds the period effects
    v_d  = σ_v (√φ s_d + √(1 − φ) ξ_d)          BYM2: s is a scaled intrinsic CAR, ξ is Student's t
    u_dt = ρ u_d,t−1 + τ √(1 − ρ²) ε_dt         AR(1), with Student's t innovations ε

The factors a_d are known. With no map φ = 0, and with one period τ = 0. Each t variable is a normal
one whose variance is a random λ. Each direct estimate enters as a normal *working observation* of
its η. An area's errors correlate between periods, as stated or as r, r², ... So, given λ and
ω = (σ_v, φ, τ, ρ, r), everything else is jointly normal.

Read in this order: parameters, car, conditional, sampler.
"""
