-- Today's VRPs, all or those of the prefixes $1, as runs of the keys that rpki/vrp.ts describes.
select coalesce(trust_anchor, '') as anchor, case family(prefix) when 4 then 10 else 22 end as size,
  string_agg(
    substr(int8send((masklen(prefix) * 256::bigint + max_length) * 4294967296 + asn), 3) || substr(inet_send(prefix), 5),
    '') as keys
from ribtrail_store.vrp
where until is null and ($1::inet[] is null or prefix = any ($1))
group by 1, 2
