select text(given) as prefix, reason
from (select distinct unnest($1::inet[]) as given) prefixes, ribtrail.rpki_reason(given, $2) as reason
where reason is not null
order by given
