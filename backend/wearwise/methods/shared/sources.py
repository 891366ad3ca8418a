"""Sources that several methods cite."""

ARTS = "J. Arts, Maintenance Modeling and Optimization, Beta working paper 526, 2017"
EIN = "Eksploatacja i Niezawodnosc - Maintenance and Reliability"
EIN_2015 = f"{EIN} 17(2), 2015"
LIANG_PARLIKAD = (
    "Z. Liang and A. K. Parlikad, A tiered modelling approach for condition based maintenance of industrial assets "
    "with load sharing interaction and fault propagation"
)
MIMAR = "the 9th IMA International Conference on Modelling in Industrial Maintenance and Reliability"
SANCHEZ_HERGUEDAS = (
    "Sanchez-Herguedas, Mena-Nieto and others, Eksploatacja i Niezawodnosc - Maintenance and Reliability 24(3), 2022"
)


def paper_on(subject: str) -> str:
    """The citation of a MIMAR conference paper, by its subject."""
    return f"A paper on {subject}, in the proceedings of {MIMAR}"
