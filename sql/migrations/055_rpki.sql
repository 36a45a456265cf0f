-- RPKI data with its history, and the origin verdict. A row holds from `since` until `until`, which is null today.

create table ribtrail_store.vrp (
  since timestamptz not null,
  until timestamptz,
  asn bigint not null,
  max_length smallint not null,
  prefix inet not null,
  trust_anchor text
);

-- Finds the covering VRPs in a quarter of the time that a B-tree takes to try every length.
create index on ribtrail_store.vrp using spgist (prefix);

create table ribtrail_store.aspa (
  since timestamptz not null,
  until timestamptz,
  customer_as bigint not null,
  providers bigint[] not null
);

create index on ribtrail_store.aspa (customer_as);

-- One row. Whoever changes VRPs or ASPAs holds the advisory lock 'ribtrail rpki'.
create table ribtrail_store.rpki_feed (
  -- When there was any such data. Outside these spans there is no verdict.
  vrps_during tstzmultirange not null default '{}',
  aspas_during tstzmultirange not null default '{}',
  vrps int not null default 0,
  aspas int not null default 0,
  source text,
  -- VRPs by trust anchor as the source gave them, before SLURM. The key '' counts those that name none.
  source_counts jsonb not null default '{}',
  -- What lets the next refresh ask for changes only, and a digest of the settings that it is good for.
  bookmark jsonb,
  bookmark_scope text,
  checked_at timestamptz,
  confirmed_at timestamptz,
  generated_at timestamptz,
  changed_at timestamptz,
  state text not null default 'none' check (state in ('none', 'ok', 'held', 'failing')),
  problem text,
  problem_since timestamptz,
  held_vrps int,
  -- An operator has accepted what is held. The next refresh applies it.
  accepted boolean not null default false,
  -- From the settings: a neighbour's role by its address or AS number, and the VRFs that carry Internet routes.
  peer_roles jsonb not null default '{}',
  internet_vrfs text[] not null default '{}'
);

insert into ribtrail_store.rpki_feed default values;

create view ribtrail_store.judged_table as
select
  t.*,
  t.family in ('ipv4-unicast', 'ipv6-unicast', 'ipv4-labeled', 'ipv6-labeled', 'ipv4-multicast', 'ipv6-multicast')
    and (t.peer_type not in (1, 3) or t.peer_distinguisher = '0:0'
      or t.peer_distinguisher = any ((select internet_vrfs from ribtrail_store.rpki_feed)::text[])) as judged,
  -- Without a Peer Up: an empty path is only ever received over iBGP, where the peer's AS is ours.
  coalesce(t.local_as, case when t.rib not like 'adj-out%' then nullif(t.peer_as, 0) end) as own_as,
  case when t.rib like 'adj-in%' and t.peer_as is distinct from t.local_as then coalesce(
    (select peer_roles from ribtrail_store.rpki_feed) ->> host(t.peer_address),
    (select peer_roles from ribtrail_store.rpki_feed) ->> t.peer_as::text,
    t.received_open ->> 'role',
    -- RFC 9234 §4.2: our role implies the neighbour's.
    case t.sent_open ->> 'role'
      when 'provider' then 'customer' when 'customer' then 'provider' when 'peer' then 'peer'
      when 'rs' then 'rs-client' when 'rs-client' then 'rs'
    end)
  end as peer_role
from ribtrail_store.named_table t;

-- RFC 6811 §2: our own AS if the path is empty or ends in a confederation segment, and -1 (NONE) if it ends in a set.
-- Some routers leave AS_PATH out of their own routes; one that is there but broken names no origin.
create function ribtrail_store.judged_origin(origin_as bigint, as_path text, malformed text, own_as bigint)
returns bigint language sql immutable parallel safe
return coalesce(origin_as, case
  when as_path like '%}' or (as_path is null and malformed like '%AS_PATH%') then -1 else own_as end);

-- RFC 6811 §2. AS 0 matches no route (RFC 7607 §2). The moment 'infinity' is the newest data.
create function ribtrail_store.judge(route inet, origin bigint, moment timestamptz) returns table (rpki text)
language sql stable parallel safe as $$
select case max(case when asn <> origin or asn = 0 then 1 when masklen(route) > max_length then 2 else 3 end)
  when 1 then 'invalid-origin' when 2 then 'invalid-length' when 3 then 'valid' else 'not-found' end
from ribtrail_store.vrp
where prefix >>= route and since <= moment and (until is null or until > moment)
$$;

-- The planner expects thousands of covering VRPs where there are a few. Inlined, that would cost every query on
-- routes a bitmap scan per row and a JIT compilation.
create function ribtrail_store.origin_verdict(route inet, origin bigint, moment timestamptz) returns text
language plpgsql stable strict parallel safe cost 20
set plan_cache_mode = force_generic_plan set enable_seqscan = off set enable_bitmapscan = off as $$
begin
  return (select rpki from ribtrail_store.judge(route, origin, moment));
end
$$;

-- A table's settled routes by verdict, kept in step with prefix_origin.rpki under the lock of the prefix index. Each
-- lane adds to rows of its own, so that neither waits for the other. Only their sum has a meaning.
create table ribtrail_store.verdict_count (
  table_id int not null,
  rpki text not null,
  lane int not null,
  routes bigint not null,
  primary key (table_id, rpki, lane)
) with (fillfactor = 50);

-- The routes whose row of prefix_origin is invalid. One without an origin there may still be valid as our own.
create table ribtrail_store.suspect_route (
  origin_as bigint not null,
  table_id int not null,
  routes int not null,
  prefix inet not null,
  rpki text not null
);

-- With origin and verdict this is a key. A prefix's one writer keeps to that, and an index over all four is twice the size.
create index on ribtrail_store.suspect_route (table_id, prefix);

-- Ranges of prefix_origin whose VRPs have changed since they were judged. `size` estimates their rows.
create table ribtrail_store.verdict_recheck (
  id bigint generated always as identity primary key,
  size int not null,
  low inet not null,
  high inet not null
);
