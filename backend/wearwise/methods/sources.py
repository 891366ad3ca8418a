"""Sources that several methods cite."""

ARTS = "J. Arts, Maintenance Modeling and Optimization, Beta working paper 526, 2017"
LIANG_PARLIKAD = (
    "Z. Liang and A. K. Parlikad, A tiered modelling approach for condition based maintenance of industrial assets "
    "with load sharing interaction and fault propagation"
)
MIMAR = "the 9th IMA International Conference on Modelling in Industrial Maintenance and Reliability"
SANCHEZ_HERGUEDAS = (
    "Sanchez-Herguedas, Mena-Nieto and others, Eksploatacja i Niezawodnosc - Maintenance and Reliability 24(3), 2022"
)
