-- What the dashboards need beyond the other views. The readers of typed text are immutable, so that their result is
-- known when a query is planned and reaches the indexes.

create function ribtrail.parse_prefix(typed text) returns inet
language plpgsql immutable strict as $$
begin
  return network(regexp_replace(typed, '[\s\u00a0]', '', 'g')::inet);
exception when invalid_text_representation then
  return null;
end
$$;

-- Plain or asdot (RFC 5396), with or without "AS".
create function ribtrail.parse_asn(typed text) returns bigint
language sql immutable strict parallel safe
return (
  select case
    when part[2] is null and part[1]::bigint <= 4294967295 then part[1]::bigint
    when greatest(part[1]::bigint, part[2]::bigint) <= 65535 then part[1]::bigint * 65536 + part[2]::bigint
  end
  from regexp_match(regexp_replace(typed, '[\s\u00a0]', '', 'g'), '^(?:asn?)?([0-9]{1,10})(?:\.([0-9]{1,5}))?$', 'i') part
);

-- The prefixes, origins or peers with the most changes. A long span is read from hours or days, and widened to them.
create function ribtrail.top_churn(
  subject text, since timestamptz, until timestamptz, peer_ids int[] default null, max_rows int default 50)
returns table (
  prefix inet, origin_as bigint, peer_id int, announcements bigint, updates bigint, withdrawals bigint, changes bigint)
language plpgsql stable set jit = off set work_mem = '64MB' as $$
declare
  aggregate text := case subject when 'peer' then 'table' when 'prefix' then 'prefix' when 'origin' then 'origin' end;
  source text;
begin
  if aggregate is null then
    raise exception using errcode = '22023', message = 'The subject of top_churn is prefix, origin or peer.';
  end if;
  source := (ribtrail_store.series_plan(aggregate || '_churn', since, until, (until - since) / 3)).source;
  return query execute format(
    $query$
      select
        %2$s, sum(announcements)::bigint, sum(updates)::bigint, sum(withdrawals)::bigint,
        sum(announcements + updates + withdrawals)::bigint
      from (select * from ribtrail_store.%1$s_live union all select * from ribtrail_store.%1$s_rolled) parts
      where time >= $1 and time < $2 and announcements + updates + withdrawals > 0
        and peer_id in (select id from ribtrail_store.peer) and ($3 is null or peer_id = any ($3))
      group by 1, 2, 3
      order by 7 desc, 1, 2, 3
      limit $4
    $query$,
    source,
    case subject
      when 'prefix' then 'prefix, nullif(origin_as, -1), null::int'
      when 'origin' then 'null::inet, nullif(origin_as, -1), null::int'
      else 'null::inet, null::bigint, peer_id'
    end)
  using date_trunc(split_part(source, '_', 3), since, 'UTC'), until, peer_ids, max_rows;
end
$$;
