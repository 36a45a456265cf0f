-- Adds collector $1's refusals ($2, JSON). A report that arrives twice changes nothing.
insert into ribtrail_store.refused_connection as known (collector, address, reason, last_at)
select $1, address, left(reason, 500), max(time)
from jsonb_to_recordset($2) as refusal (time timestamptz, address inet, reason text)
group by 2, 3
on conflict (collector, address, reason) do update set last_at = greatest(known.last_at, excluded.last_at)
