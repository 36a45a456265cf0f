update ribtrail_store.rpki_feed set
  state = 'ok', source = $1, source_counts = $2, bookmark = $3, bookmark_scope = $4, generated_at = $5,
  checked_at = clock_timestamp(), confirmed_at = clock_timestamp(),
  problem = null, problem_since = null, held_vrps = null, accepted = false
