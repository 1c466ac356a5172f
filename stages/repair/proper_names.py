"""Names that are common in titles, and keep their capitals in any style."""

import re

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
    Afghanistan Africa Alaska Albania Algeria Alps America Andes Angola Antarctica Argentina Armenia
    Asia Atlantic Australia Austria Bangladesh Belarus Belgium Belize Bolivia Botswana Brazil
    Britain Bulgaria California Cambodia Cameroon Canada Chicago Chile Colombia Croatia Cuba Cyprus
    Denmark Ecuador Egypt England Estonia Ethiopia Europe Finland Florida France Georgia Germany
    Ghana Greece Greenland Guatemala Haiti Hawaii Hungary Iceland India Indonesia Iran Iraq Ireland
    Israel Italy Jamaica Japan Jordan Kazakhstan Kenya Korea Kuwait Latvia Lebanon Lithuania London
    Madagascar Malawi Malaysia Mexico Mongolia Morocco Mozambique Myanmar Namibia Nepal Netherlands
    Nicaragua Nigeria Norway Pakistan Panama Paris Peru Philippines Poland Portugal Romania Russia
    Rwanda Scotland Senegal Serbia Singapore Slovakia Slovenia Spain Sudan Sweden Switzerland Syria
    Taiwan Tanzania Texas Thailand Tunisia Uganda Ukraine Uruguay Venezuela Vietnam Zambia Zimbabwe
    Africans Americans Basque Bengali Brazilian Bulgarian Catalan Croatian Czech Danish Estonian
    Europeans Finnish Hebrew Hindi Hungarian Icelandic Indian Indonesian Irish Korean Lithuanian
    Mexican Norwegian Persian Portuguese Romanian Sanskrit Serbian Swahili Swedish Swiss Tamil Thai
    Tibetan Turkish Ukrainian Urdu Vietnamese Welsh Google Jupiter Saturn 2D 3D
"""
_OFTEN_IN_LOWER_CASE = """
    Amazon Antarctic Arabic Arctic Chad China Drosophila Earth French Gauss Greek Java Latin Mali
    Mars Mediterranean Newton Niger Pacific Python Stokes Twitter
"""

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
NAMES = {name.lower(): name for name in (*ALWAYS_NAMES, *ALSO_COMMON_WORDS, *_MOSTLY_NAMES.split())}
"""The right form of each name, by its form in lower case."""
