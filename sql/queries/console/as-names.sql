select asn, name, country, organization from ribtrail.as_names where asn = any ($1) order by asn
