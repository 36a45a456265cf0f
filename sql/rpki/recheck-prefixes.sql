-- In the order of inet, the prefixes inside one follow it without a gap.
insert into ribtrail_store.verdict_recheck (size, low, high)
select 10, prefix, set_masklen(broadcast(prefix), -1) from (select distinct unnest($1::inet[]) as prefix) changed
