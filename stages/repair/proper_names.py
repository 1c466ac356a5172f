"""Names that are common in titles, and keep their capitals in any style."""

import re
from collections.abc import Iterator

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.text.tex import mask_groups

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
    Tibetan Turkish Ukrainian Urdu Vietnamese Welsh Google Jupiter Saturn 2D 3D Akaike Bloch Chern
    Coulomb Darwinian Fock Fokker Hartree Herschel Hipparcos Hough Hubbard Kullback Kutta Landsat
    Leibler Lipschitz Lorentz Majorana Runge Scala Shannon CPU CPUs CNNs CUDA GitHub GPS GPUs HIV
    ImageNet IoT LLMs OCR PyTorch RGB SMOTE TensorFlow Bellman Chandra Josephson Wigner Zeeman
"""
_OFTEN_IN_LOWER_CASE = """
    Amazon Antarctic Arabic Arctic Byzantine Chad China Drosophila Earth French Gauss Greek Java
    Latin Mali Mars Mediterranean Newton Niger Pacific Python Stokes Twitter
"""

_COMPOUND_NAME = lazy_pattern(
    r"""\b(?: (?:(?:North|South|East|West)(?:ern)?|Central|Latin)
              \s (?:Atlantic|Pacific|(?:America|Africa|Asia|Korea)n?|Sea|Ocean|Carolina|Indies)
            | New\s(?:York|Zealand|England|Mexico|Guinea|Jersey) | European\sUnion | Hong\sKong
            | Great\s(?:Britain|Lakes|Plains|Barrier\sReef) | United\s(?:States|Kingdom|Nations)
            | Costa\sRica | Sri\sLanka | Middle\sEast | World\sWar | Milky\sWay
            | Metropolis-+Hastings | Sturm-+Liouville | Lennard-+Jones | Yang-+Mills )\b""",
    re.VERBOSE,
)
_ALL = f"{_NEVER_IN_LOWER_CASE} {_OFTEN_IN_LOWER_CASE} {_MOSTLY_NAMES}"
_BY_LOWER_CASE = {name.lower(): name for name in _ALL.split()}
# In these languages `poisson` and `monte` are common words.
_ROMANCE = lazy_pattern(r"\b(?:d[eiou]|des|del|l[ae]s?|el|et|il)\s")
# Not a part of a command, a formula, an address or a file's name.
_WORDS = lazy_pattern(r"\$[^$]*\$|\\\(.*?\\\)|\S*(?:\\|\w[._@]\w)\S*|(\w+)")


def known_names(title: str) -> Iterator[tuple[tuple[int, int], tuple[str, bool]]]:
    """Yield each well-known name outside braces: its span, its right form, and whether to fix."""
    masked = mask_groups(title)
    for found in _COMPOUND_NAME.finditer(masked):
        for part in _WORDS.finditer(masked, *found.span()):
            if part.start():
                yield part.span(), (part[0], True)
    if _BY_LOWER_CASE.keys().isdisjoint(re.findall(r"\w+", masked.lower())):
        return  # Most titles have none.
    for found in _WORDS.finditer(masked):
        written, word = found[0], _BY_LOWER_CASE.get((found[1] or "").lower())
        # Every style keeps the first letter of a title.
        is_safe = found.start() == 0 and word == written and written.istitle()
        is_part = "\0" in masked[max(found.start() - 1, 0) : found.end() + 1]
        is_part |= masked.endswith("- ", 0, found.start())  # As in `manufac- turing`.
        if not word or is_safe or is_part or written.isupper():
            continue
        if word == written:
            yield found.span(), (word, True)
        elif word not in _OFTEN_IN_LOWER_CASE.split():
            # The others may be right in lower case, as in `3d metals`.
            is_certain = word in _NEVER_IN_LOWER_CASE.split() and not _ROMANCE.search(title)
            yield found.span(), (word, is_certain)
