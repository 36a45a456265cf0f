create view openbmp.rpki_validator as
select
  prefix, masklen(prefix)::smallint as prefix_len, max_length as prefix_len_max, asn as origin_as,
  ribtrail_store.obmp_time(since) as timestamp
from ribtrail.vrps;

create view openbmp.info_asn as
select
  asn, name::varchar(255) as as_name, organization_id::varchar(255) as org_id, organization::varchar(255) as org_name,
  remarks, address::varchar(255), city::varchar(255), region::varchar(255) as state_prov, postal_code::varchar(255),
  country::varchar(255), null::text as raw_output, ribtrail_store.obmp_time(since) as timestamp, source::varchar(64)
from ribtrail.as_names;

create view openbmp.info_route as
select
  prefix, masklen(prefix)::smallint as prefix_len, min(description) as descr, origin_as,
  min(lower(source))::varchar(32) as source, ribtrail_store.obmp_time(max(since)) as timestamp
from ribtrail.irr_routes
group by prefix, origin_as;

-- Queries count on every address having a row. The two default rows name no place.
create view openbmp.geo_ip as
select
  family(block)::smallint, block as ip, coalesce(country, '')::char(2) as country,
  coalesce(region, '')::varchar(80) as stateprov, coalesce(city, '')::varchar(80) as city,
  coalesce(latitude, 0) as latitude, coalesce(longitude, 0) as longitude, 0::float8 as timezone_offset,
  coalesce(time_zone, 'UTC')::varchar(64) as timezone_name, ''::varchar(128) as isp_name,
  null::varchar(64) as connection_type, null::varchar(128) as organization_name
from (
  select * from ribtrail.locations where masklen(block) > 0
  union all
  select everywhere, null, null, null, null, null, null from unnest('{0.0.0.0/0,::/0}'::inet[]) as everywhere
) blocks;

create function openbmp.find_geo_ip(address inet) returns inet
language sql stable parallel safe
return (select ip from openbmp.geo_ip where ip >>= address order by masklen(ip) desc limit 1);

create view openbmp.pdb_exchange_peers as
select
  exchange_id as ix_id, exchange::varchar(128) as ix_name, ipv4_prefix as ix_prefix_v4, ipv6_prefix as ix_prefix_v6,
  exchange_country::varchar(12) as ix_country, exchange_city::varchar(128) as ix_city,
  exchange_region::varchar(128) as ix_region, route_server_peer as rs_peer,
  coalesce(name, '')::varchar(255) as peer_name, coalesce(ipv4_address, '0.0.0.0') as peer_ipv4,
  coalesce(ipv6_address, '::') as peer_ipv6, asn as peer_asn, speed_mbps as speed, policy::varchar(64),
  policy_email::varchar(255) as poc_policy_email, noc_email::varchar(255) as poc_noc_email,
  ribtrail_store.obmp_time(since) as timestamp
from ribtrail.exchange_members;
