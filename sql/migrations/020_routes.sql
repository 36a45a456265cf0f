-- Current routes. Each index here is paid for by every route written, and there are no foreign keys for the same reason.

-- Consumers draw blocks of ids. Near ids compress far better in history than digests would.
create sequence ribtrail_store.attribute_set_block increment by 16384;

create table ribtrail_store.attribute_set (
  id bigint primary key,
  -- The first 128 bits of the SHA-256 of path status, NLRI and wire, mixed with peer_id to be unique on its own.
  digest uuid not null,
  peer_id int not null,
  origin "char",
  atomic_aggregate boolean not null,
  origin_as bigint,
  med bigint,
  local_pref bigint,
  otc bigint,
  aigp numeric(20),
  path_status bigint,
  path_status_reason int,
  next_hop inet,
  link_local_next_hop inet,
  originator_id inet,
  as_path text,
  aggregator text,
  -- Space-separated text is about half the size of an array.
  communities text,
  extended_communities text,
  large_communities text,
  cluster_list text,
  other_attributes text,
  malformed text,
  -- The canonical attribute block that the columns above were read from.
  wire bytea not null,
  -- A route that is no IP prefix has a set of its own, with its NLRI as sent.
  nlri_kind text,
  nlri bytea,
  -- What was decoded from that NLRI and its family's attributes; for IP prefixes, their SRv6 service.
  details jsonb,
  unique (peer_id, digest)
);

create table ribtrail_store.route (
  attribute_set_id bigint not null,
  since timestamptz not null,
  router_time timestamptz,
  table_id int not null,
  -- Announced by the table's first load and unchanged since. Such an announcement has no row in route_change.
  first_load boolean not null,
  prefix inet not null,
  -- The RD if the family has one, then the path ID if there is one: 0, 4, 8 or 12 octets.
  path bytea not null,
  -- Three octets per label, as on the wire.
  labels bytea,
  primary key (table_id, prefix, path)
) partition by range (table_id);

-- All tables of a router are in one shard, which the consumer addresses directly. Pages are filled: most routes never
-- change, and one that does leaves room behind for the next.
do $$
begin
  for shard in 0..15 loop
    execute format(
      'create table ribtrail_store.route_%s partition of ribtrail_store.route for values from (%s) to (%s)
       with (autovacuum_vacuum_scale_factor = 0.05)',
      shard, shard << 27, case when shard = 15 then 'maxvalue' else ((shard + 1) << 27)::text end);
  end loop;
end
$$;

-- The unchanged routes that a reconciling dump has named so far, many to a row.
create table ribtrail_store.seen_routes (
  table_id int not null,
  prefixes inet[] not null,
  paths bytea[] not null
);

create index on ribtrail_store.seen_routes (table_id);
alter table ribtrail_store.seen_routes alter prefixes set storage external, alter paths set storage external;

-- Which prefixes exist at all, so that a search need not ask every table. It may name too many and never too few: a
-- row stays at zero routes for searches of the past, and an ended table counts until it is drained.
create table ribtrail_store.prefix_origin (
  -- -1 for routes without an origin AS.
  origin_as bigint not null,
  changed_at timestamptz not null,
  routes int not null,
  prefix inet not null,
  -- The verdict under which its routes are counted. It follows the VRPs in the background.
  rpki text not null default 'not-found',
  primary key (prefix, origin_as)
  -- Each further full table updates every row. With room for that on its page, no index is touched.
) with (fillfactor = 45);

create index on ribtrail_store.prefix_origin (origin_as);

-- Two sessions keep prefix_origin, each the prefixes of its own lane. About half of all prefixes have these lengths.
create function ribtrail_store.lane_of(prefix inet) returns int language sql immutable parallel safe
return (masklen(prefix) in (24, 48))::int;

-- Changes to prefix_origin that are committed but not yet added in, many of one lane to a row.
create table ribtrail_store.prefix_delta (
  id bigint generated always as identity primary key,
  table_id int not null,
  sign smallint not null,
  size int not null,
  lane int not null generated always as (ribtrail_store.lane_of(prefixes[1])) stored,
  prefixes inet[] not null,
  origins bigint[] not null
) with (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 1000);

alter table ribtrail_store.prefix_delta alter prefixes set storage external, alter origins set storage external;

create view ribtrail_store.known_prefix as
select prefix, origin_as from ribtrail_store.prefix_origin
union all
select added.prefix, added.origin_as
from ribtrail_store.prefix_delta, unnest(prefixes, origins) as added (prefix, origin_as)
where sign > 0;
