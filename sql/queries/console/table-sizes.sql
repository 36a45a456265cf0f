-- From $1 to $2 in steps of $3 seconds, for the peers $4 and the view $5.
select *
from ribtrail.table_size_series(
  greatest($1, ribtrail.history_start()), coalesce($2, now()), make_interval(secs => $3), $4,
  case when $5::text is not null then array[$5] end)
