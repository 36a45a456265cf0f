global:
  scrape_interval: 15s

scrape_configs:
  - job_name: ribtrail
    static_configs:
      - { targets: ['collector:8080'], labels: { role: collector } }
      - { targets: ['scheduler:8080'], labels: { role: scheduler } }
      - { targets: ['console:8080'], labels: { role: console } }
    # There may be several consumers, and usually there is no demo.
    dns_sd_configs:
      - { names: [consumer, demo], type: A, port: 8080 }
    relabel_configs:
      - { source_labels: [__meta_dns_name], regex: '(.+)', target_label: role }
