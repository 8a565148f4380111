"""Feature families. A new one is a file here and a line in FAMILIES."""

from fewtrode.runtime.features.covariance import Covariance
from fewtrode.runtime.features.csp import Csp
from fewtrode.runtime.features.family import Family
from fewtrode.runtime.features.fourier import Fourier
from fewtrode.runtime.features.psd import Psd
from fewtrode.runtime.features.table import Table
from fewtrode.runtime.features.trend import Trend
from fewtrode.runtime.features.wavelet import Wavelet

FAMILIES: dict[str, type[Family]] = {
    "covariance": Covariance,
    "csp": Csp,
    "fourier": Fourier,
    "psd": Psd,
    "table": Table,
    "trend": Trend,
    "wavelet": Wavelet,
}

__all__ = ["FAMILIES", "Family"]
