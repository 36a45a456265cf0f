select text(prefix) as prefix, max_length, asn, trust_anchor, since from ribtrail.covering_vrps($1, null, $2)
