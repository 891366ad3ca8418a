import pkgutil
import subprocess
import sys
from importlib import import_module

import wearwise


def test_only_the_documented_modules_export_names():
    modules = [module.name for module in pkgutil.iter_modules(wearwise.__path__) if not module.name.startswith("_")]
    exporting = {name: names for name in modules if (names := import_module(f"wearwise.{name}").__all__)}
    assert exporting == {
        "batch": ["LifetimeFits", "Optima", "age_replacement", "fit_lifetime"],
        "errors": ["InputError", "WearwiseError"],
    }


def test_batch_is_reachable_from_a_plain_import_which_itself_is_light():
    program = "import sys, wearwise; assert 'numpy' not in sys.modules; print(wearwise.batch.fit_lifetime.__name__)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "fit_lifetime"
