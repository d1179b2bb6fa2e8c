from . import distributions as distributions
from .distributions import Distribution as Distribution
from .errors import InputError as InputError
from .errors import Notice as Notice
from .grid.load_flow import load_flow as load_flow
from .power.farm import WindFarm as WindFarm
from .power.turbine import Turbine as Turbine
from .sde.derivation import derive_sde as derive_sde
from .sde.derived import DerivedSDE as DerivedSDE
from .sde.sdae import SDAE as SDAE
from .study.case import Case as Case
from .study.case import load_case as load_case
from .study.results import load_results as load_results
from .study.results import save_results as save_results
from .study.runner import run_study as run_study
from .study.summary import summarize as summarize
from .wind.model import WindModel as WindModel
from .wind.sde import SDEWind as SDEWind

from .io.wind import read_wind as read_wind
from .io.wind import read_winds as read_winds


from .distributions.fitting import fit_distribution as fit_distribution
from .distributions.ranking import rank_distributions as rank_distributions

from . import analysis as analysis
from .wind.arma import ARMAWind as ARMAWind
from .wind.double_periodicity import DoublePeriodicity as DoublePeriodicity
from .wind.hurst import HurstWind as HurstWind
from .wind.levy import LevyWind as LevyWind
from .wind.markov import MarkovWind as MarkovWind
from .wind.markov import SecondOrderMarkovWind as SecondOrderMarkovWind
from .wind.nhmc import NHMCWind as NHMCWind
from .wind.registry import fit_wind as fit_wind
from .wind.saving import load_model as load_model

from .wind.comparison import Comparison as Comparison
from .wind.comparison import compare_models as compare_models
from .wind.correlate import correlate as correlate
from .wind.correlated import CorrelatedWind as CorrelatedWind
from .wind.multiscale import MultiscaleWind as MultiscaleWind

__version__: str
