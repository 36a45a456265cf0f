select router, reason, count, last_seen, detail
from ribtrail.undecodable_messages
order by last_seen desc
