-- The newest value of each of peer $1's counters. A router may spread one round of them over several reports.
select distinct on (type, family) type, name, family, value, raw, time
from ribtrail.statistics
where peer_id = $1
  and time >= (select max(time) - interval '1 hour' from ribtrail_store.statistic where peer_id = $1)
order by type, family, time desc
