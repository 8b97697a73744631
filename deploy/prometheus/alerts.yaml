# Alerts for one Perdure cluster whose nodes are scraped under the job "perdure".
groups:
  - name: perdure
    rules:
      - alert: PerdureDown
        expr: absent(up{job="perdure"} == 1)
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: No Perdure node answers Prometheus
          description: No workflow moves if none is running. Read the last line that each one printed.

      - alert: PerdureNodeDown
        expr: up{job="perdure"} == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} does not answer Prometheus"
          description: Other nodes take up its work, if there are any. Check that they have room for it.

      - alert: PerdureShardsUnheld
        expr: sum by (job) (perdure_shards_held) < max by (job) (perdure_shards)
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: The nodes hold only {{ $value }} shards between them
          description: Workflows in the others stand still, unless their node is running and is not scraped.

      - alert: PerdureCannotReachPostgres
        expr: rate(perdure_lease_renewal_failures_total[1m]) > 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} cannot renew its leases"
          description: Check that Postgres is up, is the primary, and has connections to spare.

      - alert: PerdureCannotReachNode
        expr: rate(perdure_link_failures_total[2m]) > 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} cannot connect to another node"
          description: Calls for that node's workflows fail here. Check --node-host, --node-port and the firewall.

      - alert: PerdureNodesEvicted
        expr: sum by (job) (increase(perdure_node_evictions_total[15m])) > 2
        labels: { severity: warning }
        annotations:
          summary: Nodes keep dying or freezing
          description: Look for kills for want of memory, CPU throttling, and pauses longer than --limit-lease-ms.

      - alert: PerdureProcessesRestarting
        expr: increase(perdure_process_restarts_total[15m]) > 2
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} keeps replacing its processes"
          description: Its log says how each one ended.

      - alert: PerdureCallsFailing
        expr: >-
          sum by (job) (rate(perdure_rpc_errors_total{code=~"INTERNAL|UNAVAILABLE"}[5m]))
          / sum by (job) (rate(perdure_rpc_seconds_count[5m])) > 0.01
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: "{{ $value | humanizePercentage }} of calls fail through no fault of the caller"
          description: UNAVAILABLE points to Postgres or another node. The log has the cause of each INTERNAL.

      - alert: PerdureRefusingWork
        expr: sum by (job) (rate(perdure_rpc_errors_total{code="RESOURCE_EXHAUSTED"}[5m])) > 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Calls are being refused for overload or at a limit
          description: Add nodes if they are busy. If commits are slow, Postgres is the limit.

      - alert: PerdureCommitsSlow
        expr: histogram_quantile(0.99, sum by (job, le) (rate(perdure_commit_seconds_bucket[5m]))) > 0.5
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: One commit in a hundred takes over {{ $value | humanizeDuration }}
          description: Every step of every workflow waits for a commit. Check the disk, CPU and standbys of Postgres.

      - alert: PerdureBusy
        expr: rate(perdure_busy_seconds_total[5m]) / perdure_processes > 0.75
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} is busy for {{ $value | humanizePercentage }} of the time"
          description: At this load it may refuse new workflows. Add nodes, or raise --processes if cores are idle.

      - alert: PerdureWorkersBehind
        expr: max by (job) (perdure_polled_backlog_tasks) > 500
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Workers take tasks more slowly than they arrive
          description: Add workers, or raise their concurrency.

      - alert: PerdureRequestsStuck
        expr: max by (job) (perdure_oldest_pending_request_seconds) > 60
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: A request from a transaction has been pending for {{ $value | humanizeDuration }}
          description: Later ones for its workflow wait too. Run "perdure request list", and look for overload or damage.

      - alert: PerdureHooksGivingUp
        expr: sum by (job) (increase(perdure_hook_attempts_total{outcome="gave_up"}[1h])) > 0
        labels: { severity: warning }
        annotations:
          summary: A completion hook has given up, so its receiver has not heard of a close
          description: The log names the workflow. Repair the receiver, then run "perdure hook resend".
