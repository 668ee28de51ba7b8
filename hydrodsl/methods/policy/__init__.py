"""A policy by stochastic dual dynamic programming (Pereira and Pinto, 1991)."""
