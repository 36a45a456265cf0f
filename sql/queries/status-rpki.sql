select
  state, source, vrps, aspas, date_trunc('second', age)::text as age, checked_at, changed_at, trust_anchors, problem
from ribtrail.rpki_feed
where state <> 'none'
