-- $1 routes of table $2 from the key ($3, $4) up to the key ($5, $6) that its post-policy table $7 lacks or, unless
-- $8 is 'rejected', has with other attributes.
with differing as (
  select pre.prefix, pre.path, pre.attribute_set_id, pre.labels
  from ribtrail_store.route pre
  left join lateral (
    select attribute_set_id, labels
    from ribtrail_store.route
    where table_id = $7 and prefix = pre.prefix and path = pre.path
    offset 0
  ) post on true
  where pre.table_id = $2 and (pre.prefix, pre.path) >= ($3::inet, $4::bytea)
    and ($5::inet is null or pre.prefix <= $5 and (pre.prefix, pre.path) < ($5, $6::bytea))
    and case
      when $8 = 'rejected' then post.attribute_set_id is null
      when post.attribute_set_id is null then false
      when post.labels is distinct from pre.labels then true
      when post.attribute_set_id = pre.attribute_set_id then false
      -- Two sets may differ in the path status alone, which is no attribute.
      else (select wire from ribtrail_store.attribute_set where id = pre.attribute_set_id)
        <> (select wire from ribtrail_store.attribute_set where id = post.attribute_set_id)
    end
  order by pre.prefix, pre.path
  limit $1
)
select
  route.*,
  before.next_hop as previous_next_hop, before.as_path as previous_as_path, before.origin_as as previous_origin_as,
  before.med as previous_med, before.local_pref as previous_local_pref, before.communities as previous_communities,
  before.extended_communities as previous_extended_communities, before.large_communities as previous_large_communities,
  ribtrail_store.label_values(differing.labels) as previous_labels
from differing
cross join lateral (
  select *
  from ribtrail.routes
  where table_id = case when $8 = 'rejected' then $2::int else $7::int end
    and prefix = differing.prefix and path_key = differing.path
  offset 0
) route
cross join lateral (select * from ribtrail_store.shown_attributes where id = differing.attribute_set_id offset 0) before
order by differing.prefix, differing.path
