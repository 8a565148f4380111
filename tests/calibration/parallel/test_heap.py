import os
import platform
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs glibc")

COUNT_FAULTS = """
import resource
from fewtrode.calibration.parallel.heap import reusing_memory

def faults():
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    for _ in range(100):
        bytearray(2**20)
    return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before

before = faults()
with reusing_memory():
    print(faults() / before)
"""


def share_of_page_faults_left(threshold):
    env = {name: value for name, value in os.environ.items() if not name.startswith("MALLOC_")}
    env["MALLOC_TRIM_THRESHOLD_"] = str(threshold)
    return float(subprocess.check_output([sys.executable, "-c", COUNT_FAULTS], env=env))


def test_a_worker_with_dasks_setting_reuses_its_memory():
    import dask
    import distributed  # noqa: F401 - brings its defaults

    dasks = dask.config.get("distributed.nanny.pre-spawn-environ")["MALLOC_TRIM_THRESHOLD_"]
    assert share_of_page_faults_left(dasks) < 0.1


def test_a_setting_of_the_clusters_owner_is_left_alone():
    assert share_of_page_faults_left(0) > 0.9
