select state, problem, problem_since, vrps, aspas, coalesce(generated_at, confirmed_at) as as_of, recounting
from ribtrail.rpki_feed
