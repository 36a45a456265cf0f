-- With a zero for each rule that is quiet.
select name as rule, coalesce(a.severity, r.severity) as severity, count(a.id)::int as value
from ribtrail_store.alert_rule r
left join ribtrail_store.alert a on a.rule = r.name and fired_at is not null and resolved_at is null
where enabled and r.severity is not null
group by 1, 2
