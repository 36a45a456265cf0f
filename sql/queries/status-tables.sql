select states.state, count(table_id) as tables, coalesce(sum(routes), 0) as routes
from unnest(array['live', 'loading', 'stale', 'incomplete']) with ordinality as states (state, position)
left join ribtrail.tables using (state)
group by states.state, position
order by position
