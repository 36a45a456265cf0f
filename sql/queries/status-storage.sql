select
  pg_size_pretty(database_bytes) as size, pg_size_pretty(budget_bytes) as budget, bytes_per_route,
  pg_size_pretty(growth_bytes_per_day) as growth_a_day, compression_ratio, history_start, history_start_reason
from ribtrail.storage
