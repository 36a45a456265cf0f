-- The horizon, unless a day before it is still to be archived or dropped.
select least(ribtrail_store.horizon_of('history'), min(day))::text as before
from ribtrail_store.history_part
where name = 'route_change'
