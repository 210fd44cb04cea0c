# Fleet-wide ratios, weighted by traffic. A fleet is the caches that share a
# job and a cache name. "> 0" leaves an idle fleet without a ratio, not with NaN.
groups:
  - name: hitcurve-fleet
    rules:
      - record: job_cache:hitcurve_lookups:rate5m
        expr: sum by (job, cache) (rate(hitcurve_lookups_total[5m]))

      - record: job_cache:hitcurve_observed_hit_ratio:rate5m
        expr: |
          sum by (job, cache) (rate(hitcurve_requests_total{outcome=~"hit|stale"}[5m]))
          /
          (sum by (job, cache) (rate(hitcurve_requests_total{outcome!="pass"}[5m])) > 0)

      - record: job_cache:hitcurve_observed_byte_hit_ratio:rate5m
        expr: |
          sum by (job, cache) (rate(hitcurve_response_bytes_total{outcome=~"hit|stale"}[5m]))
          /
          (sum by (job, cache) (rate(hitcurve_response_bytes_total{outcome!="pass"}[5m])) > 0)

      # The lookups of the caches whose shadow has been warm throughout.
      - record: job_cache:hitcurve_ready_lookups:rate5m
        expr: |
          sum by (job, cache, policy, scale) (
            (min_over_time(hitcurve_prediction_ready{method="shadow"}[5m]) == 1)
            * ignoring (policy, scale, method) group_left
            rate(hitcurve_lookups_total[5m])
          )

      # Absent until those caches take 90% of the lookups: fewer would not speak for the fleet.
      - record: job_cache:hitcurve_predicted_hit_ratio:rate5m
        expr: |
          1 -
          sum by (job, cache, policy, scale) (
            rate(hitcurve_predicted_misses_total[5m])
            and ignoring (method)
            min_over_time(hitcurve_prediction_ready{method="shadow"}[5m]) == 1
          )
          /
          (
            job_cache:hitcurve_ready_lookups:rate5m
            > ignoring (policy, scale) group_left
            0.9 * job_cache:hitcurve_lookups:rate5m
          )
