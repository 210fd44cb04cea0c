rule_files: [../hitcurve-cache/monitoring/rules.yaml]
tests:
  - name: expected ratios weigh by traffic, and speak only for nine tenths of it
    interval: 1m
    input_series:
      # Three quarters of the lookups.
      - {series: 'hitcurve_lookups_total{job="cdn", instance="a", cache="edge"}', values: 0+2880x40}
      - {series: 'hitcurve_expected_hit_ratio{job="cdn", instance="a", cache="edge", scale="1"}', values: 0.8x40}
      - {series: 'hitcurve_expected_hit_ratio{job="cdn", instance="a", cache="edge", scale="2"}', values: 0.9x40}
      - {series: 'hitcurve_expected_hit_ratio_low{job="cdn", instance="a", cache="edge", scale="2"}', values: 0.88x40}
      - {series: 'hitcurve_expected_hit_ratio_high{job="cdn", instance="a", cache="edge", scale="2"}', values: 0.92x40}
      # One quarter, with an answer for twice the size from minute 11.
      - {series: 'hitcurve_lookups_total{job="cdn", instance="b", cache="edge"}', values: 0+960x40}
      - {series: 'hitcurve_expected_hit_ratio{job="cdn", instance="b", cache="edge", scale="1"}', values: 0.4x40}
      - {series: 'hitcurve_expected_hit_ratio{job="cdn", instance="b", cache="edge", scale="2"}', values: _x11 0.7x29}
      - {series: 'hitcurve_expected_hit_ratio_low{job="cdn", instance="b", cache="edge", scale="2"}', values: _x11 0.6x29}
      - {series: 'hitcurve_expected_hit_ratio_high{job="cdn", instance="b", cache="edge", scale="2"}', values: _x11 0.8x29}
      # A cache that has been taken out of service no longer counts.
      - {series: 'hitcurve_lookups_total{job="cdn", instance="gone", cache="edge"}', values: 0+90000x5 stale}
      - {series: 'hitcurve_expected_hit_ratio{job="cdn", instance="gone", cache="edge", scale="1"}', values: 0.1x5 stale}
      # A small cache without an answer for twice the size must not pass for a gain.
      - {series: 'hitcurve_lookups_total{job="uneven", instance="c", cache="edge"}', values: 0+1900x40}
      - {series: 'hitcurve_expected_hit_ratio{job="uneven", instance="c", cache="edge", scale="1"}', values: 0.8x40}
      - {series: 'hitcurve_expected_hit_ratio{job="uneven", instance="c", cache="edge", scale="2"}', values: 0.8x40}
      - {series: 'hitcurve_lookups_total{job="uneven", instance="d", cache="edge"}', values: 0+100x40}
      - {series: 'hitcurve_expected_hit_ratio{job="uneven", instance="d", cache="edge", scale="1"}', values: 0x40}
      # An idle fleet has no ratios.
      - {series: 'hitcurve_lookups_total{job="idle", instance="e", cache="edge"}', values: 5x40}
      - {series: 'hitcurve_expected_hit_ratio{job="idle", instance="e", cache="edge", scale="1"}', values: 0.5x40}
    promql_expr_test:
      - expr: round(1000 * job_cache:hitcurve_expected_hit_ratio:weighted{job!="uneven"})
        eval_time: 10m
        exp_samples:
          - {labels: '{job="cdn", cache="edge", scale="1"}', value: 700}
      - expr: round(1000 * job_cache:hitcurve_expected_hit_ratio:weighted)
        eval_time: 30m
        exp_samples:
          - {labels: '{job="cdn", cache="edge", scale="1"}', value: 700}
          - {labels: '{job="cdn", cache="edge", scale="2"}', value: 850}
          - {labels: '{job="uneven", cache="edge", scale="1"}', value: 760}
          - {labels: '{job="uneven", cache="edge", scale="2"}', value: 800}
      - expr: round(1000 * job_cache:hitcurve_expected_hit_ratio_low:weighted)
        eval_time: 30m
        exp_samples:
          - {labels: '{job="cdn", cache="edge", scale="2"}', value: 810}
      - expr: round(1000 * job_cache:hitcurve_expected_hit_ratio_high:weighted)
        eval_time: 30m
        exp_samples:
          - {labels: '{job="cdn", cache="edge", scale="2"}', value: 890}
      - expr: round(1000 * job_cache:hitcurve_expected_gain:weighted{scale="2"})
        eval_time: 30m
        exp_samples:
          - {labels: '{job="cdn", cache="edge", scale="2"}', value: 150}
          - {labels: '{job="uneven", cache="edge", scale="2"}', value: 0}
