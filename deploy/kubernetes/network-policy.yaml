# Only this cluster's own pods and the operator may reach its ports.
# `kubectl port-forward` is not affected.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: healthsweep
spec:
  podSelector:
    matchLabels: {dask.org/cluster-name: healthsweep}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {dask.org/cluster-name: healthsweep}
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: dask-operator}
