# UNTRIED: a starting point for KubeRay. It needs an image with prpso installed, a volume claim
# named prpso-studies, and a secret named prpso-ray with the key token.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: prpso-payload-slope
spec:
  entrypoint: prpso run experiment=payload_slope output=/studies/payload_slope
  shutdownAfterJobFinishes: true
  submitterPodTemplate:
    spec:
      restartPolicy: Never
      containers:
        - name: submitter
          image: &image YOUR_IMAGE
          env: &environment
            - {name: RAY_USAGE_STATS_ENABLED, value: "0"}
            - {name: RAY_USAGE_STATS_REPORT_URL, value: none}
            - {name: RAY_AUTH_MODE, value: token}
            - name: RAY_AUTH_TOKEN
              valueFrom: {secretKeyRef: {name: prpso-ray, key: token}}
  rayClusterSpec:
    headGroupSpec:
      # The head runs the driver, which alone writes to the volume.
      rayStartParams: {num-cpus: "0"}
      template:
        spec:
          containers:
            - name: head
              image: *image
              env: *environment
              resources: {limits: {cpu: 2, memory: 6Gi}}
              volumeMounts: [{name: studies, mountPath: /studies}]
          volumes:
            - name: studies
              persistentVolumeClaim: {claimName: prpso-studies}
    workerGroupSpecs:
      - groupName: solvers
        replicas: 4
        rayStartParams: {}
        template:
          spec:
            containers:
              - name: worker
                image: *image
                env: *environment
                resources: {limits: {cpu: 8, memory: 24Gi}}
