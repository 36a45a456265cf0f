select
  rib, count(*)::int as tables, sum(valid)::bigint as valid, sum(not_found)::bigint as not_found,
  sum(invalid_origin)::bigint as invalid_origin, sum(invalid_length)::bigint as invalid_length
from ribtrail.rpki_tables
group by rib
order by rib
