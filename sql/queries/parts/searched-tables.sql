-- The tables in which a route could match.
{{table-conditions}}
and ribtrail_store.holds_prefixes(family)
and (coalesce($prefix::inet, $within::inet, $address::inet) is null
  or family like 'ipv' || family(coalesce($prefix::inet, $within::inet, $address::inet))::text || '-%')
and ($rd::text is null or family like '%-vpn')
