rule_files: [../hitcurve-cache/monitoring/alerts.yaml]
tests:
  - name: only the busy cache with a lasting, significant drift
    interval: 1m
    input_series:
      - {series: 'hitcurve_hit_ratio_drift{instance="broken", cache="edge"}', values: -0.12x60}
      - {series: 'hitcurve_hit_ratio_drift_error{instance="broken", cache="edge"}', values: 0.003x60}
      - {series: 'hitcurve_window_lookups{instance="broken", cache="edge"}', values: 90000x60}
      - {series: 'hitcurve_lookups_total{instance="broken", cache="edge"}', values: 0+6000x60}

      - {series: 'hitcurve_hit_ratio_drift{instance="healthy", cache="edge"}', values: -0.01x60}
      - {series: 'hitcurve_window_lookups{instance="healthy", cache="edge"}', values: 90000x60}
      - {series: 'hitcurve_lookups_total{instance="healthy", cache="edge"}', values: 0+6000x60}

      - {series: 'hitcurve_window_lookups{instance="warming-up", cache="edge"}', values: 90000x60}
      - {series: 'hitcurve_lookups_total{instance="warming-up", cache="edge"}', values: 0+6000x60}

      - {series: 'hitcurve_hit_ratio_drift{instance="trickle", cache="edge"}', values: -0.3x60}
      - {series: 'hitcurve_window_lookups{instance="trickle", cache="edge"}', values: 150x60}
      - {series: 'hitcurve_lookups_total{instance="trickle", cache="edge"}', values: 0+10x60}

      - {series: 'hitcurve_hit_ratio_drift{instance="drained", cache="edge"}', values: -0.12x60}
      - {series: 'hitcurve_window_lookups{instance="drained", cache="edge"}', values: 90000x60}
      - {series: 'hitcurve_lookups_total{instance="drained", cache="edge"}', values: 90000x60}

      - {series: 'hitcurve_hit_ratio_drift{instance="uncertain", cache="edge"}', values: -0.06x60}
      - {series: 'hitcurve_hit_ratio_drift_error{instance="uncertain", cache="edge"}', values: 0.03x60}
      - {series: 'hitcurve_window_lookups{instance="uncertain", cache="edge"}', values: 90000x60}
      - {series: 'hitcurve_lookups_total{instance="uncertain", cache="edge"}', values: 0+6000x60}

      - {series: 'hitcurve_hit_ratio_drift{instance="blip", cache="edge"}', values: 0x20 -0.2x10 0x30}
      - {series: 'hitcurve_window_lookups{instance="blip", cache="edge"}', values: 90000x60}
      - {series: 'hitcurve_lookups_total{instance="blip", cache="edge"}', values: 0+6000x60}
    alert_rule_test:
      - {eval_time: 10m, alertname: HitcurveCacheWorseThanTwin}
      - eval_time: 30m
        alertname: HitcurveCacheWorseThanTwin
        exp_alerts:
          - exp_labels: {instance: broken, cache: edge, severity: warning}
            exp_annotations:
              summary: Cache edge on broken misses requests that it should hit.
              description: Its observed minus its predicted hit ratio is -12%.
              runbook_url: https://github.com/hitcurve/hitcurve/blob/main/docs/alerts.md#hitcurvecacheworsethantwin
