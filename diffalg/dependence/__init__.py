"""Case trees from the linear dependence of the coefficients, for classes that swell otherwise."""
