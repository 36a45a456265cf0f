-- Message $1 failed with the error $2. If it was refused for its content ($3), it alone waits, and is given up in the
-- end; otherwise the receiver is at fault, and all its messages wait.
update ribtrail_store.notification n
set attempts = n.attempts + 1, error = $2,
  next_attempt_at = now() + make_interval(secs => least(2 ^ least(failed.attempts, 6), 60)),
  abandoned = $3 and n.attempts >= 9
from ribtrail_store.notification failed
where failed.id = $1 and n.delivered_at is null and not n.abandoned
  and (n.id = $1 or (not $3 and n.receiver = failed.receiver))
