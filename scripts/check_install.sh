#!/usr/bin/env bash
# Installs the committed project as a user would, outside the checkout, and runs it from there:
# every demo from a wheel, the first from a git URL, and xarray on a store without our package.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
python3 -m venv "$work/env"
bin=$work/env/bin
git clone --quiet "$project" "$work/clone"
"$bin/pip" wheel --quiet --no-deps --wheel-dir "$work" "$work/clone"
"$bin/pip" install --quiet "$work"/healthsweep-*.whl

mkdir "$work/étude un"
cd "$work/étude un"
for example in "$project"/workflows/*/; do
    name=$(basename "$example")
    LC_ALL=C PYTHONUTF8=0 PYTHONCOERCECLOCALE=0 "$bin/healthsweep" demo "$name" --draws 32
    "$bin/healthsweep" report "demo-$name.zarr" --out "$name.html"
done

"$bin/pip" uninstall --quiet --yes healthsweep
"$bin/python" -W error - <<'END'
import importlib.util
from pathlib import Path
import xarray as xr

assert importlib.util.find_spec("pipeline") is None
for store in Path().glob("*.zarr"):
    for group in ("parameters", "outcomes", "summary", "evppi"):
        data = xr.open_zarr(store, group=group).load()
        assert data.data_vars and set(data.dims) <= set(data.coords), (store, group)
        assert all("units" in variable.attrs for variable in data.values()), (store, group)
    print(store, "opens with xarray alone")
END

"$bin/pip" install --quiet "git+file://$work/clone"
"$bin/healthsweep" demo --draws 32
