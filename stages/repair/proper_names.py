"""Names that are common in titles, and keep their capitals in any style."""

import re
from functools import cache

from biberstream.stream.base.lazy import lazy_pattern

_NEVER_IN_LOWER_CASE = """
    Alzheimer Banach Bayes Bayesian Bernoulli Bessel Boltzmann Bose Bragg Brownian Carlo Cauchy
    Chebyshev Darwin Dirac Dirichlet Doppler Einstein Euclidean Euler Eulerian Fermi Feynman Fourier
    Galerkin Gaussian Gibbs Hamiltonian Heisenberg Helmholtz Higgs Hilbert Hubble Ising Jacobi
    Kalman Kepler Kolmogorov Krylov Lagrange Lagrangian Langevin Laplace Laplacian Lyapunov Markov
    Markovian Maxwell Monte Nash Navier Newtonian Pareto Parkinson Planck Poisson Raman Rayleigh
    Reynolds Riemann Riemannian Schrödinger Turing Voronoi Wasserstein
    African American Asian Australian British Canadian Chinese Dutch English European German
    Italian Japanese Russian Spanish Arabidopsis Escherichia Fortran Haskell Linux Wikipedia
    Facebook JavaScript YouTube CNN DNA EEG FPGA GPU LSTM MCMC MRI RNA RNAs fMRI mRNA
"""
_MOSTLY_NAMES = """
    Africa Africans Alaska Alps America Americans Andes Asia Atlantic Brazilian Britain California
    Chicago England Europe Europeans Florida Google Greenland Hawaii Indian Jupiter Korea London
    Mexican Saturn Scotland Texas 2D 3D
"""
_OFTEN_IN_LOWER_CASE = """
    Amazon Antarctic Arabic Arctic Chad China Drosophila Earth French Gauss Greek Java Latin Mali
    Mars Mediterranean Newton Niger Pacific Python Stokes Twitter
"""
_NO_NAMES = {"Ewe", "Guinea", "Ido", "Jersey", "Lao", "Manx", "Polish", "Turkey"}

COMPOUND_NAME = lazy_pattern(
    r"""\b(?: (?:(?:North|South|East|West)(?:ern)?|Central|Latin)
              \s (?:Atlantic|Pacific|(?:America|Africa|Asia|Korea)n?|Sea|Ocean|Carolina|Indies)
            | New\s(?:York|Zealand|England|Mexico|Guinea|Jersey) | European\sUnion | Hong\sKong
            | Great\s(?:Britain|Lakes|Plains|Barrier\sReef) | United\s(?:States|Kingdom|Nations)
            | Costa\sRica | Sri\sLanka | Middle\sEast | World\sWar | Milky\sWay )\b""",
    re.VERBOSE,
)
ALWAYS_NAMES = frozenset(_NEVER_IN_LOWER_CASE.split())
"""In lower case these are certainly wrong. Others may be right, as in `3d metals`."""
ALSO_COMMON_WORDS = frozenset(_OFTEN_IN_LOWER_CASE.split())
"""These are names only if they are written with a capital."""


@cache
def proper_names() -> dict[str, str]:
    """Return the right form of each name, country and language, by its form in lower case."""
    from icu import Locale

    english = Locale.getEnglish()
    names = {Locale("", code).getDisplayCountry(english) for code in Locale.getISOCountries()}
    codes = (code for code in Locale.getISOLanguages() if len(code) == 2)
    names |= {name for code in codes if (name := Locale(code).getDisplayLanguage(english)) != code}
    names |= {*ALWAYS_NAMES, *ALSO_COMMON_WORDS, *_MOSTLY_NAMES.split()}
    return {name.lower(): name for name in names - _NO_NAMES}
