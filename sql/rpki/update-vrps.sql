-- Gives these VRPs their trust anchors, and ends them at $5 unless that is null.
update ribtrail_store.vrp set trust_anchor = given.trust_anchor, until = $5
from unnest($1::inet[], $2::smallint[], $3::bigint[], $4::text[]) as given (prefix, max_length, asn, trust_anchor)
where (vrp.prefix, vrp.max_length, vrp.asn) = (given.prefix, given.max_length, given.asn) and vrp.until is null
