-- Facts from outside BGP. Each import replaces its own rows in one transaction, so a failed one changes nothing.

create table ribtrail_store.as_name (
  asn bigint not null,
  source text not null,
  name text,
  country text,
  organization_id text,
  organization text,
  address text,
  city text,
  region text,
  postal_code text,
  remarks text,
  since timestamptz not null default now(),
  primary key (asn, source)
);

create table ribtrail_store.irr_route (
  origin_as bigint not null,
  since timestamptz not null default now(),
  prefix inet not null,
  source text not null,
  description text,
  primary key (prefix, origin_as, source)
);

create index on ribtrail_store.irr_route (origin_as);

create table ribtrail_store.exchange_member (
  exchange_id int not null,
  exchange text not null,
  exchange_country text,
  exchange_city text,
  exchange_region text,
  ipv4_prefix inet,
  ipv6_prefix inet,
  asn bigint not null,
  name text,
  ipv4_address inet,
  ipv6_address inet,
  route_server_peer boolean not null,
  speed_mbps int,
  policy text,
  policy_email text,
  noc_email text,
  since timestamptz not null default now()
);

create index on ribtrail_store.exchange_member (ipv4_address);
create index on ribtrail_store.exchange_member (ipv6_address);

create table ribtrail_store.location (
  latitude float8,
  longitude float8,
  block inet not null,
  country text,
  region text,
  city text,
  time_zone text
);

create index on ribtrail_store.location using spgist (block);

-- One row an AS. A list of names is preferred to PeeringDB, which fills in what the list lacks.
create view ribtrail.as_names as
select
  asn,
  coalesce(min(name) filter (where source <> 'peeringdb'), min(name)) as name,
  coalesce(min(country) filter (where source <> 'peeringdb'), min(country)) as country,
  min(organization) as organization, min(organization_id) as organization_id, min(address) as address,
  min(city) as city, min(region) as region, min(postal_code) as postal_code, min(remarks) as remarks,
  string_agg(source, ', ' order by source) as source,
  max(since) as since
from ribtrail_store.as_name
group by asn;

create view ribtrail.irr_routes as
select prefix, origin_as, source, description, since from ribtrail_store.irr_route;

-- By route objects for exactly this prefix: `registered`, `other-origin` or `not-found`. NULL without IRR data.
create function ribtrail.irr_status(route inet, origin bigint) returns text
language sql stable parallel safe
return (
  select case bool_or(origin_as is not distinct from origin) when true then 'registered' when false then 'other-origin'
    else (select 'not-found' from ribtrail_store.irr_route limit 1) end
  from ribtrail_store.irr_route
  where prefix = route
);

create view ribtrail.exchange_members as
select
  exchange_id, exchange, exchange_country, exchange_city, exchange_region, ipv4_prefix, ipv6_prefix, asn, name,
  ipv4_address, ipv6_address, route_server_peer, speed_mbps, policy, policy_email, noc_email, since
from ribtrail_store.exchange_member;

create view ribtrail.locations as
select block, country, region, city, latitude, longitude, time_zone from ribtrail_store.location;

-- The most specific block that covers an address or prefix.
create function ribtrail.locate(target inet) returns setof ribtrail.locations
language sql stable parallel safe rows 1 as $$
select * from ribtrail.locations where block >>= target order by masklen(block) desc limit 1
$$;
