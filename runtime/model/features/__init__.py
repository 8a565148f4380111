"""Feature families. A new one is a file here and a line in FAMILIES."""

from fewtrode.runtime.model.features.covariance import Covariance
from fewtrode.runtime.model.features.csp import Csp
from fewtrode.runtime.model.features.family import Family
from fewtrode.runtime.model.features.fourier import Fourier
from fewtrode.runtime.model.features.psd import Psd
from fewtrode.runtime.model.features.table import Table
from fewtrode.runtime.model.features.trend import Trend
from fewtrode.runtime.model.features.wavelet import Wavelet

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
