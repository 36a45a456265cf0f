-- The source $1 is held with $3 VRPs, or, if that is null, could not be read. $4 is a new bookmark, of scope $5.
update ribtrail_store.rpki_feed set
  state = case when $3::int is null then 'failing' else 'held' end,
  source = $1, problem = $2, held_vrps = $3, accepted = false,
  problem_since = coalesce(problem_since, clock_timestamp()), checked_at = clock_timestamp(),
  bookmark = case when $4::jsonb is not null then $4 when bookmark_scope = $5 then bookmark end,
  bookmark_scope = $5
