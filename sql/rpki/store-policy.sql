update ribtrail_store.rpki_feed set peer_roles = $1, internet_vrfs = $2
where peer_roles <> $1::jsonb or internet_vrfs <> $2::text[]
