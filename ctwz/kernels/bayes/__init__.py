"""The published Bayesian models: an estimator, in a tree, in a mixture of trees."""
