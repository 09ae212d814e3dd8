# @package _global_
# The claims of Das, Chatterjee and Batra (2026) that the standard suite does not reach.
defaults:
  - override /hydra/launcher: joblib

trials: 10
suite:
  name: paper
  version: 2
  grids:
    # The rate in epsilon, with so many rows per column that bias dominates.
    - {n: 40000, d: 5, estimator: "lrsi, robust_sim", adversary: adaptive, epsilon: "0.01, 0.02, 0.05, 0.1"}
    # The scaling in sigma.
    - {estimator: "lrsi, robust_sim", adversary: "decoy_relabel, gradient_bias", sigma: "0.025, 0.05, 0.1, 0.2, 0.4"}
    # Where the method breaks.
    - n: 5000
      d: 25
      link: gelu, tanh, phase_retrieval
      adversary: label_flip, covariate_plant, decoy_relabel, gradient_bias
      epsilon: 0.1, 0.15, 0.2, 0.3, 0.4
    # The rows needed, at 5 to 80 per column, under a loud attack and the strongest.
    - {d: 25, n: "125, 250, 500, 1000, 2000", link: &pair "gelu, phase_retrieval", adversary: &both "spectral_shift, adaptive"}
    - {d: 50, n: "250, 500, 1000, 2000, 4000", link: *pair, adversary: *both}
    - {d: 100, n: "500, 1000, 2000, 4000, 8000", link: *pair, adversary: *both}
    - {d: 200, n: "1000, 2000, 4000, 8000, 16000", link: *pair, adversary: spectral_shift}
    # Time against n·d.
    - {link: swish, estimator: "lrsi, robust_sim", adversary: covariate_plant, n: "20000, 60000, 180000", d: "40, 160", trials: 3}
    # How much of the price of sample splitting is for want of steps.
    - {link: phase_retrieval, estimator: robust_sim_split, adversary: none, estimator.steps: "8, 16, 24"}
    # A link with negative ESC.
    - {link: cos, estimator: "lrsi, robust_sim, filtered_m", adversary: "none, label_flip, covariate_plant, spectral_shift"}
