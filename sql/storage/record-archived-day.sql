insert into ribtrail_store.archived_day (day, part, stored_rows) values ($1, $2, $3)
on conflict (day, part) do update set stored_rows = excluded.stored_rows
