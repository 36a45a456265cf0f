{{key-conditions}}
and ($origin_as::bigint is null or origin_as = $origin_as)
and ($community::text is null or $community = any (communities || large_communities || extended_communities))
