"""Check the Kubernetes files against the schemas that their tools publish.

Needs `pip install jsonschema dask-kubernetes kubernetes-validate`.
"""

from __future__ import annotations

from importlib import metadata
from pathlib import Path
from typing import Any

import jsonschema
import kubernetes_validate
import yaml

DEPLOY = Path(__file__).resolve().parents[1] / "deploy"
DEFINITION = (
    "dask_kubernetes/operator/deployment/helm/dask-kubernetes-operator/crds/daskcluster.yaml"
)


def _read(path: Any) -> Any:
    return yaml.safe_load(Path(path).read_text(encoding="utf-8"))


def _strict(schema: Any) -> Any:
    """Kubernetes drops an unknown key in silence. Here it should be an error."""
    if not isinstance(schema, dict):
        return schema
    strict = {key: _strict(value) for key, value in schema.items()}
    if schema.get("x-kubernetes-int-or-string") or schema.get("format") == "int-or-string":
        strict["type"] = ["integer", "string"]
    if schema.get("type") == "object" and "properties" in schema:
        strict.setdefault("additionalProperties", False)
    return strict


def main() -> None:
    definition = _read(metadata.distribution("dask-kubernetes").locate_file(DEFINITION))
    schema = definition["spec"]["versions"][0]["schema"]["openAPIV3Schema"]["properties"]["spec"]
    jsonschema.validate(_read(DEPLOY / "kubernetes/cluster.yaml")["spec"], _strict(schema))
    policy = _read(DEPLOY / "kubernetes/network-policy.yaml")
    kubernetes_validate.validate(policy, kubernetes_validate.latest_version(), strict=True)
    print("The Kubernetes files pass their schemas.")


if __name__ == "__main__":
    main()
