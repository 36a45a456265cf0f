-- A change matches by the route's value before it or after it.
{{table-conditions}}
and {{key-conditions}}
and ($change::text is null or change = $change)
and ($origin_as::bigint is null or $origin_as in (origin_as, previous_origin_as))
and ($community::text is null or $community = any (communities || large_communities || extended_communities
  || previous_communities || previous_large_communities || previous_extended_communities))
