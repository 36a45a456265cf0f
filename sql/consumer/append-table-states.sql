-- Of several states that a table takes at one moment, the last holds.
insert into ribtrail_store.table_state (table_id, since, state)
select distinct on (table_id, since) table_id, since, state
from jsonb_populate_recordset(null::ribtrail_store.table_state, $1) with ordinality
order by table_id, since, ordinality desc
on conflict (table_id, since) do update set state = excluded.state
