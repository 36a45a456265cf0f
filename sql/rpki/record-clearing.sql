update ribtrail_store.rpki_feed set
  state = 'none', source = null, source_counts = '{}', bookmark = null, bookmark_scope = null,
  generated_at = null, checked_at = null, confirmed_at = null,
  problem = null, problem_since = null, held_vrps = null, accepted = false
