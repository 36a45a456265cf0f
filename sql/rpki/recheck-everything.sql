-- Ranges of 5,000 rows of prefix_origin that together cover every prefix there can be.
insert into ribtrail_store.verdict_recheck (size, low, high)
select 5000, low, lead(low, 1, 'ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff') over (order by low)
from (
  select '0.0.0.0/0'::inet as low
  union
  select prefix from (select prefix, row_number() over (order by prefix) from ribtrail_store.prefix_origin) numbered
  where row_number % 5000 = 0
) bounds
