"""Sources that several methods cite."""

ARTS = "J. Arts, Maintenance Modeling and Optimization, Beta working paper 526, 2017"
