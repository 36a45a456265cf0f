-- Makes the list $2 the ASPAs from the moment $1 on, and counts the customers for which that is a change.
with wanted as (
  select * from jsonb_to_recordset($2) as wanted (customer_as bigint, providers bigint[])
), stored as (
  select customer_as, providers from ribtrail_store.aspa where until is null
), ended as (
  update ribtrail_store.aspa set until = $1
  where until is null and customer_as = any (array(select customer_as from (table stored except table wanted) gone))
  returning customer_as
), added as (
  insert into ribtrail_store.aspa (since, customer_as, providers)
  select $1, * from (table wanted except table stored) fresh
  returning customer_as
)
select count(*)::int as changed from (table ended union table added) customers
