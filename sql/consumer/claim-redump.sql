-- A dump costs the router dearly, so all consumers together ask it at most once in $2 seconds.
update ribtrail_store.router
set redump_requested_at = now()
where key = $1 and coalesce(redump_requested_at < now() - make_interval(secs => $2), true)
returning id
