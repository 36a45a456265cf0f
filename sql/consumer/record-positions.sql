insert into ribtrail_store.log_position as stored (log, partition, next_offset)
select log, partition, "offset"
from jsonb_to_recordset($1) as given (log text, partition int, "offset" bigint)
order by log, partition
on conflict (log, partition) do update set next_offset = excluded.next_offset
