# @package _global_
# The published leaderboard. Components are named, so that a plugin cannot change the suite.
defaults:
  - override /hydra/launcher: joblib

trials: 10
suite:
  name: standard
  version: 2
  needs:
    sklearn_huber: &peers ./plugins/simbench-peers
    sklearn_ransac: *peers
    scipy_cauchy: *peers
    statsmodels_rlm: *peers
  grids:
    - link: logistic, tanh, probit, phase_retrieval, gelu, swish
      estimator: &contestants >-
        filtered_m, robust_sim, robust_sim_split, lrsi, robust_gd, sever, pruned_sever,
        filtered_huber, trimmed_mle, torrent, mm, huber, nls, ols, sir, glmtron, median_twf,
        single_index, sklearn_huber, sklearn_ransac, scipy_cauchy, statsmodels_rlm
      adversary: &oblivious >-
        none, label_flip, covariate_plant, spectral_shift, gross_outliers, correlation_cancel,
        mimic, subtractive, decoy_relabel, residual_mirror, moment_match, feint, gradient_bias,
        orthogonal_clusters, gradient_cancel, bilevel, under_threshold, voters, false_suspects,
        false_suspect_labels, matched_cells, skewless_push, blind_start, double_blind,
        spectral_trap, level_slices, packed_field, early_finish, lower_half, label_ladder,
        false_proportions, counterweight, undertow, winch, canopy, deep_half, staircase, ratchet
    - {estimator: robust_sim, estimator.mean: &means "que, median_of_means", adversary: *oblivious}
    # One trial of it costs more than all the others together, so it meets the reference link only.
    - {estimator: *contestants, adversary: adaptive}
    - {estimator: robust_sim, estimator.mean: *means, adversary: adaptive}
    - epsilon: 0.01, 0.02, 0.05, 0.2
      estimator: &leaders filtered_m, robust_sim, lrsi, robust_gd, trimmed_mle, huber
      adversary: &strongest >-
        none, decoy_relabel, gradient_bias, gradient_cancel, bilevel, under_threshold,
        false_suspects, matched_cells, skewless_push, spectral_trap, lower_half, counterweight,
        gross_outliers, recipe
      adversary.path: &trap robust_sim-gelu-4
    - {noise: pareto, estimator: *leaders, adversary: *strongest, adversary.path: *trap}
