-- With $1, the latest resolved ones too.
select
  *,
  nullif(concat_ws(', ',
    case when silenced_until is not null then 'silenced' end,
    case when held_back then 'held back' when doubtful then 'unconfirmed' end), '') as note
from (
  select * from ribtrail.alerts
  union all
  (select * from ribtrail.alert_history where $1 and resolved_at is not null order by fired_at desc limit 1000)
) alerts
order by state, array_position('{critical, warning, info}', severity), since desc, id
