# The reference setting. A component's parameters come from its constructor.
defaults:
  - _self_
  - design: gaussian
  - link: gelu
  - noise: student_t
  - adversary: none
  - estimator: robust_sim
  - override hydra/hydra_logging: none
  - override hydra/job_logging: none

n: 10000
d: 50
sigma: 0.2
epsilon: 0.1
assumed_epsilon: ${epsilon}
trials: 5
seed: 0
timeout: 120
out: results
dry_run: false
retry: false
jobs: null
debug: false

hydra:
  output_subdir: null
  help:
    app_name: simbench
    template: |
      simbench: an adversarial benchmark for robust estimators of single-index models.

      == Usage ==
      simbench estimator=robust_sim adversary=planted        one cell, several trials
      simbench -m estimator=robust_sim,ols 'adversary=glob(*)' epsilon=0.05,0.1
      simbench -m +suite=quick                               a named sweep, on all cores
      simbench estimator=mine.py:Mine debug=true             your own class, in this process
      simbench audit estimator=NAME      search for the worst attack on an estimator
      simbench list                      components, with their parameters
      simbench theory                    the theorem's constants for each link
      simbench report DIR...             leaderboard, page and plots; `published` is a DIR too
      simbench verify DIR                check that a submission's rows are true
      simbench replay DIR TRIAL_ID       run a stored trial again
      simbench carry-over DIR            after a change of code, keep the rows that still replay
      simbench prune DIR                 move away the rows that newer code has replaced
      simbench check NAME                test a component against the rules
      simbench new-plugin KIND NAME      start a package
      simbench fit FILE --target COLUMN --link NAME     fit your own data

      Flags: -m (sweep), --dry-run, --cfg job, --config-dir DIR, --config-name NAME, --version.

      == Choices (group=option) ==
      $APP_CONFIG_GROUPS
      == Keys and their defaults (key=value, adversary.strength=3) ==
      $CONFIG
