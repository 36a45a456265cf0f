-- With $1, days without a partition count too, from the start of history on.
select coalesce(
  extract(epoch from least(
    (select min(day) from ribtrail_store.history_part),
    case when $1 and exists (select from ribtrail_store.router)
      then date_trunc('day', ribtrail_store.history_start(), 'UTC') end))::float8 * 1000,
  'infinity') as day
