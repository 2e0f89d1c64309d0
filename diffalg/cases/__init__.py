"""Case trees: the search, its budgets, and what can be read off a leaf."""
