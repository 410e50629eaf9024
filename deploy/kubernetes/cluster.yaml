# A cluster for the Dask operator: see docs/clusters.md.
# Replace the image with your own build of deploy/Dockerfile, in both places.
apiVersion: kubernetes.dask.org/v1
kind: DaskCluster
metadata:
  name: healthsweep
spec:
  scheduler:
    spec:
      automountServiceAccountToken: false
      securityContext: {runAsNonRoot: true, runAsUser: 1000}
      containers:
        - name: scheduler
          image: healthsweep:0.1.0
          args: [dask, scheduler]
          envFrom:
            - secretRef: {name: healthsweep-store}
          ports:
            - {name: tcp-comm, containerPort: 8786, protocol: TCP}
            - {name: http-dashboard, containerPort: 8787, protocol: TCP}
          readinessProbe:
            httpGet: {port: http-dashboard, path: /health}
            initialDelaySeconds: 5
          resources:
            requests: {cpu: "1", memory: 2Gi}
          securityContext: {allowPrivilegeEscalation: false}
    service:
      # Never NodePort or LoadBalancer: a Dask port runs any code that it is sent.
      type: ClusterIP
      selector:
        dask.org/cluster-name: healthsweep
        dask.org/component: scheduler
      ports:
        - {name: tcp-comm, protocol: TCP, port: 8786, targetPort: tcp-comm}
        - {name: http-dashboard, protocol: TCP, port: 8787, targetPort: http-dashboard}
  worker:
    replicas: 8
    spec:
      automountServiceAccountToken: false
      securityContext: {runAsNonRoot: true, runAsUser: 1000}
      containers:
        - name: worker
          image: healthsweep:0.1.0
          args:
            - dask
            - worker
            - --name=$(DASK_WORKER_NAME)
            - --nthreads=1
            - --no-dashboard
            # All of the container's limit. Dask would divide that by the cores of the node.
            - --memory-limit=1.0
          envFrom:
            # AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and, if it is not Amazon's, AWS_ENDPOINT_URL.
            - secretRef: {name: healthsweep-store}
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {memory: 2Gi}
          securityContext: {allowPrivilegeEscalation: false}
