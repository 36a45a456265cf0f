-- AS_PATH verification as in draft-ietf-sidrops-aspa-verification. `role` is the neighbour's, in RFC 9234's words.
create function ribtrail_store.verify_path(
  as_path text, neighbor_as bigint, role text, moment timestamptz, out aspa text, out reason text)
language plpgsql stable strict parallel safe cost 50 set plan_cache_mode = force_generic_plan as $$
declare
  -- From the origin to the neighbour, without prepending.
  hops bigint[] := '{}';
  hop bigint;
  length int;
  allowed bigint[];
  -- How far the path may climb from either end, and how far it is proven to.
  max_up int; min_up int; max_down int; min_down int;
begin
  aspa := 'invalid';
  if as_path like '%{%' then
    reason := 'the path has an AS_SET';
    return;
  end if;
  foreach hop in array string_to_array(trim(regexp_replace(as_path, '[[(][0-9 ]*[])] ?', '', 'g')), ' ')::bigint[] loop
    if hop is distinct from hops[1] then hops := hop || hops; end if;
  end loop;
  length := cardinality(hops);
  if length = 0 then
    reason := 'the path is empty';
    return;
  elsif role <> 'rs' and hops[length] <> neighbor_as then
    reason := format('the path does not start with the neighbour, AS%s', neighbor_as);
    return;
  end if;

  for i in 1..length loop
    select providers into allowed from ribtrail_store.aspa
    where customer_as = hops[i] and since <= moment and (until is null or until > moment);
    if i < length and (allowed is null or hops[i + 1] <> all (allowed) or hops[i + 1] = 0) then
      min_up := coalesce(min_up, i);
      if allowed is not null then max_up := coalesce(max_up, i); end if;
    end if;
    if i > 1 and (allowed is null or hops[i - 1] <> all (allowed) or hops[i - 1] = 0) then
      min_down := length - i + 1;
      if allowed is not null then max_down := min_down; end if;
    end if;
  end loop;
  -- Only a provider may pass on a route that has started to descend.
  if role <> 'provider' then
    max_down := 0;
    min_down := 0;
  end if;

  if max_up + max_down < length then
    reason := format('AS%s is not a provider of AS%s', hops[max_up + 1], hops[max_up]);
    if role = 'provider' then
      reason := reason || format(', nor AS%s of AS%s', hops[length - max_down], hops[length - max_down + 1]);
    end if;
  elsif min_up + min_down < length then
    aspa := 'unknown';
    reason := format('AS%s has no ASPA', case when min_up = max_up then hops[length - min_down + 1] else hops[min_up] end);
  else
    aspa := 'valid';
  end if;
end
$$;
