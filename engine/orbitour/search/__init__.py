"""What all solvers share: settings, stop rules, progress, results and the worker pool."""
